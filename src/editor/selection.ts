import type { VimClient } from '../client/client.js'
import {
  type BufferSnapshot,
  bufferScript,
  type CallOptions,
  callerOf,
  feedScript,
  type VimBuffer,
  VimScript,
} from '../client/internal.js'
import { type Range, withNuls } from './positions.js'
import selectionVim from './selection.vim?raw'

export const selectionScript: VimScript = new VimScript('selection', selectionVim, {
  buffer: bufferScript,
  feed: feedScript,
})

/** A Visual selection, and the text of its buffer at that moment. */
export interface Selection {
  /** The buffer that it is in. */
  buffer: VimBuffer
  /** The text that the ranges are in, to pass on to `applyEdits`. */
  snapshot: BufferSnapshot
  /** Whether it was made with `v`, `V` or CTRL-V. */
  kind: 'char' | 'line' | 'block'
  /** True if Vim is in Visual or Select mode now, and false if this is the last selection. */
  active: boolean
  /** One range, or for a block one for each line. Whole lines include their last line break. */
  ranges: Range[]
  /** What `y` would yank, with `\n` between lines. */
  text: string
}

/** The share of one line: see selection.vim. */
type SelectedPartOfLine = [line: number, before: string, inside: string, left: number, right: number]

/** What `Read()` in selection.vim gives. */
export interface VimSelection extends BufferSnapshot, Pick<Selection, 'kind' | 'active'> {
  buffer: number
  parts: SelectedPartOfLine[]
}

const rangeOf = ([line, before]: SelectedPartOfLine, [endLine, endBefore, endInside]: SelectedPartOfLine): Range => ({
  start: { line, index: before.length },
  end: { line: endLine, index: endBefore.length + endInside.length },
})

const yanked = ([, , inside, left, right]: SelectedPartOfLine): string =>
  ' '.repeat(left) + withNuls(inside) + ' '.repeat(right)

export function selectionOf(
  { kind, active, parts, buffer: _, ...snapshot }: VimSelection,
  buffer: VimBuffer,
): Selection {
  return {
    buffer,
    snapshot,
    kind,
    active,
    ranges:
      kind === 'block'
        ? parts.map((part) => rangeOf(part, part))
        : [rangeOf(parts[0] as SelectedPartOfLine, parts.at(-1) as SelectedPartOfLine)],
    text: parts.map(yanked).join('\n'),
  }
}

/**
 * Reads the Visual selection of the current buffer, or else its last one.
 *
 * It gives undefined if there was none. It changes no register, mark or mode.
 */
export async function selection(vim: VimClient, options?: CallOptions): Promise<Selection | undefined> {
  const found = await callerOf(vim).callScript<VimSelection | null>(selectionScript, 'Read', [], options)
  return found ? selectionOf(found, await vim.buffer(found.buffer, options)) : undefined
}
