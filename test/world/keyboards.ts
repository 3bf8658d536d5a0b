// Vims with a real keyboard: bytes on a pseudo-terminal, or key events from the X server.
import { spawn } from 'node:child_process'
import { closeSync, openSync, readSync } from 'node:fs'
import { join } from 'node:path'
import { setImmediate } from 'node:timers/promises'
import { promisify } from 'node:util'
import x11 from 'x11'
import { connect, type Transport, type VimClient } from '../../src/index.js'
import { onPty } from '../client/keys/pty.js'
import { endVimIn } from '../support/kill.js'
import { hurry } from '../support/vim.js'
import { startXvfb } from '../support/xvfb.js'

export interface VimWithKeyboard {
  vim: VimClient
  pid: number
  /** Presses one key, given in Vim's notation. Resolves when it has reached Vim. */
  press(key: string): Promise<void>
  close(): Promise<void>
}

export interface Setup {
  args: string[]
  directory: string
  transport: Transport
}

/** Each key's bytes in an xterm, and its keysym. */
const NAMED: Record<string, [string, number]> = {
  Esc: ['\x1b', 0xff1b],
  CR: ['\r', 0xff0d],
  Tab: ['\t', 0xff09],
  BS: ['\x7f', 0xff08],
  Del: ['\x1b[3~', 0xffff],
  Home: ['\x1bOH', 0xff50],
  Left: ['\x1bOD', 0xff51],
  Up: ['\x1bOA', 0xff52],
  Right: ['\x1bOC', 0xff53],
  Down: ['\x1bOB', 0xff54],
  End: ['\x1bOF', 0xff57],
  F2: ['\x1bOQ', 0xffbf],
  F3: ['\x1bOR', 0xffc0],
  F4: ['\x1bOS', 0xffc1],
  F5: ['\x1b[15~', 0xffc2],
  F6: ['\x1b[17~', 0xffc3],
  F7: ['\x1b[18~', 0xffc4],
  F9: ['\x1b[20~', 0xffc6],
}
const MODIFIED: Record<string, string> = { '<S-Tab>': '\x1b[Z', '<C-Left>': '\x1b[1;5D', '<S-Right>': '\x1b[1;2C' }
const MODIFIER_KEYSYMS = { S: 0xffe1, C: 0xffe3, M: 0xffe9 }

function parse(key: string) {
  const [, modifier, name = key] = /^<(?:([SCM])-)?(.+)>$/.exec(key) ?? []
  return { modifier, name }
}

function terminalBytes(key: string): string {
  const { modifier, name } = parse(key)
  if (!modifier) return NAMED[name]?.[0] ?? name
  return MODIFIED[key] ?? String.fromCharCode(modifier === 'C' ? name.charCodeAt(0) & 0x1f : name.charCodeAt(0) | 0x80)
}

function onDisplay([program, ...args]: string[], options: { cwd: string; env: NodeJS.ProcessEnv }) {
  const child = spawn(program, args, { ...options, stdio: 'ignore' })
  return { end: () => endVimIn(child, child.pid) }
}

async function start(run: typeof onPty | typeof onDisplay, flag: string, { args, directory, transport }: Setup) {
  const xvfb = await startXvfb()
  const env = { PATH: process.env.PATH, HOME: directory, LANG: 'C.UTF-8', TERM: 'xterm', SHELL: '/bin/sh' }
  const child = run(['gvim', flag, '--servername', 'KEYS', ...args], {
    cwd: directory,
    env: { ...env, DISPLAY: xvfb.display, GDK_BACKEND: 'x11', NO_AT_BRIDGE: '1' },
  })
  const wanted = transport === 'x11' ? 'x11' : 'auto'
  const vim = await connect({ serverName: 'KEYS', display: xvfb.display, transport: wanted, wait: true })
  hurry(vim)
  while ((await vim.sendExpr('v:vim_did_enter && eventhandler()')) !== '1');
  async function close() {
    vim.close()
    await child.end()
    await xvfb.stop()
  }
  return { vim, pid: Number(await vim.sendExpr('getpid()')), child, display: xvfb.display, close }
}

let logs = 0

export async function inTerminal(setup: Setup): Promise<VimWithKeyboard> {
  const { vim, pid, child, close } = await start(onPty, '-v', setup)
  // Vim's log tells when it has read from the terminal.
  let log: number | undefined
  const chunk = Buffer.alloc(1 << 20)
  return {
    vim,
    pid,
    async press(key) {
      if (log === undefined) {
        const path = join(setup.directory, `.log-${logs++}`)
        await vim.call('ch_logfile', [path, 'w'])
        log = openSync(path, 'r')
      }
      child.write(terminalBytes(key))
      for (let text = ''; !text.includes('raw key input'); await setImmediate()) {
        await vim.ping()
        text += chunk.toString('latin1', 0, readSync(log, chunk))
      }
    },
    async close() {
      if (log !== undefined) closeSync(log)
      await close()
    },
  }
}

export async function inGvim(setup: Setup): Promise<VimWithKeyboard> {
  const { vim, pid, display, close } = await start(onDisplay, '-f', setup)
  const connection = await promisify(x11.createClient)({ display })
  const X = connection.client
  const xtest = await promisify(X.require).call(X, 'xtest')
  const { min_keycode: lowest, max_keycode: highest, screen } = connection
  const keymap: number[][] = await promisify(X.GetKeyboardMapping).call(X, lowest, highest - lowest)
  const roundTrip = () => promisify(X.GetInputFocus).call(X)
  X.SetInputFocus(await vim.eval('v:windowid'), 1)
  await roundTrip()

  function keycodes(keysym: number): number[] {
    const plain = keymap.findIndex(([symbol]) => symbol === keysym)
    if (plain >= 0) return [lowest + plain]
    return [...keycodes(MODIFIER_KEYSYMS.S), lowest + keymap.findIndex(([, symbol]) => symbol === keysym)]
  }
  return {
    vim,
    pid,
    async press(key) {
      const { modifier, name } = parse(key)
      const keysym = NAMED[name]?.[1] ?? (modifier ? name.toLowerCase() : name).charCodeAt(0)
      const codes = [...(modifier ? keycodes(MODIFIER_KEYSYMS[modifier]) : []), ...keycodes(keysym)]
      for (const code of codes) xtest.FakeInput(xtest.KeyPress, code, 0, screen[0].root, 0, 0)
      for (const code of codes.toReversed()) xtest.FakeInput(xtest.KeyRelease, code, 0, screen[0].root, 0, 0)
      await roundTrip()
      // Over X11, a request reaches Vim behind the events.
      await vim.ping()
    },
    async close() {
      X.terminate()
      await close()
    },
  }
}
