import { TimeoutError } from '../errors.js'
import { reportFailure } from '../util/debug.js'
import { after, hold, release } from '../util/timers.js'

/** The time limit and the signal of one launch. It keeps Node alive until `end`. */
export class Deadline {
  readonly #reached: Promise<never>
  #end = (): void => {}

  constructor(timeoutMs: number, signal: AbortSignal | undefined) {
    this.#reached = new Promise((_, reject) => {
      const abort = (): void => reject(signal?.reason)
      const stop = after(timeoutMs, () => reject(new TimeoutError(`Vim did not finish starting in ${timeoutMs} ms`)))
      signal?.addEventListener('abort', abort)
      hold()
      this.#end = () => {
        stop()
        release()
        signal?.removeEventListener('abort', abort)
      }
    })
    this.#reached.catch(reportFailure('launch in time'))
  }

  /** The first of `waits` to settle, unless the deadline comes before. */
  race<T>(...waits: Promise<T>[]): Promise<T> {
    return Promise.race([this.#reached, ...waits])
  }

  end(): void {
    this.#end()
  }
}
