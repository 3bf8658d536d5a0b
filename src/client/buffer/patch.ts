// From two versions of a range and the state of Vim: the edits, where each cursor goes, and whether that must wait.
import type { Diff, Hunk } from './diff.js'
import type { BufferVersion } from './read.js'
import { type LineStatus, type Point, Revision } from './revision.js'

/** Past the end of any line. */
const END_OF_LINE = 2 ** 31 - 1

/** A line, from 1, and the number of characters before the position. */
export interface CharPosition {
  line: number
  column: number
}

export interface WindowView {
  id: number
  /** The first line that it shows. */
  top: number
  cursor: CharPosition
}

/** Lines whose positions Vim keeps between commands, where no script can move them. */
export interface PinnedLines {
  reason: string
  /** The text of the lines from `first` to `last` must stay. */
  first: number
  last: number
  /** The lines up to this one must keep their numbers. */
  numbered: number
}

/** All that a write goes by, apart from the text. Vim makes the edits only while it is still the same. */
export interface BufferState extends BufferVersion {
  /** Whether a save ends the file with a line break whatever 'endofline' says. */
  addsNewline: boolean
  /** Those in the range and the line below it, by name. */
  marks: Record<string, CharPosition>
  /** The number of lines. */
  size: number
  /** Those that show the buffer. */
  windows: WindowView[]
  /** Whether Vim is waiting for the very function that writes. The user can then end nothing that it would wait for. */
  awaited?: true
  /** Why Vim is not between commands. */
  busy?: string
  pinned?: PinnedLines
  /** The window that is in Insert or Replace mode. */
  typing?: number
  /** The window that is in Visual or Select mode, and the end of the selection that is not its cursor. */
  selection?: { window: number; start: CharPosition }
}

/** What a range is to become. */
export interface NewText {
  lines: readonly string[]
  /** For a range at the end: whether a line break is to follow it. By default that stays as it is. */
  finalNewline?: boolean | undefined
  /** Where an insertion point in the range goes, for a writer that knows better than a comparison can. */
  followTyping?: ((point: Point) => Point | undefined) | undefined
}

/** Where the windows, the other end of the selection and the marks of changed lines are after a write. */
export interface Views {
  marks: Record<string, CharPosition>
  windows: WindowView[]
  selection?: CharPosition
}

/**
 * The arguments of `setbufline()`, `appendbufline()` or `deletebufline()`. `size` is the number of lines just before, by
 * which Vim can tell whether an interrupted edit was made.
 */
export type LineEdit =
  | ['set' | 'append', line: number, lines: string[], size: number]
  | ['delete', first: number, last: number, size: number]

const growthOf = ({ start, end, newStart, newEnd }: Hunk): number => newEnd - newStart - (end - start)

/** How many of a hunk's lines are overwritten. */
const overlapOf = ({ start, end, newStart, newEnd }: Hunk): number => Math.min(end - start, newEnd - newStart)

/** How the lines from `first` on, in a buffer of that state, become others. */
export class Patch {
  /** The value that the option 'endofline' must get, if any. */
  readonly endOfLine: boolean | undefined
  readonly #text: NewText
  /** Whether the file gains or loses its last line break. */
  readonly #changesEnd: boolean
  readonly #revision: Revision
  readonly #first: number
  readonly #size: number
  readonly #newSize: number
  /** Whether the buffer has no text. Vim counts one empty line all the same. */
  readonly #wasEmpty: boolean

  constructor(diff: Diff, before: readonly string[], text: NewText, first: number, state: BufferState) {
    const [{ lines: after, finalNewline = state.finalNewline }, { size }] = [text, state]
    this.#text = text
    this.#first = first
    this.#size = size
    this.#newSize = size + after.length - before.length
    this.#wasEmpty = size === 1 && before[0] === ''
    this.#revision = new Revision(diff, before, this.#wasEmpty && after.length === 0 ? before : after)
    this.#changesEnd = finalNewline !== state.finalNewline && (this.#wasEmpty || !state.addsNewline)
    this.endOfLine = state.addsNewline || this.#newSize === 0 ? undefined : text.finalNewline
  }

  get firstChangedLine(): number {
    return this.#first + (this.#revision.hunks[0]?.start ?? 0)
  }

