// What all assertions share: they try again until they hold, for what timers, jobs and callbacks do between a test's calls.
import { inspect } from 'node:util'
import type { CallOptions } from '../client/internal.js'
import type { LaunchedVim } from '../launch/launched.js'
import { after, hold, now, release } from '../util/timers.js'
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

/** A test's fake timers do not reach this. It keeps Node alive, as none of our connections does. */
export function pause(ms: number): Promise<void> {
  hold()
  return new Promise<void>((resolve) => after(ms, resolve)).finally(release)
}

/** Reads until the value `holds`, or the time is over. It reads at least once, and once more at the end. */
export async function poll<T>(
  read: (options: CallOptions) => Promise<T>,
  holds: (value: T) => boolean,
  { timeoutMs = configuredTimeout() ?? DEFAULT_TIMEOUT_MS, signal }: CallOptions = {},
): Promise<{ value: T; held: boolean; timeoutMs: number }> {
  const deadline = now() + timeoutMs
  for (let pauseMs = 1; ; pauseMs = Math.min(pauseMs * 2, MAX_PAUSE_MS)) {
    const isLast = now() >= deadline
    const value = await read({ timeoutMs: Math.max(deadline - now(), ANSWER_TIMEOUT_MS), signal })
    const held = holds(value)
    if (held || isLast) return { value, held, timeoutMs }
    await pause(Math.max(Math.min(pauseMs, deadline - now()), 0))
  }
}

export async function waitFor<T>(
  condition: Condition<T>,
  state: MatcherState,
  site: CallSite,
  options?: CallOptions,
): Promise<{ pass: boolean; message: () => string }> {
  const negated = Boolean(state.isNot)
  const holds = (value: T): boolean => condition.holds(value) !== negated
  const { value, held, timeoutMs } = await poll((each) => condition.read(each), holds, options)
  if (held) return { pass: !negated, message: () => '' }
  const found = condition.found(value, negated)
  const label = state.assertion?.__flags?.message
  const wish = `${label ? `${label}: ` : ''}Expected ${condition.wish(negated ? 'not to' : 'to')} within ${timeoutMs} ms`
  const error = new Error(typeof found === 'string' ? `${wish}${found}` : wish)
  // Thrown, not returned: vitest's own error would have a stack from after the wait, without the test's line.
  throw pointAt(Object.assign(error, { name: 'AssertionError' }, typeof found === 'string' ? {} : found), site)
}

/** It goes by a method, not by the class: `expect` is shared by all copies of this package that a worker has loaded. */
export function checkVim(vim: unknown, method: 'eval' | 'screen', name: string): LaunchedVim {
  if (typeof (vim as Partial<LaunchedVim> | undefined)?.[method] === 'function') return vim as LaunchedVim
  const needed = method === 'eval' ? 'a VimClient' : "a test's vim, or one from launch()"
  throw new TypeError(`${name} needs ${needed}, as in expect(vim), not ${inspect(vim, { depth: -1 })}`)
}
