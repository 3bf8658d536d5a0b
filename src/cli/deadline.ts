import { TimeoutError } from '../errors.js'

/** The signal for `--timeout`: one limit for all that the command asks of Vim. It does not keep Node alive. */
export function startDeadline(timeoutMs: number | undefined, waitingFor: () => string): AbortSignal | undefined {
  // Node's timers take no longer delay, which is 24 days.
  if (timeoutMs === undefined || timeoutMs >= 2 ** 31) return undefined
  const controller = new AbortController()
  const expire = (): void =>
    controller.abort(new TimeoutError(`Timed out after ${timeoutMs} ms, waiting for ${waitingFor()}`))
  setTimeout(expire, timeoutMs).unref()
  return controller.signal
}
