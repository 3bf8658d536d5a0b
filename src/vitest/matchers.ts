// The assertions about text and mode.
import { inspect } from 'node:util'
import { expect } from 'vitest'
import { type CallOptions, checkOptions } from '../client/internal.js'
import { checkString } from '../values/check.js'
import { callSite } from './call-site.js'
import { untraced } from './errors.js'
import { type Fixture, markerOf, readText, type TextOptions } from './fixture.js'
import { quoteScreen } from './report.js'
import { screenMatchers } from './screen-matchers.js'
import { expectedText } from './text.js'
import { linkOf } from './vim-link.js'
import { type Condition, checkVim, type MatcherState, waitFor } from './wait-for.js'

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
  /** Waits until Vim is between commands: not in `getchar()`, at a prompt, or in half a command. */
  toBeIdle(options?: CallOptions): Promise<void>
  /** Waits until the screen's text, colours and cursor are those of a vitest snapshot. A `hint` joins its name. */
  toMatchScreen(options?: CallOptions & { hint?: string | undefined }): Promise<void>
  /** Waits until this text, or a match for this pattern, is in a row of the screen and looks as a highlight group does. */
  toHaveHighlight(text: string | RegExp, group: string, options?: CallOptions): Promise<void>
}

const MODE = /^(?:n(?:o[vV]?|o<C-V>|i[IRV]?|t)?|(?:[vV]|<C-V>)s?|[sS]|<C-S>|i[cx]?|Rv?[cx]?|c[tve]?r?|r[m?]?|!|t)$/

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

function toBeIdle(this: MatcherState, received: unknown, options?: CallOptions) {
  const vim = checkVim(received, 'eval', 'toBeIdle')
  checkOptions(options)
  const link = (vim as { fixture?: Fixture }).fixture?.link ?? linkOf(vim)
  const condition: Condition<string> = {
    read: (each) => link.whyBusy(each),
    holds: (reason) => reason === '',
    wish: (to) => `Vim ${to} be idle`,
    found: (reason) => reason && `, but it ${reason}`,
  }
  return waitFor(condition, this, callSite(toBeIdle), options)
}

export function addMatchers(): void {
  expect.extend({ ...screenMatchers, toHaveText, toShow, toBeInMode, toBeIdle } as Parameters<typeof expect.extend>[0])
}
