import { ExprError } from '../../errors.js'
import { textOf } from '../../rpc/envelope.js'
import { Request } from '../../rpc/request.js'
import type { Session } from '../../rpc/session.js'
import type { Payload } from '../../transport/server.js'
import { reportFailure } from '../../util/debug.js'
import { now, startTimer, stopTimer, type Timer } from '../../util/timers.js'
import { keysScript } from './scripts.js'

const FIRST_WAIT_MS = 1
const LONGEST_WAIT_MS = 16

interface UnfinishedRun {
  /** The one that added it. */
  request?: Request
  finish(result: Payload | Error): void
}

const pollers = new WeakMap<Session, Poller>()

/**
 * Hands this thread's runs of keys to one Vim, and calls `Poll()` of keys.vim for as long as any is unfinished. Each
 * reply says when to call again. A poll waits for all earlier replies, so Vim has had its turn between any two.
 */
export class Poller {
  readonly #session: Session
  readonly #runs = new Map<number, UnfinishedRun>()
  readonly #unanswered = new Set<Request>()
  readonly #timer: Timer = { due: 0, fire: () => this.#poll() }
  #waitMs = FIRST_WAIT_MS

  private constructor(session: Session) {
    this.#session = session
  }

  static of(session: Session): Poller {
    const poller = pollers.get(session) ?? new Poller(session)
    pollers.set(session, poller)
    return poller
  }

  get hasRuns(): boolean {
    return this.#runs.size > 0
  }

  /** `fields` are those of `Add()` in keys.vim. */
  add(token: number, fields: string, finish: UnfinishedRun['finish']): void {
    const run: UnfinishedRun = { finish }
    this.#runs.set(token, run)
    this.#session.server.noteCode?.(fields)
    run.request = this.#send(
      'Add',
      `{"client": "${this.#session.server.address}", "token": ${token}, ${fields}}`,
      finish,
    )
  }

  /** Stops polling for a run that has ended. */
  forget(token: number): void {
    this.#runs.delete(token)
    if (!this.hasRuns) stopTimer(this.#timer)
  }

  /** Takes back those keys of a run that Vim has not yet fed. */
  withdraw(token: number): void {
    const request = this.#runs.get(token)?.request
    this.forget(token)
    if (!request) return
    request.cancel()
    this.#unanswered.delete(request)
    if (request.sent)
      this.#send('Cancel', `"${this.#session.server.address}", ${token}`, reportFailure('withdraw keys'))
    else this.#schedule('later')
  }

  #poll(): void {
    // A CTRL-C may interrupt a poll, and the next one makes up for it.
    this.#send('Poll', `"${this.#session.server.address}"`, reportFailure('poll for keys'))
  }

  #send(name: string, args: string, onError: (error: Error) => void): Request {
    stopTimer(this.#timer)
    // A request may fail before its constructor has returned.
    let request: Request | undefined
    let answered = false
    request = new Request(this.#session, { script: keysScript, name, args, isJson: name !== 'Add' }, (error, reply) => {
      answered = true
      if (request) this.#unanswered.delete(request)
      if (error) onError(error)
      this.#schedule(reply ? this.#read(reply) : 'later')
    })
    if (!answered) this.#unanswered.add(request)
    return request
  }

  /** When to poll again. A Vim that cannot send a run's result by itself gives it in a reply. */
  #read(reply: Payload): string {
    const text = textOf(reply)
    const [header, token] = /^=(\d+):/.exec(text) ?? []
    if (!header) return text
    const result = this.#session.unpacker.unpack({ ...reply, body: reply.body.slice(header.length) })
    this.#runs.get(Number(token))?.finish(result)
    return 'now'
  }

  /** `when` is 'now', 'later', a number of milliseconds, or 'none' if Vim has no runs. */
  #schedule(when: string): void {
    if (this.#unanswered.size > 0 || !this.hasRuns) return
    if (when === 'none') {
      const message = 'Interrupted: Vim got a CTRL-C before it gave a result. The keys may have run'
      for (const { finish } of [...this.#runs.values()]) finish(new ExprError(message))
      return
    }
    const waitMs = when === 'later' ? this.#waitMs : Number(when)
    this.#waitMs = when === 'later' ? Math.min(waitMs * 2, LONGEST_WAIT_MS) : FIRST_WAIT_MS
    if (when === 'now') {
      this.#poll()
    } else {
      this.#timer.due = now() + waitMs
      startTimer(this.#timer)
    }
  }
}
