// Imported by name, so that a test's fake timers leave the deadline alone.
import { clearTimeout, setTimeout } from 'node:timers'
import { TimeoutError } from '../errors.js'
import { MAX_DELAY_MS } from '../timers.js'

/** The time limit and the signal of one launch. It keeps Node alive until `end`. */
export class Deadline {
  readonly #reached: Promise<never>
  #end = (): void => {}

  constructor(timeoutMs: number, signal: AbortSignal | undefined) {
    this.#reached = new Promise((_, reject) => {
      const expire = (): void => reject(new TimeoutError(`Vim did not finish starting in ${timeoutMs} ms`))
      const abort = (): void => reject(signal?.reason)
      const timer = setTimeout(expire, Math.min(timeoutMs, MAX_DELAY_MS))
      signal?.addEventListener('abort', abort)
      this.#end = () => {
        clearTimeout(timer)
        signal?.removeEventListener('abort', abort)
      }
    })
    this.#reached.catch(() => {})
  }

  /** The first of `waits` to settle, unless the deadline comes before. */
  race<T>(...waits: Promise<T>[]): Promise<T> {
    return Promise.race([this.#reached, ...waits])
  }

  end(): void {
    this.#end()
  }
}
