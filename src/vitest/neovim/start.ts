// Starts Neovim on a terminal, as launch/ does Vim. It connects to a socket in its private directory.
import { once } from 'node:events'
import { createServer, type Socket } from 'node:net'
import { join } from 'node:path'
import { DEFAULT_TIMEOUT_MS } from '../../client/internal.js'
import { ServerGoneError, VimError } from '../../errors.js'
import { editorEnv } from '../../launch/command.js'
import { Deadline } from '../../launch/deadline.js'
import type { Settings } from '../../launch/options.js'
import { type Command, SupervisedProcess, writeInto } from '../../launch/process.js'
import { reportFailure } from '../../util/debug.js'
import type { TestEditor } from '../fixture.js'
import bridgeLua from './bridge.lua?raw'
import callsVim from './calls.vim?raw'
import { Connection, textOf } from './connection.js'
import { NeovimEditor } from './editor.js'
import { Keyboard } from './keyboard.js'
import keysLua from './keys.lua?raw'
import startupVim from './startup.vim?raw'
import workLua from './work.lua?raw'

/** In the form of `versionNumber`. */
const LOWEST_VERSION = 7_002
/** If Node runs inside an editor, these would lead Neovim to that one's files and socket. */
const OUTER_EDITOR = [
  'VIM',
  'VIMRUNTIME',
  'MYVIMRC',
  'NVIM',
  'NVIM_LISTEN_ADDRESS',
  'NVIM_APPNAME',
  'TMUX',
  'LINES',
  'COLUMNS',
]

function versionNumber(version: string): number {
  const [, major, minor, patch] = /^NVIM v(\d+)\.(\d+)\.(\d+)/.exec(version) ?? []
  return Number(major) * 1e6 + Number(minor) * 1e3 + Number(patch)
}

function neovimCommand(executable: string, settings: Settings, directory: string): Command {
  const env = editorEnv(settings, { ...process.env, ...settings.env }, directory)
  for (const [name, text] of Object.entries({
    'bridge.lua': bridgeLua,
    'keys.lua': keysLua,
    'work.lua': workLua,
    'calls.vim': callsVim,
  })) {
    writeInto(directory, `0-vimbridge-${name}`, text)
  }
  return {
    argv: [
      executable,
      ...['--clean', '-u', env.VIMBRIDGE_VIMRC || 'NORC', '--listen', join(directory, 'listen')],
      ...(env.VIMBRIDGE_COVERAGE ? ['--cmd', 'execute "source" fnameescape($VIMBRIDGE_COVERAGE)'] : []),
      ...['--cmd', 'execute "source" fnameescape($VIMBRIDGE_STARTUP)'],
      ...settings.args,
    ],
    cwd: settings.cwd,
    terminal: settings.size,
    env: {
      ...env,
      ...Object.fromEntries(
        [...OUTER_EDITOR, 'DISPLAY', 'XAUTHORITY', 'WAYLAND_DISPLAY'].map((name) => [name, settings.env[name]]),
      ),
      TERM: settings.env.TERM ?? 'xterm',
      NVIM_LOG_FILE: settings.env.NVIM_LOG_FILE ?? join(directory, 'log'),
      VIMBRIDGE_STARTUP: writeInto(directory, '0-vimbridge-startup.vim', startupVim),
    },
  }
}

/** Resolves when Neovim has run its vimrc, its plugins and `VimEnter`, and waits for a command. */
async function finishStartup(executable: string, connection: Connection, keyboard: Keyboard, signal: AbortSignal) {
  for (;;) {
    await keyboard.untilRead(signal)
    const [errors, mode, hasEntered] = await connection.call<[Uint8Array, Uint8Array, boolean]>('startup')
    if (errors.length > 0)
      throw new VimError(`${executable} failed while it started:\n${textOf(errors)}`, 'ERR_VIM_STARTUP')
    // A long message is no failure, and nobody is there to press Enter.
    if (textOf(mode) === 'r') await connection.input('<CR>')
    else if (hasEntered) return
  }
}

async function earlyEnd(executable: string, child: SupervisedProcess): Promise<never> {
  const how = await child.ended
  const output = (await child.terminal?.text())?.trim()
  throw new VimError(`${executable} ${how} while it started${output ? `:\n${output}` : ''}`, 'ERR_VIM_LAUNCH')
}

/** If the start fails, nothing is left. `version` is what `--version` prints. */
export async function startNeovim(executable: string, version: string, settings: Settings): Promise<TestEditor> {
  if (versionNumber(version) < LOWEST_VERSION) {
    throw new VimError(
      `${executable} is ${version.split('\n')[0]}, and the kit needs Neovim 0.7.2 or later`,
      'ERR_VIM_EXECUTABLE',
    )
  }
  const server = createServer().on('error', reportFailure('listen for Neovim'))
  let child: SupervisedProcess
  try {
    child = new SupervisedProcess((directory) => {
      // This binds at once. It must come before the start, for Neovim tries to connect only once.
      server.listen({ path: join(directory, 'socket'), exclusive: true })
      return neovimCommand(executable, settings, directory)
    })
  } catch (error) {
    server.close()
    throw error
  }
  const deadline = new Deadline(settings.timeoutMs ?? DEFAULT_TIMEOUT_MS, settings.signal)
  const over = new AbortController()
  const connect = async (): Promise<TestEditor> => {
    const { terminal, directory } = child
    if (!terminal)
      throw new VimError(
        'Neovim needs a pseudo-terminal, and @lydell/node-pty does not load here',
        'ERR_VIM_UNSUPPORTED',
      )
    const [socket] = (await once(server, 'connection')) as [Socket]
    const connection = new Connection(socket)
    const keyboard = new Keyboard(connection)
    const hello = new Promise<number[]>((resolve) =>
      connection.handlers.set('hello', (pids) => resolve(pids as number[])),
    )
    const [pid = 0, uiPid = 0] = await hello
    connection.pid = pid
    const editor = new NeovimEditor(child, { connection, keyboard, terminal, directory, uiPid, scripts: new Set() })
    await finishStartup(executable, connection, keyboard, over.signal)
    return editor
  }
  try {
    const ended = child.ended.then(() =>
      over.signal.aborted ? new Promise<never>(() => {}) : earlyEnd(executable, child),
    )
    return await deadline.race(
      connect().catch((error) => (error instanceof ServerGoneError ? ended : Promise.reject(error))),
      ended,
    )
  } catch (error) {
    over.abort()
    await child.stop()
    throw error
  } finally {
    over.abort()
    server.close()
    deadline.end()
  }
}
