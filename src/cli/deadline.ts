import { TimeoutError } from '../errors.js'
import { MAX_DELAY_MS } from '../timers.js'

/** The signal for `--timeout`: one limit for all that the command asks of Vim. It does not keep Node alive. */
export function startDeadline(timeoutMs: number | undefined, waitingFor: () => string): AbortSignal | undefined {
  if (timeoutMs === undefined || timeoutMs > MAX_DELAY_MS) return undefined
  const controller = new AbortController()
  const expire = (): void =>
    controller.abort(new TimeoutError(`Timed out after ${timeoutMs} ms, waiting for ${waitingFor()}`))
  setTimeout(expire, timeoutMs).unref()
  return controller.signal
}
