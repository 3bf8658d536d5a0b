// Neovim's msgpack-RPC, and the way to a Neovim that serves no request: at a prompt, or in half a command.
import type { Socket } from 'node:net'
import { Decoder, encode } from '@msgpack/msgpack'
import { ServerGoneError } from '../../errors.js'
import { reportFailure } from '../../util/debug.js'
import { after } from '../../util/timers.js'
import { errorFrom } from '../../values/decode.js'
import { signalEditor } from '../editor.js'

const [REQUEST, RESPONSE, NOTIFICATION] = [0, 1, 2]
/** How often to look whether a Neovim that is busy with a request has come to a prompt. */
const LOOK_AGAIN_MS = 10
/** A second signal is needed only if the first came just when Neovim had left its prompt. */
const SIGNAL_AGAIN_MS = 200

/** As in bridge.lua: a key that Neovim skips, and for which it serves our requests. */
const KNOCK = '<D-M-Ignore>'

/** Strings arrive as bytes, because they need not be UTF-8. */
export const textOf = (bytes: unknown): string => Buffer.from(bytes as Uint8Array).toString()

/** Resolves when `promise` has settled, or after `ms`. */
export function settledWithin(promise: Promise<unknown>, ms: number): Promise<void> {
  return new Promise((resolve) => {
    const stop = after(ms, resolve)
    const end = (): void => resolve(stop())
    promise.then(end, end)
  })
}

export class Connection {
  /** The process that edits, which from Neovim 0.9 on is not the one that draws. */
  pid = 0
  /** The error for all calls, once Neovim has ended. */
  gone: ServerGoneError | undefined
  readonly closed: Promise<void>
  /** What to do with each kind of notification from bridge.lua. */
  readonly handlers: Map<string, (args: unknown[]) => void> = new Map()
  readonly #socket: Socket
  readonly #waiting = new Map<number, { resolve(value: unknown): void; reject(error: Error): void }>()
  #lastId = 0
  /** The mode in which Neovim waits for a key and nothing else. It may not say so itself once it has served a request there. */
  #blockedIn: string | undefined
  #inputs = 0
  #timesServed = 0

  constructor(socket: Socket) {
    this.#socket = socket
    socket.unref()
    this.closed = this.#read()
      .catch(reportFailure('read from Neovim'))
      .then(() => {
        this.gone = new ServerGoneError('Neovim has ended')
        for (const { reject } of this.#waiting.values()) reject(new ServerGoneError('Neovim ended before it answered'))
      })
  }

  /** Calls a function of bridge.lua, whatever Neovim waits for. */
  async call<T>(name: string, ...args: unknown[]): Promise<T> {
    const served = this.#timesServed
    let isAnswered = false
    const code = `return require('vimbridge.bridge').${name}(...)`
    const reply = this.#request<T>('nvim_exec_lua', code, args).finally(() => {
      isAnswered = true
      if (served === this.#timesServed) this.#blockedIn = undefined
    })
    while (!isAnswered) {
      if (!this.#blockedIn) await Promise.race([reply, this.mode()])
      if (isAnswered) break
      // After an uncaught exception, no autocommand runs at the hit-enter prompt. Elsewhere a key could end half a mapping.
      if (this.#blockedIn === 'r') await Promise.race([reply, this.input(KNOCK)])
      else if (this.#blockedIn) signalEditor(this.pid, 'SIGUSR1')
      await settledWithin(reply, this.#blockedIn ? SIGNAL_AGAIN_MS : LOOK_AGAIN_MS)
    }
    return reply
  }

  /** Neovim answers this as soon as it waits for anything. */
  async mode(): Promise<{ mode: string; blocking: boolean }> {
    const inputs = this.#inputs
    const { mode, blocking } = await this.#request<{ mode: Uint8Array; blocking: boolean }>('nvim_get_mode')
    if (blocking && inputs === this.#inputs) this.#blockedIn = textOf(mode)
    return { mode: textOf(mode), blocking }
  }

  /** Puts keys where those of the terminal go. Neovim takes them at any time. */
  async input(keys: string): Promise<void> {
    this.#inputs++
    this.#blockedIn = undefined
    await this.#request('nvim_input', keys)
  }

  close(): void {
    this.#socket.destroy()
  }

  #request<T>(method: string, ...params: unknown[]): Promise<T> {
    return new Promise<unknown>((resolve, reject) => {
      if (this.gone) throw this.gone
      this.#waiting.set(++this.#lastId, { resolve, reject })
      this.#socket.write(encode([REQUEST, this.#lastId, method, params]))
    }) as Promise<T>
  }

  async #read(): Promise<void> {
    for await (const message of new Decoder({ rawStrings: true }).decodeStream(this.#socket)) {
      const [kind, first, second, third] = message as unknown[]
      if (kind === NOTIFICATION) {
        this.handlers.get(textOf(first))?.(second as unknown[])
      } else if (kind === REQUEST) {
        // The only one is that of `serve()` in bridge.lua, which serves our requests while it waits for this.
        this.#timesServed++
        this.#socket.write(encode([RESPONSE, first, null, null]))
      } else {
        const waiting = this.#waiting.get(first as number)
        this.#waiting.delete(first as number)
        if (second) waiting?.reject(errorFrom(vimError(textOf((second as unknown[])[1]))))
        else waiting?.resolve(third)
      }
    }
  }
}

/** An error that no `:try` of ours could catch, without what Lua has put around it. */
const vimError = (text: string): string => /\bVim(?:\(\w*\))?:.*/.exec(text)?.[0] ?? text
