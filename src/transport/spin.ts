// To sleep and be woken takes Node as long as Vim takes for a small call. So in a run of quick calls the addon watches for
// the reply, for a moment. It does that from setImmediate(): the event loop has had its turn by then, and all the calls of
// the tick have been made. A reply that is later is left to the event loop.
import { AsyncResource } from 'node:async_hooks'
import { realImmediate } from '../util/real-timers.js'
import { now } from '../util/timers.js'
import { optionalAddon } from './addon.js'
import { type CoreSharing, hasSecondCore } from './cores.js'
import { readOne } from './sources.js'

/** A request that follows a reply within this time belongs to a run. */
const RUN_GAP_MS = 1
/** A script that makes fewer calls would not gain what loading the addon costs. */
const FIRST_REQUESTS = 100
/** A watch that came to nothing is followed by a rest that is up to so many times as long. */
const MAX_PENALTY = 1024
const MAX_REST_MS = 1000

/** What we read here must not see the `AsyncLocalStorage` of the call that happened to be last. */
const scope = new AsyncResource('vimbridge')
let requests = 0
let isScheduled = false
/** The lane whose reply is about to come. */
let expected: Spinner | undefined
/** Counts the messages from Vim. */
let heard = 0

function onImmediate(): void {
  isScheduled = false
  if (expected) scope.runInAsyncScope(spin)
}

/** Watches for the reply that is about to come, if one is. False if nothing came. */
export const spin = (): boolean => expected?.watch() ?? false

/** Judges from one lane's last replies whether its next is worth watching for. */
export class Spinner {
  readonly #limitMs: number
  readonly #sharing: CoreSharing | undefined
  #sentAt = 0
  #heardAt = -Infinity
  #wasQuick = false
  #restsUntil = 0
  #penalty = 1

  /** A reply that takes longer than `limitMs` is slow. X11 has no `sharing`, for it gains also on the X server's core. */
  constructor(limitMs: number, sharing?: CoreSharing) {
    this.#limitMs = limitMs
    this.#sharing = sharing
  }

  /** A request has gone out. */
  onRequest(): void {
    const time = now()
    this.#sentAt = time
    if (!this.#wasQuick || time - this.#heardAt > RUN_GAP_MS || time < this.#restsUntil) return
    if (this.#sharing && time < this.#sharing.restsUntil) return
    if (++requests < FIRST_REQUESTS || !realImmediate || !hasSecondCore() || !optionalAddon()?.spin) return
    expected = this
    if (!isScheduled) realImmediate(onImmediate)
    isScheduled = true
  }

  /** A reply or a notification has come. */
  onMessage(): void {
    this.#heardAt = now()
    this.#wasQuick = this.#heardAt - this.#sentAt < this.#limitMs
    heard++
    if (expected === this) expected = undefined
  }

  watch(): boolean {
    const wait = optionalAddon()?.spin as (fds: Int32Array, ms: number) => number
    const [before, start] = [heard, now()]
    expected = undefined
    this.#sharing?.onWatch()
    // Over X11 a reply takes two reads.
    for (let left = this.#limitMs; left > 0; left = start + this.#limitMs - now()) {
      if (readOne(wait, left) < 0) break
      if (heard === before) continue
      this.#penalty = Math.max(this.#penalty * 0.9, 1)
      return true
    }
    // Vim is slower now, or other processes have had our core.
    const time = now()
    this.#penalty = Math.min(this.#penalty * 2, MAX_PENALTY)
    this.#restsUntil = time + Math.min((time - start) * this.#penalty, MAX_REST_MS)
    return false
  }
}
