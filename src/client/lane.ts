import type { VimError } from '../errors.js'
import { now } from '../timers.js'
import { MAX_REQUEST_BYTES } from '../transport/server.js'
import type { Call, Cancellable } from './call.js'
import { Exchange } from './exchange.js'
import { type Invocation, invoke, type Outcome, type Step } from './invoke.js'
import type { Session } from './session.js'

const MAX_GATHERED = 2000
const MAX_GATHERED_CHARACTERS = MAX_REQUEST_BYTES - 4000
/** With fewer calls waiting, those that may take long go one by one: gathering them would save little. */
const LONG_QUEUE = 32

interface Entry extends Cancellable {
  call: Call<never>
  session: Session
  /** Dropped when the call is given up, for it may be large. */
  work: Invocation | Step<never> | undefined
}

interface Flight {
  entries: Entry[]
  ticket?: Cancellable | undefined
}

/**
 * Keeps calls in order. Vim starts on a later request whenever an earlier one sleeps, so only one is under way at a time;
 * the calls that queue up meanwhile go together in the next.
 */
export class Lane {
  #queue: Entry[] = []
  #next = 0
  #flight: Flight | undefined
  #room = MAX_GATHERED
  #advancing = false

  add<T>(call: Call<T>, session: Session, work: Invocation | Step<T>): void {
    const entry: Entry = { call, session, work: work as Entry['work'], cancel: () => this.#giveUp(entry) }
    call.attach(entry)
    this.#queue.push(entry)
    this.#advance()
  }

  #giveUp(entry: Entry): void {
    entry.work = undefined
    const flight = this.#flight
    if (!flight?.entries.includes(entry)) return
    const unsent = flight.ticket instanceof Exchange && !flight.ticket.sent
    if (!unsent && flight.entries.some((each) => !each.call.settled)) return
    flight.ticket?.cancel()
    this.#land(flight)
  }

  /** Entries stay at the head of the queue until they settle, so those that did not run simply go again. */
  #land(flight: Flight): void {
    if (this.#flight !== flight) return
    this.#flight = undefined
    this.#advance()
  }

  #advance(): void {
    if (this.#advancing) return
    this.#advancing = true
    while (!this.#flight) {
      const entries = this.#gather()
      if (entries.length === 0) break
      this.#launch({ entries })
    }
    this.#advancing = false
  }

  #gather(): Entry[] {
    const time = now()
    const entries: Entry[] = []
    let size = 0
    for (let at = this.#next; at < this.#queue.length && entries.length < this.#room; at++) {
      const entry = this.#queue[at] as Entry
      // Its timer may not have had its turn yet.
      if (entry.call.due < time) entry.call.fire()
      if (entry.call.settled) {
        if (at === this.#next) this.#next++
        continue
      }
      size += typeof entry.work === 'object' ? entry.work.name.length + entry.work.args.length + 8 : Infinity
      const previous = entries.at(-1)
      if (previous && (size > MAX_GATHERED_CHARACTERS || !this.#mayFollow(previous, entry))) break
      entries.push(entry)
    }
    if (this.#next * 2 >= this.#queue.length) {
      this.#queue = this.#queue.slice(this.#next)
      this.#next = 0
    }
    return entries
  }

  #mayFollow(previous: Entry, entry: Entry): boolean {
    const { pace } = entry.work as Invocation
    if (entry.session !== previous.session) return false
    if (pace === '') return true
    const alike = pace === (previous.work as Invocation).pace && entry.call.timeoutMs === previous.call.timeoutMs
    return alike && this.#queue.length - this.#next >= LONG_QUEUE
  }

  #launch(flight: Flight): void {
    const { entries } = flight
    const { call, session, work } = entries[0] as Entry
    this.#flight = flight
    if (typeof work === 'function') {
      flight.ticket = work(session, (error, value) => {
        call.settle(error, value)
        this.#land(flight)
      })
      return
    }
    const invocations = entries.map((entry) => entry.work as Invocation)
    flight.ticket = invoke(session, invocations, (error, results) => {
      if (results) this.#share(entries, results)
      // Nothing has run. Smaller groups will single out the call whose text the server cannot hold.
      else if ((error as VimError).code === 'ERR_VIM_ENCODING' && entries.length > 1) this.#room = entries.length >> 1
      else for (const entry of entries) entry.call.settle(error)
      this.#land(flight)
    })
  }

  #share(entries: Entry[], results: Outcome[]): void {
    for (const [index, result] of results.entries()) {
      const call = entries[index]?.call
      if (result instanceof Error) call?.settle(result)
      else call?.settle(undefined, result as never)
    }
    // What did not run is sent again, so send about as much as does run.
    const ran = results.length < entries.length ? results.length : this.#room
    this.#room = Math.min(ran * 2, MAX_GATHERED)
  }
}
