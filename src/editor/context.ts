import type { VimClient } from '../client/client.js'
import {
  type BufferSnapshot,
  bufferOf,
  bufferScript,
  type CallOptions,
  callerOf,
  type VimBuffer,
  VimScript,
} from '../client/internal.js'
import contextVim from './context.vim?raw'
import type { Position } from './positions.js'
import { type Selection, selectionOf, selectionScript, type VimSelection } from './selection.js'

const script = new VimScript('context', contextVim, { buffer: bufferScript, selection: selectionScript })

/** Where the user is at work, at one moment. */
export interface Context {
  /** The buffer of the file that they edit, or edited last. */
  buffer: VimBuffer
  /** Its text, which the position and the selection are in. */
  snapshot: BufferSnapshot
  /** The cursor in that buffer's window. */
  position: Position
  /** Vim's mode, as from `mode(1)`: `'n'` for Normal, `'i'` for Insert, `'t'` in a terminal, and so on. */
  mode: string
  /** What is selected in that buffer, or else what was selected last. It is undefined if nothing ever was. */
  selection: Selection | undefined
}

/** What `Read()` in context.vim returns. The selection comes without its lines, which are the snapshot's. */
interface VimContext extends Pick<Context, 'snapshot' | 'mode'> {
  buffer: [number: number, name: string]
  cursor: [line: number, before: string]
  selection: VimSelection | null
}

/**
 * Tells where the user is: the file that they edit, its text, the cursor and the selection.
 *
 * While they are in a terminal, the quickfix window or help, it gives the window in which they last edited a file.
 */
export async function context(vim: VimClient, options?: CallOptions): Promise<Context> {
  const caller = callerOf(vim)
  const session = caller.session()
  const found = await caller.callScript<VimContext>(script, 'Read', [], options, session)
  const { snapshot, mode, cursor } = found
  const buffer = bufferOf(caller, session, ...found.buffer)
  const selection = found.selection ? selectionOf({ ...found.selection, ...snapshot }, buffer) : undefined
  return { buffer, snapshot, position: { line: cursor[0], index: cursor[1].length }, mode, selection }
}
