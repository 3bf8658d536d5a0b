// Waiting until Vim is between commands, which busy.vim decides.
import { TimeoutError } from '../../errors.js'
import { currentAnswer } from '../../rpc/answer.js'
import type { Caller } from '../../rpc/caller.js'
import { scriptStep } from '../../rpc/calls.js'
import type { CallOptions } from '../../rpc/options.js'
import type { VimScript } from '../../rpc/script.js'
import type { Session } from '../../rpc/session.js'
import { now } from '../../util/timers.js'
import { busyScript } from './scripts.js'
import { type RunStep, sequence, sleepStep } from './steps.js'

const FIRST_PAUSE_MS = 2
const LONGEST_PAUSE_MS = 32

/** One call's wait for the user. It asks again and again, for Vim has no event for the end of every kind of command. */
export class WriteWait {
  /** What it waits for, as the words that follow the server's name in a message. Undefined while it goes on. */
  reason: string | undefined
  /** The number of the question that the caller is answering while Vim waits, or 0. Such a caller need not wait. */
  readonly question: number
  readonly #session: Session
  readonly #due: number
  #pauseMs = FIRST_PAUSE_MS

  constructor(caller: Caller, session: Session, options: CallOptions | undefined) {
    const answer = currentAnswer()
    this.question = answer?.session === session ? answer.question : 0
    this.#session = session
    this.#due = now() + (options?.timeoutMs ?? caller.timeoutMs)
  }

  /** Lets some time pass before the next look at Vim. */
  async pause(run: RunStep, reason: string): Promise<void> {
    this.reason = reason
    await run(sleepStep(this.#pauseMs))
    if (this.#pauseMs > FIRST_PAUSE_MS) await run(scriptStep(busyScript, 'Refresh', []))
    this.#pauseMs = Math.min(2 * this.#pauseMs, LONGEST_PAUSE_MS)
  }

  /** Ends the wait. Gives the call's deadline by Vim's clock, of which `clock` is an earlier reading. */
  end(clock: number): number {
    this.reason = undefined
    this.#pauseMs = FIRST_PAUSE_MS
    return Math.min(Math.floor(clock + this.#due - now()), Number.MAX_SAFE_INTEGER)
  }

  /** If the call's time runs out while it waits, the error says for what. `effect` says what has not happened. */
  async explainTimeout<T>(call: Promise<T>, effect: string, code?: string): Promise<T> {
    try {
      return await call
    } catch (error) {
      if (!this.reason || !(error instanceof TimeoutError)) throw error
      const explained = new TimeoutError(`The time ran out, and ${effect}: ${this.#session.server.name} ${this.reason}`)
      throw code ? Object.assign(explained, { code }) : explained
    }
  }
}

/** A change to a buffer that one function of a script makes. */
export interface ScriptChange {
  script: VimScript
  /**
   * The function. It gets a deadline, the `question` of `WriteWait` and the `args`. It returns what `Refusal()` in busy.vim
   * does, or else `{ value }`.
   */
  name: string
  args: readonly unknown[]
  /** Stands in for the `args` in a call that only asks for the obstacle, so that large ones travel only once. */
  lookArgs: readonly unknown[]
  /** What has not happened if the time runs out, such as "nothing was pasted". */
  effect: string
  /** The code of that `TimeoutError`, in place of the usual one. */
  code?: string
  /** Hears each time why the change waits. */
  onWait?: ((reason: string) => void) | undefined
}

type ChangeReply<T> = { value: T } | { obstacle: string; clock: number }

/** Makes a change in order with the client's other calls, as soon as Vim allows it. */
export function changeWhenSafe<T>(caller: Caller, change: ScriptChange, options?: CallOptions): Promise<T> {
  const { script, name, args, lookArgs, effect, code, onWait } = change
  const session = caller.session()
  const wait = new WriteWait(caller, session, options)
  // With a deadline that has passed, the function only tells of the obstacle and the time.
  const look = scriptStep<ChangeReply<T>>(script, name, [-1, wait.question, ...lookArgs])
  const step = sequence(async (run) => {
    for (let attempt = await run(look); ; ) {
      if ('value' in attempt) return attempt.value
      if (attempt.obstacle) {
        onWait?.(attempt.obstacle)
        await wait.pause(run, attempt.obstacle)
        attempt = await run(look)
      } else {
        attempt = await run(scriptStep(script, name, [wait.end(attempt.clock), wait.question, ...args]))
      }
    }
  })
  return wait.explainTimeout(caller.ordered(step, options, session), effect, code)
}
