import { execFile, spawn } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { promisify } from 'node:util'
import { onTestFinished } from 'vitest'
import { callerOf } from '../../src/client/client.js'
import { type ClientOptions, connect, type LaunchOptions, launch, VimClient } from '../../src/index.js'
import { scratch } from './files.js'
import { hasGui, hasX11, needs, vimProgram } from './patches.js'
import { named } from './plain.js'
import { startXvfb } from './xvfb.js'

export const uniqueName = () => `T${randomBytes(6).toString('hex').toUpperCase()}X`

/** Whether this run keeps clients on a display to X11. */
export const keptToX11 = process.env.VIMBRIDGE_TRANSPORT === 'x11'

/** Has a client move to a channel at its next call, unless it is kept to X11. */
export const hurry = (vim: VimClient) => callerOf(vim).session().server.expectTraffic()

/**
 * A gvim with `-u NONE`, so in compatible mode, that the test may stop, kill and start again. Unlike a launched one it is
 * nothing to its client but a name. Both end with the test. A Vim without a GUI runs as in a terminal.
 */
export async function startVim({
  name = uniqueName(),
  display = process.env.DISPLAY,
  args = [] as string[],
  transport = undefined as ClientOptions['transport'],
} = {}) {
  if (transport === 'x11' || display !== process.env.DISPLAY) needs('x11')
  const face = hasGui ? ['-g', '-f'] : ['--not-a-term']
  const child = spawn(vimProgram, [...face, '-u', 'NONE', '-i', 'NONE', '-n', ...named(name), ...args], {
    env: { ...process.env, DISPLAY: display, GDK_BACKEND: 'x11', NO_AT_BRIDGE: '1', TERM: 'xterm', TMPDIR: scratch() },
    stdio: [hasGui ? 'ignore' : 'pipe', 'ignore', 'ignore'],
  })
  await once(child, 'spawn')
  const exited = once(child, 'exit')
  const kill = async () => {
    child.kill('SIGKILL')
    await exited
  }
  onTestFinished(kill)
  const vim = await connect({ serverName: name, display: hasX11 ? display : undefined, transport, wait: true })
  onTestFinished(() => vim.close())
  hurry(vim)
  await vim.type('')
  return { vim, name, child, kill }
}

/** The same options, but where they leave it open, without the GUI or the X11 that the Vim under test lacks. */
export function suited<Options extends LaunchOptions>(options = {} as Options): Options {
  if (hasGui) return options
  return { ...options, gui: options.gui ?? false, ...(!hasX11 && { x11: options.x11 ?? false }) }
}

/** `launch`, closed with the test. It skips the test if the options ask for what the Vim under test lacks. */
export async function launched(options: LaunchOptions = {}) {
  if (options.gui) needs('gui')
  if (options.x11 || options.display || options.headless || options.transport === 'x11') needs('x11')
  const vim = await launch(suited(options))
  onTestFinished(() => vim.close())
  hurry(vim)
  return vim
}

/** A client that is closed with the test. */
export function client(options: ClientOptions) {
  const vim = new VimClient(options)
  onTestFinished(() => vim.close())
  return vim
}

/** For an X server that must stay gone once it is stopped. Another worker's new Xvfb would take a low number at once. */
export const HIGH_DISPLAY = `:${1000 + (process.pid % 30_000)}`

/** An X server that ends with the test. */
export async function ownDisplay(display?: string) {
  const xvfb = await startXvfb(display)
  onTestFinished(() => xvfb.stop())
  return xvfb
}

/** Runs the real `vim` as a client, and gives all that it printed. */
export async function vimRemote(args: string[], display = process.env.DISPLAY) {
  needs('x11')
  const { stdout, stderr } = await promisify(execFile)(vimProgram, ['-v', ...args], {
    env: { ...process.env, DISPLAY: display },
  })
  return stdout + stderr
}

/** What a promise rejects with. */
export const failure = (promise: Promise<unknown>) =>
  promise.then(
    (value) => Promise.reject(new Error(`Expected a rejection, not ${String(value)}`)),
    (error) => error,
  )

/** A command that says when it has started, which `vim.read()` hears, and runs until `g:go` is set. */
export const blocker = (vim: VimClient) =>
  `call server2client('${vim.clientId}', '') | while !exists('g:go') | sleep 2m | endwhile`

/** A list that can be awaited until it has so many items. */
export function collector<T>() {
  const items: T[] = []
  let check = () => {}
  return {
    items,
    add(item: T) {
      items.push(item)
      check()
    },
    until: (count: number) =>
      new Promise<T[]>((resolve) => {
        check = () => items.length >= count && resolve(items)
        check()
      }),
  }
}