  /** From the bottom up, so that each has the line numbers of the old text. Only the last sets or deletes line 1. */
  edits(): LineEdit[] {
    const { after, hunks } = this.#revision
    let size = this.#size
    // With an edit that changes no line, the buffer's tick moves.
    if (hunks.length === 0 && this.#changesEnd)
      return [this.#newSize === 0 ? ['delete', 1, 1, 1] : ['set', size, after.slice(-1), size]]

    const edits: LineEdit[] = []
    let top: number | undefined
    for (const hunk of hunks.toReversed()) {
      const [line, overlap, growth] = [this.#first + hunk.start, overlapOf(hunk), growthOf(hunk)]
      const later = line === 1 && overlap > 0 ? 1 : 0
      if (later) top = hunk.newStart
      if (overlap > later)
        edits.push(['set', line + later, after.slice(hunk.newStart + later, hunk.newStart + overlap), size])
      if (growth > 0)
        edits.push(['append', line + overlap - 1, after.slice(hunk.newStart + overlap, hunk.newEnd), size])
      if (growth < 0) edits.push(['delete', line + overlap, this.#first + hunk.end - 1, size])
      size += growth
    }
    if (top !== undefined) edits.push(['set', top + 1, after.slice(top, top + 1), size])
    return edits
  }

  /** Why the edits must wait, as what follows the server's name in a message. Undefined if they need not. */
  obstacle({ awaited, busy, pinned, typing, selection, windows }: BufferState): string | undefined {
    if (awaited) return undefined
    if (busy) return busy
    if (pinned && this.#revision.hunks.some((hunk) => this.#disturbs(hunk, pinned))) return pinned.reason
    const cursor = windows.find(({ id }) => id === (typing ?? selection?.window))?.cursor
    // In a buffer that is emptied there is no other text to hit.
    if (!cursor || this.#newSize === 0) return undefined
    const end = this.#follow(cursor, typing !== undefined)
    if (!selection) return end.status === 'gone' ? 'is in Insert mode on a line that would be deleted' : undefined

    const start = this.#follow(selection.start, false)
    const deleted = start.status === 'gone' && end.status === 'gone' && start.line === end.line
    const torn =
      [start.status, end.status].includes('moved') && end.line - start.line !== cursor.line - selection.start.line
    return deleted || torn ? 'has a selection of lines that would be deleted or moved apart' : undefined
  }

  views({ typing, selection, windows, marks }: BufferState): Views {
    const views: Views = {
      marks: Object.fromEntries(Object.entries(marks).flatMap(([name, at]) => this.#mark(name, at))),
      windows: windows.map(({ id, top, cursor }) => ({
        id,
        // A window at the start of the buffer shows what is added there.
        top: top === 1 ? 1 : this.#inBuffer(this.#revision.followLine(top - this.#first) + this.#first),
        cursor:
          id === selection?.window ? this.#selectionEnd(cursor, selection.start) : this.#cursor(cursor, id === typing),
      })),
    }
    const cursor = windows.find(({ id }) => id === selection?.window)?.cursor
    return selection && cursor ? { ...views, selection: this.#selectionEnd(selection.start, cursor) } : views
  }

  /** Vim itself moves a mark with an unchanged line, and deletes it with a line that is gone. */
  #mark(name: string, position: CharPosition): [string, CharPosition][] {
    const line = position.line - this.#first
    // `SpareFirstLine()` in keep.vim may put a copy in place of the line that becomes the first.
    const isTouched = ({ start, end, newEnd }: Hunk): boolean =>
      (start <= line && line < end) || (line === end && this.#first + newEnd === 1)
    if (this.#wasEmpty || !this.#revision.hunks.some(isTouched)) return []
    const { status, ...place } = this.#follow(position, name === '^')
    return status === 'gone' ? [] : [[name, place]]
  }

  #disturbs(hunk: Hunk, { first, last, numbered }: PinnedLines): boolean {
    const [line, end] = [this.#first + hunk.start, this.#first + hunk.end]
    const touches = Math.max(line, first) < Math.min(end, last + 1)
    return touches || (growthOf(hunk) !== 0 && line + overlapOf(hunk) <= numbered)
  }

  #follow({ line, column }: CharPosition, typing: boolean): CharPosition & { status: LineStatus } {
    const old = { line: line - this.#first, column }
    const known = typing && old.line in this.#revision.before ? this.#text.followTyping?.(old) : undefined
    const point = { ...this.#revision.follow(old, typing), ...known }
    return { ...point, line: point.line + this.#first }
  }

  #cursor(position: CharPosition, typing: boolean): CharPosition {
    if (this.#wasEmpty && !typing) return position
    const { line, column } = this.#follow(position, typing)
    return { line: this.#inBuffer(line), column }
  }

  /** A selection that loses its last lines ends before them, and not on the text that came after it. */
  #selectionEnd(position: CharPosition, other: CharPosition): CharPosition {
    const { line, status } = this.#follow(position, false)
    if (status !== 'gone' || position.line < other.line) return this.#cursor(position, false)
    return { line: this.#inBuffer(line - 1), column: END_OF_LINE }
  }

  #inBuffer(line: number): number {
    return Math.max(Math.min(line, this.#newSize), 1)
  }
}
