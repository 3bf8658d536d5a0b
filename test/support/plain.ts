import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { fileURLToPath } from 'node:url'
import { onTestFinished, vi } from 'vitest'
import { type ConnectOptions, connect } from '../../src/index.js'
import { pluginSource } from '../../src/transport/finder.js'
import { scratch, write } from './files.js'
import { hasX11, needs, vimProgram } from './patches.js'

const PLUGIN = fileURLToPath(new URL('../../src/transport/doors/plugin.vim', import.meta.url))

/** Changes the environment of this process, and so of its children, until the test ends. */
export function setEnv(env: Record<string, string | undefined>) {
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value)
  onTestFinished(() => void vi.unstubAllEnvs())
}

/** Gives the test a machine with no Vim running. Returns where the plugin and Vim's socket server put their doors. */
export function emptyMachine(DISPLAY?: string) {
  const runtime = scratch()
  setEnv({ XDG_RUNTIME_DIR: runtime, TMPDIR: scratch(), DISPLAY })
  return { doors: `${runtime}/vimbridge-${process.getuid()}`, sockets: `${runtime}/vim` }
}

/**
 * A terminal Vim as a user starts it, which no client has touched. It is killed with the test. The program `gvim` stands
 * for a Vim that must have X11.
 */
export function userVim(args: string[], { program = 'vim', cwd = undefined as string | undefined, env = {} } = {}) {
  if (program === 'gvim') needs('x11')
  const child = spawn(program === 'gvim' ? vimProgram : program, ['-v', '--not-a-term', '--clean', '-n', ...args], {
    cwd,
    env: { ...process.env, TERM: 'xterm', TMPDIR: scratch(), ...env },
    stdio: ['pipe', 'pipe', 'ignore'],
  })
  let drawn = ''
  child.stdout.on('data', (text) => {
    drawn += text
  })
  const exited = once(child, 'exit')
  const kill = async () => {
    child.kill('SIGKILL')
    await exited
  }
  onTestFinished(kill)
  return { child, exited, kill, drawn: () => drawn, press: (keys: string) => child.stdin.write(keys) }
}

/** The arguments that give a Vim the plugin, and a name. */
export const withPlugin = (name?: string, source = pluginSource) => [
  ...(name ? ['--cmd', `let g:vimbridge_name = '${name}'`] : []),
  ...['--cmd', `source ${write(scratch(), 'vimbridge.vim', source)}`],
]

/** The arguments that let a client find the Vim under test by name: on the display if it can, or else by the plugin. */
export const named = (name: string) =>
  hasX11 ? ['--servername', name] : ['--cmd', `let g:vimbridge_name = '${name}'`, '--cmd', `source ${PLUGIN}`]

/** The ways to start a terminal Vim so that it is found: a title, the arguments for a name, and the program. */
export const FINDABLE = [
  ['on the display', (name) => ['--servername', name], 'gvim'],
  ['with the plugin', (name) => ['-X', ...withPlugin(name)], 'vim'],
] as const

/** A client of a Vim that may still be starting. It is closed with the test. */
export async function found(options: ConnectOptions | string = {}) {
  const vim = await connect({ wait: true, ...(typeof options === 'string' ? { serverName: options } : options) })
  onTestFinished(() => vim.close())
  return vim
}
