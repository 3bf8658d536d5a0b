import { inspect } from 'node:util'
import { checkFields, type Fields } from '../values/check.js'

export const DEFAULT_TIMEOUT_MS = 60_000

/** The last argument of every call that waits. */
export interface CallOptions {
  /** How long to wait; `Infinity` for ever. The client's `timeoutMs` by default. */
  timeoutMs?: number | undefined
  /** Ends the wait: the call rejects with the signal's reason. */
  signal?: AbortSignal | undefined
}

export function checkTimeout(timeoutMs: unknown, name = 'timeoutMs'): number {
  if (typeof timeoutMs === 'number' && timeoutMs >= 0) return timeoutMs
  throw new TypeError(`${name} must be a number, 0 or more, not ${inspect(timeoutMs)}`)
}

export const CALL_FIELDS: Fields = { timeoutMs: 'checked', signal: 'checked' }

export function checkOptions(options: CallOptions | undefined, fields: Fields = CALL_FIELDS): void {
  if (options === undefined) return
  checkFields(options, 'options', fields)
  if (options.timeoutMs !== undefined) checkTimeout(options.timeoutMs)
  if (options.signal === undefined) return
  if (typeof options.signal?.throwIfAborted !== 'function') throw new TypeError('signal must be an AbortSignal')
  options.signal.throwIfAborted()
}
