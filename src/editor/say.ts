import { inspect } from 'node:util'
import type { VimClient } from '../client/client.js'
import {
  type AttachmentOptions,
  attachScript,
  CALL_FIELDS,
  type CallOptions,
  callerOf,
  checkOptions,
  checkString,
  describe,
} from '../client/internal.js'
import { VimError } from '../errors.js'
import { noticeScript } from './scripts.js'

/** A message stays for this long, and longer by the time that it takes to read. */
const SHORTEST_MS = 4000
const MS_PER_CHARACTER = 50
const LONGEST_MS = 20_000
/** More than fits in a row. */
const LONGEST_ERROR = 1000

/** How long a message stays. */
export interface SayOptions extends CallOptions {
  /** How long it is shown; `Infinity` for until the next. By default 4 seconds, and longer for a long message. */
  durationMs?: number | undefined
}

async function show(vim: VimClient, message: string, isError: boolean, options: SayOptions = {}): Promise<void> {
  const { durationMs = Math.min(SHORTEST_MS + MS_PER_CHARACTER * message.length, LONGEST_MS) } = options
  const lines = message === '' ? [] : message.replace(/\r?\n$/, '').split(/\r?\n/)
  const args = ['message', lines, { duration: durationMs < 2 ** 31 ? Math.ceil(durationMs) : -1, is_error: isError }]
  // Vim's only message says that the popup has gone.
  const listener: AttachmentOptions = { onMessage: (_, attachment) => attachment.abandon(), keepAlive: false }
  await attachScript(callerOf(vim), noticeScript, args, listener, options)
}

/**
 * Shows a message above the command line for a few seconds, in any mode and with no prompt.
 *
 * It takes the place of the message before it, and `''` only removes that one.
 */
export async function say(vim: VimClient, message: string, options?: SayOptions): Promise<void> {
  checkString(message, 'message')
  checkOptions(options, { ...CALL_FIELDS, durationMs: 'checked' })
  const durationMs = options?.durationMs
  if (durationMs !== undefined && !(typeof durationMs === 'number' && durationMs >= 0)) {
    throw new TypeError(`durationMs must be a number, 0 or more, not ${inspect(durationMs)}`)
  }
  await show(vim, message, false, options)
}

/** Shows what was thrown as one line. */
export async function sayError(vim: VimClient, source: string, error: unknown): Promise<void> {
  const line = `${source}: ${describe(error)}`
    .slice(0, LONGEST_ERROR)
    .replace(/[\s\0]+/g, ' ')
    .replace(/\p{Surrogate}/gu, '?')
  try {
    await show(vim, line, true)
  } catch (failure) {
    if (!(failure instanceof VimError && failure.code === 'ERR_VIM_ENCODING')) throw failure
    await show(vim, line.replace(/[^ -~]/gu, '?'), true)
  }
}
