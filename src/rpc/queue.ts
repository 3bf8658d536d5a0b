import type { VimError } from '../errors.js'
import { now } from '../timers.js'
import { type FunctionCall, type Outcome, type Step, sendCalls } from './calls.js'
import type { Cancellable, PendingCall } from './pending.js'
import { Request } from './request.js'
import type { Session } from './session.js'

const MAX_BATCH_SIZE = 2000
/** Room in a message for what goes around the calls. */
const WRAPPING_BYTES = 4000
/** With fewer calls waiting, those that may take long go one by one: gathering them would save little. */
const LONG_QUEUE = 32

interface Queued extends Cancellable {
  call: PendingCall<never>
  session: Session
  /** Dropped when the call is given up, for it may be large. */
  work: FunctionCall | Step<never> | undefined
}

/** Calls that go to Vim in one request. */
interface Batch {
  calls: Queued[]
  work?: Cancellable | undefined
}

/**
 * Keeps calls in order. Vim starts on a later request whenever an earlier one sleeps, so only one is under way at a time;
 * the calls that queue up meanwhile go together in the next.
 */
export class CallQueue {
  #queue: Queued[] = []
  #next = 0
  #batch: Batch | undefined
  #batchSize = MAX_BATCH_SIZE
  #advancing = false

  add<T>(call: PendingCall<T>, session: Session, work: FunctionCall | Step<T>): void {
    const queued: Queued = { call, session, work: work as Queued['work'], cancel: () => this.#giveUp(queued) }
    call.attach(queued)
    this.#queue.push(queued)
    this.#advance()
  }

  #giveUp(queued: Queued): void {
    queued.work = undefined
    const batch = this.#batch
    if (!batch?.calls.includes(queued)) return
    const unsent = batch.work instanceof Request && !batch.work.sent
    if (!unsent && batch.calls.some((each) => !each.call.settled)) return
    batch.work?.cancel()
    this.#finish(batch)
  }

  /** Calls stay at the head of the queue until they settle, so those that did not run simply go again. */
  #finish(batch: Batch): void {
    if (this.#batch !== batch) return
    this.#batch = undefined
    this.#advance()
  }

  #advance(): void {
    if (this.#advancing) return
    this.#advancing = true
    while (!this.#batch) {
      const calls = this.#gather()
      if (calls.length === 0) break
      this.#send({ calls })
    }
    this.#advancing = false
  }

  #gather(): Queued[] {
    const time = now()
    const calls: Queued[] = []
    let size = 0
    for (let at = this.#next; at < this.#queue.length && calls.length < this.#batchSize; at++) {
      const queued = this.#queue[at] as Queued
      // Its timer may not have had its turn yet.
      if (queued.call.due < time) queued.call.fire()
      if (queued.call.settled) {
        if (at === this.#next) this.#next++
        continue
      }
      size += typeof queued.work === 'object' ? queued.work.name.length + queued.work.args.length + 8 : Infinity
      const room = queued.session.server.maxMessageBytes - WRAPPING_BYTES
      const previous = calls.at(-1)
      if (previous && (size > room || !this.#mayFollow(previous, queued))) break
      calls.push(queued)
    }
    if (this.#next * 2 >= this.#queue.length) {
      this.#queue = this.#queue.slice(this.#next)
      this.#next = 0
    }
    return calls
  }

  #mayFollow(previous: Queued, queued: Queued): boolean {
    const { slow, shielded, kind } = queued.work as FunctionCall
    if (queued.session !== previous.session) return false
    const before = previous.work as FunctionCall
    // The shield of one call would take back the search or the `.` that the other has set.
    if (shielded && !before.shielded && before.slow) return false
    if (!slow) return true
    const alike =
      kind === before.kind && shielded === before.shielded && queued.call.timeoutMs === previous.call.timeoutMs
    return alike && this.#queue.length - this.#next >= LONG_QUEUE
  }

  #send(batch: Batch): void {
    const { calls } = batch
    const { call, session, work } = calls[0] as Queued
    this.#batch = batch
    if (typeof work === 'function') {
      batch.work = work(session, (error, value) => {
        call.settle(error, value)
        this.#finish(batch)
      })
      return
    }
    const functionCalls = calls.map((queued) => queued.work as FunctionCall)
    batch.work = sendCalls(session, functionCalls, (error, results) => {
      if (results) this.#settle(calls, results)
      // Nothing has run. Smaller groups will single out the call whose text the server cannot hold.
      else if ((error as VimError).code === 'ERR_VIM_ENCODING' && calls.length > 1) this.#batchSize = calls.length >> 1
      else for (const queued of calls) queued.call.settle(error)
      this.#finish(batch)
    })
  }

  #settle(calls: Queued[], results: Outcome[]): void {
    for (const [index, result] of results.entries()) {
      const call = calls[index]?.call
      if (result instanceof Error) call?.settle(result)
      else call?.settle(undefined, result as never)
    }
    // What did not run is sent again, so send about as much as does run.
    const ran = results.length < calls.length ? results.length : this.#batchSize
    this.#batchSize = Math.min(ran * 2, MAX_BATCH_SIZE)
  }
}
