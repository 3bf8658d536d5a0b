import type { CallOptions } from '../client/internal.js'
import { TimeoutError } from '../errors.js'
import { after, now } from '../util/timers.js'
import { complain } from './output.js'

/** After this long, a command that is held up says by what. */
const NOTICE_MS = 1500
/** What went before may have used up that time, which is no fault of this step. */
const SHORTEST_NOTICE_MS = 700

/** Knows what the command is waiting for. It says so when that takes long, and when `--timeout` is up. */
export class WaitReporter {
  /** `--timeout` is one limit for all that the command asks of Vim. */
  readonly options: CallOptions = {}
  readonly #started = now()
  #awaited = 'a Vim server'
  #cancelNotice = (): void => {}

  constructor(timeoutMs: number | undefined) {
    if (timeoutMs === undefined) return
    const controller = new AbortController()
    this.options = { signal: controller.signal, timeoutMs: Infinity }
    after(timeoutMs, () =>
      controller.abort(new TimeoutError(`Timed out after ${timeoutMs} ms, waiting for ${this.#awaited}`)),
    )
  }

  /** For what may take any time. */
  waitQuietly(awaited: string): void {
    this.#cancelNotice()
    this.#awaited = awaited
  }

  /** For what should be quick. */
  wait(awaited: string, hint: string, noticeMs: number = NOTICE_MS): void {
    this.waitQuietly(awaited)
    this.#cancelNotice = after(noticeMs, () => complain(`Waiting for ${awaited}. ${hint}`))
  }

  /** Like `wait`, but the time counts from the command's start. */
  waitFromStart(awaited: string, hint: string): void {
    this.wait(awaited, hint, Math.max(this.#started + NOTICE_MS - now(), SHORTEST_NOTICE_MS))
  }
}
