import { execFile } from 'node:child_process'
import { accessSync, constants, existsSync, realpathSync, statSync } from 'node:fs'
import { delimiter, resolve } from 'node:path'
import { describeTooOld, LOWEST_VERSION } from '../client/internal.js'
import { VimError } from '../errors.js'
import { hasCode, reportFailure } from '../util/debug.js'
import type { Settings } from './options.js'
import type { Environment } from './process.js'

const GUI_NAMES = ['gvim', 'vim', 'vim.gtk3', 'vimx']
const TERMINAL_NAMES = ['vim', 'vimx', 'vim.gtk3', 'gvim']
const VERSION_TIMEOUT_MS = 5000

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK)
    return statSync(path).isFile()
  } catch (error) {
    if (!hasCode(error, 'ENOENT', 'ENOTDIR', 'EACCES')) reportFailure(`look at ${path}`)(error)
    return false
  }
}

function onPath(names: readonly string[], path = ''): string[] {
  const directories = path.split(delimiter).filter(Boolean)
  return directories.flatMap((directory) => names.map((name) => resolve(directory, name))).filter(isExecutable)
}

/** A program that the launcher itself needs. `advice` says what for, and how to get it. */
export function findTool(name: string, env: Environment, advice: string): string {
  const [found] = onPath([name], [env.PATH, process.env.PATH].join(delimiter))
  if (!found) throw new VimError(`There is no ${name} on PATH. ${advice}`, 'ERR_VIM_TOOL_NOT_FOUND')
  return found
}

/** The Vims to try, in order, each program once. There is at least one. */
export function findCandidates(settings: Settings, env: Environment): string[] {
  const { executable, gui } = settings
  if (executable?.includes('/')) {
    const path = resolve(executable)
    if (isExecutable(path)) return [path]
    throw noSuitableVim([`${path}: ${existsSync(path) ? 'not an executable file' : 'no such file'}`], settings)
  }
  const names = executable ? [executable] : gui ? GUI_NAMES : TERMINAL_NAMES
  const paths = onPath(names, env.PATH)
  if (paths.length === 0) throw noSuitableVim([`${names.join(', ')}: not on PATH (${env.PATH ?? ''})`], settings)
  const programs = paths.map((path) => realpathSync(path))
  return executable ? paths.slice(0, 1) : paths.filter((_, at) => programs.indexOf(programs[at] as string) === at)
}

function featuresFor({ gui, x11 }: Settings): string[] {
  if (!x11) return ['+channel', '+job', '+timers']
  return gui ? ['+clientserver'] : ['+clientserver', '+xterm_clipboard']
}

/** In the form of `v:versionlong`. A distribution may add single later patches to the list, which do not count. */
function versionNumber(version: string): number {
  const [, major, minor] = /Vi IMproved (\d+)\.(\d+)/.exec(version) ?? []
  const [, patch = 0] = /^Included patches: 1-(\d+)/m.exec(version) ?? []
  return Number(major) * 1e6 + Number(minor) * 1e4 + Number(patch)
}

/** Why a program whose `--version` is this text will not do. Undefined if it will. */
function faultIn(version: string, settings: Settings): string | undefined {
  if (version.startsWith('NVIM')) return `it is Neovim, which has no ${featuresFor(settings)[0]}`
  if (!version.includes('VIM - Vi IMproved')) return 'its --version is not that of a Vim'
  const number = versionNumber(version)
  if (number < LOWEST_VERSION) return `it is ${describeTooOld(number)}`
  const features = new Set(version.split(/\s+/))
  const missing = featuresFor(settings).filter((feature) => !features.has(feature))
  if (missing.length > 0) return `built without ${missing.join(' and ')}`
  return settings.gui && version.includes('without GUI')
    ? 'built without a GUI; it would do with gui: false'
    : undefined
}

/** Why a program cannot be our Vim, going by its `--version`. Undefined if it can. */
export function whyUnsuitable(path: string, settings: Settings, env: Environment): Promise<string | undefined> {
  const options = { env: { ...env, LC_ALL: 'C' }, timeout: VERSION_TIMEOUT_MS, killSignal: 'SIGKILL' } as const
  return new Promise((resolve) => {
    execFile(path, ['--version'], options, (error, stdout, stderr) => {
      const how = stderr.trim().split('\n')[0] || (error?.killed ? 'no answer' : `code ${error?.code}`)
      resolve(error && !stdout ? `its --version failed: ${how}` : faultIn(stdout, settings))
    }).stdin?.end()
  })
}

/** Each of `rejected` is a candidate and its fault. */
export function noSuitableVim(rejected: readonly string[], settings: Settings): VimError {
  const packages = settings.x11
    ? 'Debian, Ubuntu: apt install vim-gtk3; Fedora: dnf install vim-X11; Arch: pacman -S gvim'
    : 'Debian, Ubuntu: apt install vim; Fedora: dnf install vim-enhanced; Arch: pacman -S vim'
  const lines = [
    `Found no Vim with ${[...featuresFor(settings), ...(settings.gui ? ['a GUI'] : [])].join(' and ')}:`,
    ...rejected.map((line) => `  ${line}`),
    `Install one (${packages}), or give its path as \`executable\`.`,
  ]
  return new VimError(lines.join('\n'), 'ERR_VIM_EXECUTABLE')
}
