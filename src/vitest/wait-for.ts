// What all assertions share: they try again until they hold, for what timers, jobs and callbacks do between a test's calls.
import { inspect } from 'node:util'
import type { CallOptions } from '../client/internal.js'
import type { LaunchedVim } from '../launch/launched.js'
import { realTimers } from '../util/real-timers.js'
import { type CallSite, pointAt } from './call-site.js'

/** Less than the five seconds that vitest gives a test, so that the assertion is what fails, with its diff. */
const DEFAULT_TIMEOUT_MS = 3000
/** How long Vim has to answer, however little is left of the assertion's time. */
const ANSWER_TIMEOUT_MS = 5000
const MAX_PAUSE_MS = 50

/** One assertion, with its arguments. */
export interface Condition<T> {
  read(options: CallOptions): Promise<T>
  holds(value: T): boolean
  /** Completes "Expected …", where `to` is "to" or "not to". */
  wish(to: string): string
  /** What was there instead: text for the message, or the two sides of a diff. */
  found(value: T, negated: boolean): string | { actual: string; expected: string }
}

export interface MatcherState {
  isNot: boolean
  assertion?: { __flags?: { message?: string } }
}

function configuredTimeout(): number | undefined {
  type Worker = { config?: { expect?: { poll?: { timeout?: number } } } }
  return (globalThis as { __vitest_worker__?: Worker }).__vitest_worker__?.config?.expect?.poll?.timeout
}

/** A test's fake timers reach neither this clock nor this pause. */
const now = (): number => process.uptime() * 1000
export const pause = (ms: number): Promise<void> => new Promise((resolve) => realTimers.alarm(ms, resolve))

export async function waitFor<T>(
  condition: Condition<T>,
  state: MatcherState,
  site: CallSite,
  options: CallOptions = {},
): Promise<{ pass: boolean; message: () => string }> {
  const { timeoutMs = configuredTimeout() ?? DEFAULT_TIMEOUT_MS, signal } = options
  const deadline = now() + timeoutMs
  const negated = Boolean(state.isNot)
  for (let pauseMs = 1; ; pauseMs = Math.min(pauseMs * 2, MAX_PAUSE_MS)) {
    const isLast = now() >= deadline
    const value = await condition.read({ timeoutMs: Math.max(deadline - now(), ANSWER_TIMEOUT_MS), signal })
    if (condition.holds(value) !== negated) return { pass: !negated, message: () => '' }
    if (isLast) {
      const found = condition.found(value, negated)
      const label = state.assertion?.__flags?.message
      const wish = `${label ? `${label}: ` : ''}Expected ${condition.wish(negated ? 'not to' : 'to')} within ${timeoutMs} ms`
      const error = new Error(typeof found === 'string' ? `${wish}${found}` : wish)
      // Thrown, not returned: vitest's own error would have a stack from after the wait, without the test's line.
      throw pointAt(Object.assign(error, { name: 'AssertionError' }, typeof found === 'string' ? {} : found), site)
    }
    await pause(Math.max(Math.min(pauseMs, deadline - now()), 0))
  }
}

/** It goes by a method, not by the class: `expect` is shared by all copies of this package that a worker has loaded. */
export function checkVim(vim: unknown, method: 'eval' | 'screen', name: string): LaunchedVim {
  if (typeof (vim as Partial<LaunchedVim> | undefined)?.[method] === 'function') return vim as LaunchedVim
  const needed = method === 'eval' ? 'a VimClient' : "a test's vim, or one from launch()"
  throw new TypeError(`${name} needs ${needed}, as in expect(vim), not ${inspect(vim, { depth: -1 })}`)
}
