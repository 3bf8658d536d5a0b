// Assertions that try again until they hold, for what timers, jobs and callbacks do between a test's calls.
import { inspect } from 'node:util'
import { expect } from 'vitest'
import { type CallOptions, checkOptions } from '../client/internal.js'
import type { LaunchedVim } from '../launch/launched.js'
import { realTimers } from '../util/real-timers.js'
import { checkString } from '../values/check.js'
import { type CallSite, callSite, pointAt } from './call-site.js'
import { untraced } from './errors.js'
import { quoteScreen } from './report.js'
import { expectedText } from './text.js'
import { markerOf, readText, type TextOptions } from './vim.js'

/**
 * The assertions that `expect(vim)` has. Each tries until it holds, for `timeoutMs`: by default vitest's
 * `expect.poll.timeout` if the config sets that, and otherwise 3,000.
 */
export interface VimMatchers {
  /** Waits until the current buffer has this text, or matches this pattern. */
  toHaveText(text: string | readonly string[] | RegExp, options?: TextOptions): Promise<void>
  /** Waits until this text, or a match for this pattern, is anywhere on the screen. */
  toShow(text: string | RegExp, options?: CallOptions): Promise<void>
  /** Waits until Vim is in this mode, named as by `mode()`, or more narrowly as by `mode(1)`. */
  toBeInMode(mode: string, options?: CallOptions): Promise<void>
}

/** Less than the five seconds that vitest gives a test, so that the assertion is what fails, with its diff. */
const DEFAULT_TIMEOUT_MS = 3000
/** How long Vim has to answer, however little is left of the assertion's time. */
const ANSWER_TIMEOUT_MS = 5000
const MAX_PAUSE_MS = 50
const MODE = /^(?:n(?:o[vV]?|o<C-V>|i[IRV]?|t)?|(?:[vV]|<C-V>)s?|[sS]|<C-S>|i[cx]?|Rv?[cx]?|c[tve]?r?|r[m?]?|!|t)$/

/** One assertion, with its arguments. */
interface Condition<T> {
  read(options: CallOptions): Promise<T>
  holds(value: T): boolean
  /** Completes "Expected …", where `to` is "to" or "not to". */
  wish(to: string): string
  /** What was there instead: text for the message, or the two sides of a diff. */
  found(value: T, negated: boolean): string | { actual: string; expected: string }
}

interface MatcherState {
  isNot: boolean
  assertion?: { __flags?: { message?: string } }
}

function configuredTimeout(): number | undefined {
  type Worker = { config?: { expect?: { poll?: { timeout?: number } } } }
  return (globalThis as { __vitest_worker__?: Worker }).__vitest_worker__?.config?.expect?.poll?.timeout
}

/** A test's fake timers reach neither this clock nor this pause. */
const now = (): number => process.uptime() * 1000
const pause = (ms: number): Promise<void> => new Promise((resolve) => realTimers.alarm(ms, resolve))

async function waitFor<T>(condition: Condition<T>, state: MatcherState, site: CallSite, options: CallOptions = {}) {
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
function checkVim(vim: unknown, method: 'eval' | 'screen', name: string): LaunchedVim {
  if (typeof (vim as Partial<LaunchedVim> | undefined)?.[method] === 'function') return vim as LaunchedVim
  const needed = method === 'eval' ? 'a VimClient' : "a test's vim, or one from launch()"
  throw new TypeError(`${name} needs ${needed}, as in expect(vim), not ${inspect(vim, { depth: -1 })}`)
}

/** `search` takes no notice of the `lastIndex` that a pattern with the g flag keeps. */
const contains = (text: string, part: string | RegExp): boolean =>
  typeof part === 'string' ? text.includes(part) : text.search(part) >= 0

function toHaveText(this: MatcherState, received: unknown, text: unknown, options?: TextOptions) {
  const vim = checkVim(received, 'eval', 'toHaveText')
  const marker = markerOf(options)
  const expected = text instanceof RegExp ? text : expectedText(text, marker)
  const condition: Condition<string> = {
    read: (each) => readText(vim, marker, each),
    holds: (actual) => (typeof expected === 'string' ? actual === expected : contains(actual, expected)),
    wish: (to) => `the buffer ${to} ${typeof expected === 'string' ? 'have this text' : `match ${expected}`}`,
    found: (actual, negated) =>
      typeof expected === 'string' && !negated ? { actual, expected } : `. It has:\n${actual.replace(/^/gm, '  |')}`,
  }
  return waitFor(condition, this, callSite(toHaveText), options)
}

function toShow(this: MatcherState, received: unknown, text: unknown, options?: CallOptions) {
  const vim = checkVim(received, 'screen', 'toShow')
  checkOptions(options)
  if (!(text instanceof RegExp || (typeof text === 'string' && text !== ''))) {
    throw new TypeError(`toShow needs a pattern or a string that is not empty, not ${inspect(text)}`)
  }
  const condition: Condition<string[]> = {
    read: (each) => vim.screen(each),
    holds: (rows) => contains(rows.join('\n'), text),
    wish: (to) => `Vim ${to} show ${inspect(text)}`,
    found: (rows) => `.\n\n${quoteScreen(rows)}`,
  }
  return waitFor(condition, this, callSite(toShow), options)
}

/** The two modes whose names are control characters, in the notation of `type()`. */
const inKeyNotation = (mode: string): string => mode.replace('\x16', '<C-V>').replace('\x13', '<C-S>')

function toBeInMode(this: MatcherState, received: unknown, mode: unknown, options?: CallOptions) {
  const vim = checkVim(received, 'eval', 'toBeInMode')
  checkOptions(options)
  checkString(mode, 'mode')
  const expected = inKeyNotation(mode).replace(/<c-[vs]>/i, (key) => key.toUpperCase())
  // Under .not, a mode that does not exist would always pass.
  if (!MODE.test(expected)) {
    throw new TypeError(`${inspect(mode)} is no mode. Name one as mode() does: 'n', 'i', 'v', 'V', '<C-V>', 'c', …`)
  }
  const condition: Condition<string> = {
    read: async (each) => inKeyNotation(await vim.eval<string>('mode(1)', untraced(each))),
    holds: (actual) => actual.startsWith(expected),
    wish: (to) => `Vim ${to} be in mode '${expected}'`,
    found: (actual) => `, but it is in mode '${actual}'`,
  }
  return waitFor(condition, this, callSite(toBeInMode), options)
}

export function addMatchers(): void {
  expect.extend({ toHaveText, toShow, toBeInMode } as Parameters<typeof expect.extend>[0])
}
