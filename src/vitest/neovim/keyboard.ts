// Presses keys in Neovim, and finds out when it is done with them. keys.lua is the other half.
import { KeysError } from '../../errors.js'
import { pause } from '../wait-for.js'
import { untilAsleep } from './asleep.js'
import { type Connection, settledWithin, textOf } from './connection.js'

/** As in keys.lua: a key that all of Neovim skips. Once it has been read, so have all keys before it. */
const PROBE = '<D-T-Ignore>'
const LONGEST_PROBE_WAIT_MS = 50
/** The more-prompt and a dialog swallow a probe in two steps, 100 ms apart. A key between those crashes Neovim. */
const PROMPT_DIGESTS_MS = 110

/** A command that Neovim reads in one go, what may be a key's name, or a character. */
const PRESS = /<Cmd>.*?(?:<CR>|\r|$)|<(?:(?:\w-)+\S|[\w-]+)>|.\p{M}*/gisu
/** On a command line, these two mean something else when they come from a mapping. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: keys may be given as characters
const TYPED_ONLY = /(<Esc>|<Tab>|[\u001b\t])/i

/** Splits keys before each <Esc> and <Tab> that may fall on a command line. Elsewhere it could cut a mapping in two. */
function partsOf(keys: string, onCommandLine: boolean): [first: string, rest: string][] {
  const [start = '', ...pieces] = keys.split(TYPED_ONLY)
  let part: [string, string] = ['', start]
  const parts = [part]
  let mayBeOpen = onCommandLine
  for (let at = 0, before = start; at < pieces.length; at += 2) {
    const [first = '', rest = ''] = pieces.slice(at, at + 2)
    const lines = before.split(/<CR>|\r/i)
    mayBeOpen = (mayBeOpen && lines.length === 1) || /[:/?]/.test(lines.at(-1) as string)
    if (mayBeOpen) {
      part = [first, rest]
      parts.push(part)
    } else {
      part[1] += first + rest
    }
    before = rest
  }
  return parts
}

export class Keyboard {
  readonly #connection: Connection
  readonly #onProbe = new Set<() => void>()

  constructor(connection: Connection) {
    this.#connection = connection
    connection.handlers.set('probe', () => {
      for (const listener of this.#onProbe) listener()
    })
  }

  /** Runs keys as a mapping would. */
  async run(notation: string, remap: boolean, signal: AbortSignal): Promise<void> {
    // In Neovim's notation a CTRL-V quotes the next character.
    const keys = notation.replaceAll('\x16', '<C-V>')
    const mode = textOf(await this.#connection.call('mode'))
    if (mode === 'rm') await this.#press('G', signal)
    await this.#connection.call('keys.start', partsOf(keys, mode === 'c'), remap)
    for (;;) {
      if (!(await this.untilRead(signal))) return
      const outcome = await this.#connection.call<Uint8Array | boolean>('keys.outcome')
      if (outcome === false) continue
      await untilAsleep([this.#connection.pid], signal)
      if (outcome === true) return
      throw new KeysError(textOf(outcome) || 'A key failed in Neovim with no message, and Neovim dropped the rest')
    }
  }

  /** Presses keys one at a time. */
  async type(notation: string, remap: boolean, delayMs: number, signal: AbortSignal): Promise<void> {
    for (const key of await this.#connection.call<Uint8Array[]>('keys.spell', notation.match(PRESS) ?? [])) {
      signal.throwIfAborted()
      if (remap) {
        await this.#press(textOf(key), signal)
      } else {
        await this.#connection.call('keys.press_unmapped', textOf(key))
        await this.untilRead(signal)
        // Insert mode skips the probe without going round its loop. Any request makes it do so.
        await this.#connection.call('mode')
        await untilAsleep([this.#connection.pid], signal)
      }
      if (delayMs > 0) await pause(delayMs)
    }
  }

  /**
   * Resolves when Neovim has read all keys and asks for another. A reply would not prove that: it comes during `:sleep` too.
   * It gives false at a dialog, and at the more-prompt unless it `skipsMore`.
   */
  async untilRead(signal: AbortSignal, { skipsMore = true } = {}): Promise<boolean> {
    const connection = this.#connection
    let hasCome = false
    let listener = (): void => {}
    const arrival = new Promise<void>((resolve) => {
      listener = () => {
        hasCome = true
        resolve()
      }
    })
    this.#onProbe.add(listener)
    try {
      await connection.input(PROBE)
      for (let waitMs = 5; ; waitMs = Math.min(waitMs * 2, LONGEST_PROBE_WAIT_MS)) {
        await settledWithin(arrival, waitMs)
        if (hasCome) return true
        signal.throwIfAborted()
        const { mode, blocking } = await connection.mode()
        if (blocking && /^r[m?]/.test(mode)) {
          await pause(PROMPT_DIGESTS_MS)
          await untilAsleep([connection.pid], signal)
          if (mode !== 'rm' || !skipsMore) return false
          await connection.input('G')
          await connection.mode()
        }
        // A probe can also be lost to a CTRL-C, or to inputsave().
        const isLost = blocking || !(await connection.call('keys.are_waiting'))
        if (isLost && !hasCome) await connection.input(PROBE)
      }
    } finally {
      this.#onProbe.delete(listener)
    }
  }

  async #press(key: string, signal: AbortSignal): Promise<void> {
    await this.#connection.input(key)
    const { blocking } = await this.#connection.mode()
    // A probe would end half a mapping. But a Neovim that blocks is done with the key anyway.
    if (!blocking) await this.untilRead(signal, { skipsMore: false })
  }
}
