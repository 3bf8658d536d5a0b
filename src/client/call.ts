import { inspect } from 'node:util'
import { Chain, type Place } from '../chain.js'
import { TimeoutError } from '../errors.js'
import { now, startTimer, stopTimer, type Timer } from '../timers.js'
import type { Display } from '../transport/display.js'
import type { Done } from '../transport/server.js'
import { checkFields, type Fields } from './check.js'

export const DEFAULT_TIMEOUT_MS = 60_000

/** The last argument of every call that waits. */
export interface CallOptions {
  /** How long to wait; `Infinity` for ever. The client's `timeoutMs` by default. */
  timeoutMs?: number | undefined
  /** Ends the wait: the call rejects with the signal's reason. */
  signal?: AbortSignal | undefined
}

export interface Cancellable {
  cancel(): void
}

export function checkTimeout(timeoutMs: unknown): number {
  if (typeof timeoutMs === 'number' && timeoutMs >= 0) return timeoutMs
  throw new TypeError(`timeoutMs must be a number, 0 or more, not ${inspect(timeoutMs)}`)
}

export const CALL_FIELDS: Fields = { timeoutMs: 'checked', signal: 'checked' }

export function checkOptions(options: CallOptions | undefined, fields: Fields = CALL_FIELDS): void {
  if (options === undefined) return
  checkFields(options, 'options', fields)
  if (options.timeoutMs !== undefined) checkTimeout(options.timeoutMs)
  if (options.signal === undefined) return
  if (typeof options.signal?.throwIfAborted !== 'function') throw new TypeError('signal must be an AbortSignal')
  options.signal.throwIfAborted()
}

// One listener for each signal: Node warns past ten, and takes time by their number to add one.
const callsBySignal = new WeakMap<AbortSignal, Chain<Call<never>>>()

function callsOf(signal: AbortSignal): Chain<Call<never>> {
  const known = callsBySignal.get(signal)
  if (known) return known
  const calls = new Chain<Call<never>>()
  callsBySignal.set(signal, calls)
  signal.addEventListener('abort', () => abortAll(calls, signal.reason), { once: true })
  return calls
}

/** Aborts the newest first, so that no call's end lets a later one through to Vim. */
export function abortAll(calls: Chain<Call<never>>, reason: unknown): void {
  for (const call of calls.items().reverse()) call.abort(reason)
}

/** Whoever makes calls, and can end them all. */
export interface Caller {
  readonly display: Display
  readonly calls: Chain<Call<never>>
}

/** One wait of a user's: it ends once, by its work, its deadline or its signal, and keeps Node alive until then. */
export class Call<T> implements Timer {
  readonly due: number
  readonly timeoutMs: number
  settled = false
  place: Place<Timer> | undefined
  readonly #display: Display
  readonly #awaited: string
  readonly #withCaller: Place<Call<never>>
  readonly #withSignal: Place<Call<never>> | undefined
  readonly #resolve: (value: never) => void
  readonly #reject: (error: unknown) => void
  #work: Cancellable | undefined
  #aborted = false

  /** `awaited` names the server, for the timeout's message. */
  constructor(
    caller: Caller,
    awaited: string,
    timeoutMs: number,
    signal: AbortSignal | undefined,
    resolve: (value: T) => void,
    reject: (error: unknown) => void,
  ) {
    this.#display = caller.display
    this.#awaited = awaited
    this.#resolve = resolve
    this.#reject = reject
    this.timeoutMs = timeoutMs
    this.due = now() + timeoutMs
    this.#withSignal = signal && callsOf(signal).add(this)
    this.#withCaller = caller.calls.add(this)
    this.#display.hold()
    startTimer(this)
  }

  /** Sets what to cancel if the call is given up. */
  attach(work: Cancellable | undefined): void {
    if (this.#aborted) work?.cancel()
    else this.#work = work
  }

  settle(error: Error | undefined, value?: T): void {
    if (!this.#end()) return
    if (error) this.#reject(error)
    else this.#resolve(value as never)
  }

  /** `settle` as a callback. */
  get done(): Done<T> {
    return (error, value) => this.settle(error, value)
  }

  abort(reason: unknown): void {
    if (!this.#end()) return
    this.#aborted = true
    this.#reject(reason)
    this.#work?.cancel()
  }

  fire(): void {
    const hint = 'It may be busy, stopped or showing a dialog'
    this.abort(new TimeoutError(`Nothing came from ${this.#awaited} in ${this.timeoutMs} ms. ${hint}`))
  }

  #end(): boolean {
    if (this.settled) return false
    this.settled = true
    stopTimer(this)
    Chain.remove(this.#withCaller)
    if (this.#withSignal) Chain.remove(this.#withSignal)
    this.#display.release()
    return true
  }
}
