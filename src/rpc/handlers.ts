// Users' handlers never run in the middle of our own work, and what they throw never reaches it.
import { reportFailure } from '../util/debug.js'

const resolved = Promise.resolve()

/** `queueMicrotask`, which a test's fake timers may have replaced. */
export const inMicrotask = (task: () => unknown): void => void resolved.then(task)

const urgent: (() => void)[] = []

/** Runs what somebody is waiting for: in a microtask, or sooner if a blocking call keeps those from running. */
export function runSoon(task: () => void): void {
  if (urgent.push(task) === 1) inMicrotask(runUrgent)
}

export function runUrgent(): void {
  while (urgent.length > 0) urgent.shift()?.()
}

/** Calls a sync or async handler. A sync one is reported at once. */
export function callHandler(
  handler: () => unknown,
  onValue: (value: unknown) => void,
  onError: (error: unknown) => void,
): void {
  try {
    const result = handler()
    if (typeof (result as PromiseLike<unknown> | undefined)?.then !== 'function') onValue(result)
    else Promise.resolve(result).then(onValue).catch(onError)
  } catch (error) {
    onError(error)
  }
}

/** The text for whatever was thrown. */
export function describe(error: unknown): string {
  try {
    return String((error as Error | undefined)?.message ?? error)
  } catch (failure) {
    reportFailure('describe an error')(failure)
    return 'an object that has no text'
  }
}

/** Reports the error of a handler that has no caller to throw to. */
export function warn(source: string, error: unknown): void {
  process.emitWarning(`${source} failed: ${describe(error)}`, {
    type: 'VimbridgeWarning',
    detail: (error as Error | undefined)?.stack,
  })
}

/** What takes the errors of a user's handler: their `onError`, or a warning. What that throws is a warning too. */
export function errorHandler(
  source: string,
  options: { onError?: ((error: unknown) => void) | undefined },
): (error: unknown) => void {
  const complain = (error: unknown): void => warn(source, error)
  return (error) =>
    callHandler(
      () => (options.onError ?? complain)(error),
      () => {},
      complain,
    )
}
