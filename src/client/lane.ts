import { VimError } from '../errors.js'
import { type Done, MAX_REQUEST_BYTES, type Payload } from '../transport/server.js'
import { now } from '../transport/timers.js'
import type { Call, Cancellable } from './call.js'
import { Exchange } from './exchange.js'
import { paceOf } from './pace.js'
import { coreScript, type VimScript } from './script.js'
import type { Session } from './session.js'
import { decodeValues, type VimValue } from './values/decode.js'
import { argumentsLiteral, stringLiteral } from './values/encode.js'

/** Vim returns what it has after this long. So a call that waits behind a slow one can still be given up. */
const SLICE_SECONDS = 0.02
const MAX_GATHERED = 1000
const MAX_GATHERED_CHARACTERS = MAX_REQUEST_BYTES - 4000
/** With fewer calls waiting, those that may take long go one by one: gathering them would save little. */
const LONG_QUEUE = 32

/** A call of a Vim function, ready to send. */
export interface Invocation {
  /** `[name, args]` as a literal. */
  source: string
  pace: string
  script: VimScript
}

export function invocation(name: string, args: readonly unknown[], script: VimScript = coreScript): Invocation {
  return { source: `[${stringLiteral(name)}, ${argumentsLiteral(args)}]`, pace: paceOf(name, args), script }
}

/** Work on a server that reports to `done`. */
export type Step<T> = (session: Session, done: Done<T>) => Cancellable | undefined

/** Runs invocations until one fails or `seconds` have passed. There is a result for each that ran. */
export function invoke(
  session: Session,
  invocations: readonly Invocation[],
  seconds: number,
  done: Done<(VimValue | VimError)[]>,
): Exchange {
  const calls = `[${invocations.map((each) => each.source).join(', ')}]`
  const prepare = `${coreScript.global('PrepareCalls')}(${calls}, ${seconds})`
  const source = `${coreScript.global('FinishCalls')}(execute(${prepare}), "${session.server.clientId}")`
  const scripts = [...new Set(invocations.map((each) => each.script))]
  return new Exchange(session, { source, scripts }, (error, payload) => {
    let results: (VimValue | VimError)[]
    try {
      if (error) throw error
      results = decodeValues(payload as Payload)
      if (results.length === 0) throw new VimError('The server sent no result', 'ERR_VIM_PROTOCOL')
    } catch (failure) {
      return done(failure as Error)
    }
    done(undefined, results)
  })
}

/** All the invocations, with nothing between them. The first error ends it, and carries the results so far. */
export function batchStep(invocations: readonly Invocation[]): Step<VimValue[]> {
  return (session, done) =>
    invoke(session, invocations, Number.MAX_SAFE_INTEGER, (error, results = []) => {
      const last = results.at(-1)
      if (last instanceof Error) done(Object.assign(last, { results: results.slice(0, -1) }))
      else done(error, results as VimValue[])
    })
}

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
      size += typeof entry.work === 'object' ? entry.work.source.length + 2 : Infinity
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
    flight.ticket = invoke(session, invocations, SLICE_SECONDS, (error, results) => {
      if (results) this.#share(entries, results)
      // Nothing was sent. Smaller groups will single out the call whose text the server cannot hold.
      else if ((error as VimError).code === 'ERR_VIM_ENCODING' && entries.length > 1) this.#room = entries.length >> 1
      else for (const entry of entries) entry.call.settle(error)
      this.#land(flight)
    })
  }

  #share(entries: Entry[], results: (VimValue | VimError)[]): void {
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
