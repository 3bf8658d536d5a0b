// Waiting until Vim is between commands, which busy.vim decides.
import { TimeoutError } from '../../errors.js'
import { currentAnswer } from '../../rpc/answer.js'
import type { Caller } from '../../rpc/caller.js'
import { scriptStep } from '../../rpc/calls.js'
import type { CallOptions } from '../../rpc/options.js'
import type { VimScript } from '../../rpc/script.js'
import type { Session } from '../../rpc/session.js'
import { now } from '../../util/timers.js'
import { releaseKeys } from '../focus/turn.js'
import { busyScript } from './busy.js'
import { type RunStep, sequence, sleepStep } from './steps.js'

const FIRST_PAUSE_MS = 2
const LONGEST_PAUSE_MS = 32

/** What keeps a change from being made, or `''` if nothing does, and Vim's time. `Refusal()` in busy.vim gives one. */
export interface Look {
  obstacle: string
  clock: number
}

/** How `WriteWait.untilDone` makes one change. A reply with `value` ends it. */
export interface Change<T, Seen extends Look = Look> {
  /** Asks Vim, and changes nothing. */
  look(): Promise<Seen | { value: T }>
  /** Makes the change, unless something has come in its way since `seen`, or Vim's clock is past the deadline. */
  make(seen: Seen, deadline: number): Promise<Seen | { value: T }>
  /** Hears each time why the change waits. */
  onWait?: ((reason: string) => void) | undefined
}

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
    // Vim is busy for as long as it holds the keys that follow the caller's command.
    releaseKeys(session)
    this.#due = now() + (options?.timeoutMs ?? caller.timeoutMs)
  }

  /** Makes a change as soon as Vim allows it. `first` stands in for the first look. */
  async untilDone<T, Seen extends Look>(
    run: RunStep,
    change: Change<T, Seen>,
    first?: Seen | { value: T },
  ): Promise<T> {
    let seen = first ?? (await change.look())
    while (!('value' in seen)) {
      if (seen.obstacle) {
        change.onWait?.(seen.obstacle)
        await this.#pause(run, seen.obstacle)
        seen = await change.look()
      } else {
        seen = await change.make(seen, this.#end(seen.clock))
      }
    }
    return seen.value
  }

  /** Lets some time pass before the next look at Vim. */
  async #pause(run: RunStep, reason: string): Promise<void> {
    this.reason = reason
    await run(sleepStep(this.#pauseMs))
    if (this.#pauseMs > FIRST_PAUSE_MS) await run(scriptStep(busyScript, 'Refresh', []))
    this.#pauseMs = Math.min(2 * this.#pauseMs, LONGEST_PAUSE_MS)
  }

  /** Ends the wait. Gives the call's deadline by Vim's clock, of which `clock` is an earlier reading. */
  #end(clock: number): number {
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

/** Makes a change in order with the client's other calls, as soon as Vim allows it. */
export function changeWhenSafe<T>(caller: Caller, change: ScriptChange, options?: CallOptions): Promise<T> {
  const { script, name, args, lookArgs, effect, code, onWait } = change
  const session = caller.session()
  const wait = new WriteWait(caller, session, options)
  const step = sequence((run) => {
    const call = (deadline: number, given: readonly unknown[]) =>
      run(scriptStep<Look | { value: T }>(script, name, [deadline, wait.question, ...given]))
    // With a deadline that has passed, the function only tells of the obstacle and the time.
    return wait.untilDone<T, Look>(run, { look: () => call(-1, lookArgs), make: (_, due) => call(due, args), onWait })
  })
  return wait.explainTimeout(caller.ordered(step, options, session), effect, code)
}
