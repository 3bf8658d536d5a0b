import type { VimError } from '../errors.js'
import type { Outgoing } from '../transport/server.js'
import { now } from '../util/timers.js'
import { type Call, runsAtTopLevel, type Step, sendCall } from './calls.js'
import { sendCommand } from './command.js'
import { type CallResult, sendCrowd } from './crowd.js'
import { fitsMessage } from './loader.js'
import type { Cancellable, PendingCall } from './pending.js'
import type { Session } from './session.js'

const MAX_CROWD_SIZE = 2000
/** The text around a call in a crowd. */
const CALL_OVERHEAD = 18
/** With fewer calls waiting, those that may take long go one by one: gathering them would save little. */
const LONG_QUEUE = 32

interface Queued extends Cancellable {
  pending: PendingCall<never>
  session: Session
  /** Dropped when the call is given up, for it may be large. */
  work: Call | Step<never> | undefined
}

/** Calls that go to Vim in one request. */
interface RequestInFlight {
  calls: Queued[]
  /** The request that was sent, or else the step that has begun. */
  underWay?: Outgoing | (Cancellable & { sent?: undefined }) | undefined
}

/**
 * Keeps calls in order. Vim starts on a later request whenever an earlier one waits, so only one is under way at a time.
 * The calls that queue up meanwhile go together in the next.
 */
export class CallQueue {
  #queue: Queued[] = []
  #next = 0
  #request: RequestInFlight | undefined
  #crowdSize = MAX_CROWD_SIZE
  #advancing = false
  /** The functions that have started a request since the queue grew long. */
  readonly #leadingFunctions = new Set<string>()

  add<T>(pending: PendingCall<T>, session: Session, work: Call | Step<T>): void {
    const queued: Queued = { pending, session, work: work as Queued['work'], cancel: () => this.#giveUp(queued) }
    pending.attach(queued)
    if (typeof work === 'object' && work.code) session.server.noteCode?.(work.code)
    this.#queue.push(queued)
    this.#advance()
  }

  #giveUp(queued: Queued): void {
    queued.work = undefined
    const request = this.#request
    if (!request?.calls.includes(queued)) return
    if (request.underWay?.sent !== false && request.calls.some(({ pending }) => !pending.settled)) return
    request.underWay?.cancel()
    this.#finish(request)
  }

  /** Calls stay at the head of the queue until they settle, so those that did not run simply go again. */
  #finish(request: RequestInFlight): void {
    if (this.#request !== request) return
    this.#request = undefined
    this.#advance()
  }

  #advance(): void {
    if (this.#advancing || this.#request) return
    this.#advancing = true
    while (!this.#request) {
      const calls = this.#gather()
      if (calls.length === 0) break
      this.#send({ calls })
    }
    this.#advancing = false
  }

  #gather(): Queued[] {
    const time = now()
    const calls: Queued[] = []
    const isLong = this.#queue.length - this.#next >= LONG_QUEUE
    let size = 0
    if (!isLong && this.#leadingFunctions.size > 0) this.#leadingFunctions.clear()
    for (let at = this.#next; at < this.#queue.length && calls.length < this.#crowdSize; at++) {
      const queued = this.#queue[at] as Queued
      // Its timer may not have had its turn yet.
      if (queued.pending.due < time) queued.pending.fire()
      if (queued.pending.settled) {
        if (at === this.#next) this.#next++
        continue
      }
      const { work, session } = queued
      const previous = calls.at(-1)
      if (typeof work !== 'object' || runsAtTopLevel(work)) {
        if (!previous) calls.push(queued)
        break
      }
      size += work.name.length + work.args.length + CALL_OVERHEAD
      if (previous && !(fitsMessage(size, session.server) && this.#mayFollow(previous, queued))) break
      if (!previous && isLong) this.#leadingFunctions.add(work.name)
      calls.push(queued)
    }
    if (this.#next * 2 >= this.#queue.length) {
      this.#queue = this.#queue.slice(this.#next)
      this.#next = 0
    }
    return calls
  }

  /**
   * Calls in one request get their results together, unless one waits. So a call that may keep Vim busy goes behind others
   * only as part of a long run, in which its function has already started a request.
   */
  #mayFollow(previous: Queued, queued: Queued): boolean {
    const { kind, name } = queued.work as Call
    if (queued.session !== previous.session) return false
    return (
      kind === 'quick' || (this.#leadingFunctions.has(name) && queued.pending.timeoutMs === previous.pending.timeoutMs)
    )
  }

  #send(request: RequestInFlight): void {
    const { calls } = request
    const { pending, session, work } = calls[0] as Queued
    this.#request = request
    const done = (error: Error | undefined, value?: unknown): void => {
      pending.settle(error, value as never)
      this.#finish(request)
    }
    try {
      if (calls.length > 1) request.underWay = this.#sendCrowd(request, session)
      else if (typeof work === 'function') request.underWay = work(session, done)
      else request.underWay = (runsAtTopLevel(work as Call) ? sendCommand : sendCall)(session, work as Call, done)
    } catch (error) {
      // Whatever one call throws, those behind it must still get their turn.
      done(error as Error)
    }
  }

  #sendCrowd(request: RequestInFlight, session: Session): Outgoing {
    const { calls } = request
    const onResults = (results: CallResult[], finished: boolean): void => {
      const ran = results.length
      for (let at = 0; at < ran; at++) {
        const result = results[at]
        if (result instanceof Error) calls[at]?.pending.settle(result)
        else calls[at]?.pending.settle(undefined, result as never)
      }
      if (!finished) return
      // What did not run is sent again, so send about as much as does run.
      this.#crowdSize = Math.min(2 * (ran < calls.length ? ran : this.#crowdSize), MAX_CROWD_SIZE)
      this.#finish(request)
    }
    const onError = (error: Error): void => {
      // Nothing has run. Smaller crowds will single out the call whose text the server cannot hold.
      if ((error as VimError).code === 'ERR_VIM_ENCODING' && calls.length > 1) this.#crowdSize = calls.length >> 1
      else for (const { pending } of calls) pending.settle(error)
      this.#finish(request)
    }
    const work = calls.map((queued) => queued.work as Call)
    return sendCrowd(session, work, { onResults, onError })
  }
}
