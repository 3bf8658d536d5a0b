import { inspect } from 'node:util'
import type { VimClient } from '../client/client.js'
import {
  type AttachmentOptions,
  attachScript,
  CALL_FIELDS,
  type CallOptions,
  callerOf,
  checkArray,
  checkOptions,
  checkString,
  type Handle,
  handleOf,
  withAsking,
} from '../client/internal.js'
import { noticeScript } from './scripts.js'

/** How a popup's text looks. */
export interface PopupOptions extends CallOptions {
  /** The `'filetype'` that colours the text, such as `'markdown'`. */
  filetype?: string | undefined
}

/**
 * Shows lines at the cursor, until it moves or the handle is closed.
 *
 * It takes no keys, and takes the place of the popup before it. From a command's handler, it shows nothing if the user has
 * moved on since the command.
 */
export async function popup(vim: VimClient, lines: readonly string[], options: PopupOptions = {}): Promise<Handle> {
  const caller = callerOf(vim)
  checkArray(lines, 'lines')
  checkOptions(options, { ...CALL_FIELDS, filetype: 'string' })
  const { filetype = '' } = options
  if (!/^[\w.-]*$/.test(filetype)) throw new TypeError(`filetype must be the name of one, not ${inspect(filetype)}`)
  const rows = Array.from(lines).flatMap((line, at) => {
    checkString(line, `lines[${at}]`)
    // A buffer's line has `\n` for a NUL.
    return line.split(/\r?\n/).map((row) => row.replaceAll('\0', '\n'))
  })
  const session = caller.session()
  // Vim's only message says that the popup has gone.
  const listener: AttachmentOptions = { onMessage: (_, attachment) => attachment.abandon() }
  return withAsking(session, async (asking) =>
    handleOf(
      await attachScript(caller, noticeScript, ['cursor', rows, { filetype, asking }], listener, options, session),
    ),
  )
}
