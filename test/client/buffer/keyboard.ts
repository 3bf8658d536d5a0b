// A person at a Vim: keys come from a terminal or from the X server, and never through vimbridge.
import { promisify } from 'node:util'
import { expect } from 'vitest'
import x11 from 'x11'
import { connect, launch, type VimClient } from '../../../src/index.js'
import { hasGui, vimProgram } from '../../support/patches.js'
import { named } from '../../support/plain.js'
import { hurry, uniqueName } from '../../support/vim.js'
import { startXvfb } from '../../support/xvfb.js'
import { onPty } from '../keys/pty.js'

export const ESC = '\x1b'
export const BACKSPACE = '\b'
export const ctrl = (letter: string) => String.fromCharCode(letter.charCodeAt(0) & 0x1f)

/** A key that is no character: what an xterm sends for it, and the X keys that are held down together. */
export type SpecialKey = [sequence: string, ...keysyms: number[]]

interface Keyboard {
  vim: VimClient
  /** Presses keys, and does not wait for Vim. */
  press(keys: string): void
  pressSpecial(key: SpecialKey): void
  close(): Promise<void>
}

export interface Desk extends Keyboard {
  /** Presses keys, and waits until a Vim expression shows that they have arrived. */
  pressUntil(keys: string, condition: string): Promise<void>
  /** Presses keys that end in Normal mode, and waits for their end. */
  finish(keys: string): Promise<void>
}

/** Waits until a Vim expression is true. It asks outside the client's order, so also while a write waits. */
export const until = (vim: VimClient, condition: string) =>
  expect.poll(() => vim.sendExpr(`!!(${condition})`), { interval: 2, message: condition }).toBe('1')

function deskOf(keyboard: Keyboard): Desk {
  const pressUntil = (keys: string, condition: string) => {
    keyboard.press(keys)
    return until(keyboard.vim, condition)
  }
  const finish = async (keys: string) => {
    await keyboard.vim.sendExpr('execute("let g:done = 0")')
    await pressUntil(`${keys}:let g:done=1\r`, 'g:done')
  }
  return { ...keyboard, pressUntil, finish }
}

export async function atTerminal(): Promise<Desk> {
  const name = uniqueName()
  const record = process.env.VIMBRIDGE_COVERAGE
  const commands = [
    'set encoding=utf-8 noesckeys ttimeout ttimeoutlen=0',
    ...(record ? ['source $VIMBRIDGE_COVERAGE'] : []),
  ]
  const args = [...'-v -N -u NONE -i NONE -n'.split(' '), ...commands.flatMap((command) => ['--cmd', command])]
  const terminal = onPty([vimProgram, ...args, ...named(name)], { env: { ...process.env, SHELL: '/bin/sh' } })
  const vim = await connect({ serverName: name, wait: true })
  hurry(vim)
  await vim.type('')
  return deskOf({
    vim,
    press: terminal.write,
    pressSpecial: ([sequence]) => terminal.write(sequence),
    async close() {
      // A Vim that has quit has saved its counts by itself.
      if (record) await vim.sendExpr('execute("profile stop")').catch(() => {})
      vim.close()
      await terminal.end()
    },
  })
}

const KEYSYMS = { [ESC]: 0xff1b, [BACKSPACE]: 0xff08, '\r': 0xff0d }
const SHIFT = 0xffe1
const CONTROL = 0xffe3

/** On a display of its own, where nothing else can take the focus. */
async function atGvim(): Promise<Desk> {
  const xvfb = await startXvfb()
  const vim = await launch({ display: xvfb.display })
  hurry(vim)
  const connection = await promisify(x11.createClient)({ display: xvfb.display })
  const X = connection.client
  const xtest = await promisify(X.require).call(X, 'xtest')
  const { min_keycode: lowest, max_keycode: highest, screen } = connection
  const keymap: number[][] = await promisify(X.GetKeyboardMapping).call(X, lowest, highest - lowest)
  X.SetInputFocus(await vim.eval('v:windowid'), 1)

  const codesOf = (keysym: number): number[] => {
    const plain = keymap.findIndex(([symbol]) => symbol === keysym)
    if (plain >= 0) return [lowest + plain]
    return [...codesOf(SHIFT), lowest + keymap.findIndex(([, symbol]) => symbol === keysym)]
  }
  const strike = (keysyms: number[]): void => {
    const codes = keysyms.flatMap(codesOf)
    for (const code of codes) xtest.FakeInput(xtest.KeyPress, code, 0, screen[0].root, 0, 0)
    for (const code of codes.toReversed()) xtest.FakeInput(xtest.KeyRelease, code, 0, screen[0].root, 0, 0)
  }
  return deskOf({
    vim,
    pressSpecial: ([, ...keysyms]) => strike(keysyms),
    press(keys) {
      for (const key of keys) {
        const keysym = KEYSYMS[key] ?? key.charCodeAt(0)
        strike(keysym < 0x20 ? [CONTROL, keysym + 0x60] : [keysym])
      }
    },
    async close() {
      X.terminate()
      await vim.close()
      await xvfb.stop()
    },
  })
}

export const desks: [string, () => Promise<Desk>][] = [
  ['a terminal Vim', atTerminal],
  ...(hasGui ? [['gvim', atGvim]] : []),
]
