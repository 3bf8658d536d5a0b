import { TimeoutError, VimError } from '../errors.js'
import type { Done } from '../transport/server.js'
import { Chain, type ChainNode } from '../util/chain.js'
import { hold, now, release, startTimer, stopTimer, type Timer } from '../util/timers.js'

export interface Cancellable {
  cancel(): void
}

// One listener for each signal: Node warns past ten, and takes time by their number to add one.
const callsBySignal = new WeakMap<AbortSignal, Chain<PendingCall<never>>>()

function callsOf(signal: AbortSignal): Chain<PendingCall<never>> {
  const known = callsBySignal.get(signal)
  if (known) return known
  const calls = new Chain<PendingCall<never>>()
  callsBySignal.set(signal, calls)
  signal.addEventListener('abort', () => abortAll(calls, signal.reason), { once: true })
  return calls
}

/** Aborts the newest first, so that no call's end lets a later one through to Vim. */
export function abortAll(calls: Chain<PendingCall<never>>, reason: unknown): void {
  for (const call of calls.items().reverse()) call.abort(reason)
}

/** Gives one of our errors the stack of the running code. It was made when a reply came, far from the user's call. */
export function withCallersStack(error: unknown): unknown {
  if (error instanceof VimError) Error.captureStackTrace(error, withCallersStack)
  return error
}

/** One wait of a user's: it ends once, by its work, its deadline or its signal, and keeps Node alive until then. */
export class PendingCall<T> implements Timer {
  readonly due: number
  readonly timeoutMs: number
  settled = false
  node: ChainNode<Timer> | undefined
  readonly #awaited: string
  readonly #withCaller: ChainNode<PendingCall<never>>
  readonly #withSignal: ChainNode<PendingCall<never>> | undefined
  readonly #resolve: (value: never) => void
  readonly #reject: (error: unknown) => void
  #work: Cancellable | undefined
  #aborted = false

  /** `calls` are those that end with the same client. `awaited` names the server, for the timeout's message. */
  constructor(
    calls: Chain<PendingCall<never>>,
    awaited: string,
    timeoutMs: number,
    signal: AbortSignal | undefined,
    resolve: (value: T) => void,
    reject: (error: unknown) => void,
  ) {
    this.#awaited = awaited
    this.#resolve = resolve
    this.#reject = reject
    this.timeoutMs = timeoutMs
    this.due = now() + timeoutMs
    this.#withSignal = signal && callsOf(signal).add(this)
    this.#withCaller = calls.add(this)
    hold()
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
    release()
    return true
  }
}
