import { inspect } from 'node:util'
import type { VimClient } from '../client/client.js'
import {
  Attachment,
  CALL_FIELDS,
  type CallOptions,
  callerOf,
  changeWhenSafe,
  checkOptions,
} from '../client/internal.js'
import { VimError } from '../errors.js'
import { checkString, type Fields } from '../values/check.js'
import { createAnswerer } from './answer.js'
import type { Rules } from './rules.js'
import { pasteScript } from './scripts.js'

/** Vim cuts a longer count short. */
const MAX_COUNT = 999_999_999
const WHERE_VALUES: readonly unknown[] = ['after', 'before', 'visual']
const FIELDS: Fields = {
  ...CALL_FIELDS,
  where: 'checked',
  register: 'checked',
  text: 'checked',
  count: 'checked',
  command: 'string',
  rules: 'checked',
}

/** What `paste` pastes, where, and by which rules. */
export interface PasteOptions extends CallOptions {
  /** Where the text goes: below the cursor (the default), above it, or over the current or last Visual selection. */
  where?: 'after' | 'before' | 'visual' | undefined
  /** The name of the register to paste. By default the one that `p` would use. */
  register?: string | undefined
  /** Lines to paste in place of a register, with LF or CRLF line ends. They go into no register. */
  text?: string | readonly string[] | undefined
  /** How many times to repeat the text. Default 1. */
  count?: number | undefined
  /** An Ex command that does the paste, such as `normal! ]p`. It finds `register` or `text` in the unnamed register. */
  command?: string | undefined
  /** Rules that replace the default ones and those in the user's Vim variables. */
  rules?: Rules | undefined
}

/** What became of a paste. */
export interface PasteResult {
  /**
   * Whether the rules were applied to the blank lines around it.
   *
   * They are not if it was not linewise, if it was all blank, or if something else changed the buffer meanwhile.
   */
  adjusted: boolean
}

function linesOf(text: unknown): string[] {
  if (typeof text !== 'string' && !Array.isArray(text))
    throw new TypeError('text must be a string or an array of lines')
  if (text.length === 0) throw new VimError('There is nothing to paste: the text is empty', 'ERR_VIM_NOTHING_TO_PASTE')
  if (typeof text === 'string') return text.replace(/\r?\n$/, '').split(/\r?\n/)
  return Array.from(text).flatMap((line, index) => {
    checkString(line, `text[${index}]`)
    return line.replace(/\r?\n$|\r$/, '').split(/\r?\n/)
  })
}

/** What put.vim is to paste, and where. `where`, `register` and `count` become keys there, so nothing else may pass for them. */
function specOf({ where = 'after', register, text, count = 1, command }: PasteOptions): Record<string, unknown> {
  if (!WHERE_VALUES.includes(where))
    throw new TypeError(`where must be 'after', 'before' or 'visual', not ${inspect(where)}`)
  if (!Number.isInteger(count) || count < 1 || count > MAX_COUNT) {
    throw new TypeError(`count must be a whole number from 1 to ${MAX_COUNT}, not ${inspect(count)}`)
  }
  if (register !== undefined && (typeof register !== 'string' || !/^[\w"*+.:%#/=~-]$/.test(register))) {
    throw new TypeError(`register must be the one-character name of a register, not ${inspect(register)}`)
  }
  if (register !== undefined && text !== undefined) throw new TypeError('Give either register or text, not both')
  if (command !== undefined) {
    if (command.trim() === '') throw new TypeError('command must not be empty')
    if (count !== 1) throw new TypeError('count does not apply to a command: write it there, as in "normal! 3]p"')
  }
  return {
    key: where === 'before' ? 'P' : 'p',
    visual: where === 'visual',
    register: register ?? '',
    count,
    ...(text !== undefined && { lines: linesOf(text) }),
    ...(command !== undefined && { command }),
  }
}

/**
 * Pastes into the current buffer, and leaves the right number of blank lines around the pasted lines.
 *
 * It is one undo step, and waits until Vim is between commands. If its time runs out first, the `TimeoutError` has the code
 * `ERR_VIM_BUSY`.
 */
export async function paste(vim: VimClient, options: PasteOptions = {}): Promise<PasteResult> {
  const caller = callerOf(vim)
  checkOptions(options, FIELDS)
  const spec = specOf(options)
  const { settings, onMessage } = createAnswerer(options.rules)
  // Vim asks us in the middle of one call, so no key of the user's comes between the paste and its adjustment.
  const attachment = new Attachment(caller, caller.session(), { onMessage })
  attachment.session.server.expectTraffic()
  const asker = { ...settings, client: attachment.client, token: attachment.token }
  const change = { script: pasteScript, name: 'Paste', args: [spec, asker], lookArgs: [{}, {}] }
  try {
    const adjusted = await changeWhenSafe(
      caller,
      { ...change, effect: 'nothing was pasted', code: 'ERR_VIM_BUSY' },
      options,
    )
    attachment.forget()
    return { adjusted: adjusted === 1 }
  } finally {
    // After a timeout or an abort, Vim may still be waiting for an answer.
    attachment.abandon()
  }
}
