// Tells Neovim from Vim, and starts either.
import { execFile } from 'node:child_process'
import { basename } from 'node:path'
import { VimError } from '../errors.js'
import { findCandidates } from '../launch/find.js'
import type { Settings } from '../launch/options.js'
import { startVim } from '../launch/start.js'
import type { TestEditor } from './fixture.js'
import { VimEditor } from './vim-editor.js'

const VERSION_TIMEOUT_MS = 10_000
const NEOVIM_ADVICE = 'Install it (Debian, Ubuntu: apt install neovim), or give its path'

/** What `--version` prints, by the program's path. */
const versions = new Map<string, Promise<string>>()

function versionOf(path: string, env: NodeJS.ProcessEnv): Promise<string> {
  const options = {
    env: { NVIM_LOG_FILE: '/dev/null', ...env },
    timeout: VERSION_TIMEOUT_MS,
    killSignal: 'SIGKILL',
  } as const
  // One that fails is tried as a Vim, and the launcher says what is wrong with it.
  const version =
    versions.get(path) ??
    new Promise<string>((resolve) =>
      execFile(path, ['--version'], options, (_, stdout) => resolve(stdout)).stdin?.end(),
    )
  versions.set(path, version)
  return version
}

function pathOf(executable: string, settings: Settings, env: NodeJS.ProcessEnv): string {
  try {
    return findCandidates(settings, env)[0] as string
  } catch (cause) {
    if (!/^n(?:eo)?vim/.test(basename(executable))) throw cause
    const place = executable.includes('/') ? '' : ' on PATH'
    throw new VimError(`There is no executable ${executable}${place}. ${NEOVIM_ADVICE}`, 'ERR_VIM_EXECUTABLE', {
      cause,
    })
  }
}

export async function startEditor(settings: Settings): Promise<TestEditor> {
  if (settings.executable !== undefined) {
    const env = { ...process.env, ...settings.env }
    const path = pathOf(settings.executable, settings, env)
    const version = await versionOf(path, env)
    if (version.startsWith('NVIM')) {
      const { startNeovim } = await import('./neovim/start.js')
      return startNeovim(path, version, settings)
    }
  }
  return new VimEditor(await startVim(settings))
}
