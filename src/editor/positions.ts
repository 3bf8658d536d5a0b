import { inspect } from 'node:util'
import { checkArray } from '../client/internal.js'
import { VimError } from '../errors.js'

/** A place between two characters of a buffer's text. */
export interface Position {
  /** The line, from 1. Any line after the last is the very end of the text. */
  line: number
  /** The place in the line, as in `line.slice(index)`. An index past the end of the line is its end. */
  index: number
}

/** The text from one position to another. */
export interface Range {
  /** Where it starts. */
  start: Position
  /** Where it ends: the character at this position is not included. */
  end: Position
}

/** The text that a tool saw: a `buffer.snapshot()`, or the mirror from `buffer.watch()`. */
export interface Snapshot {
  /** All lines of the buffer. */
  readonly lines: readonly string[]
  /** The buffer's `b:changedtick` when it had those lines. */
  readonly tick: number
  /** Whether a line break follows the last line. By default one does, unless the only line is empty. */
  readonly finalNewline?: boolean | undefined
}

/** A range as offsets in `BufferText.string`. */
export interface Offsets {
  start: number
  end: number
}

/** A line from Vim has `\n` for a NUL. In a string of several lines, that would pass for a line break. */
export const withNuls = (line: string): string => (line.includes('\n') ? line.replaceAll('\n', '\0') : line)

/** The lines for Vim, from a string in which the last line break is optional. */
export const splitLines = (string: string): string[] =>
  string
    .replace(/\n$/, '')
    .split('\n')
    .map((line) => line.replaceAll('\0', '\n'))

const show = ({ line, index }: Position): string => `{ line: ${line}, index: ${index} }`

/** Tools say "to the end" with any large number. */
const isWhole = (number: number): boolean => Number.isInteger(number) || number === Infinity

const endsInNewline = ({ lines, finalNewline }: Omit<Snapshot, 'tick'>): boolean =>
  finalNewline ?? (lines.length > 1 || lines[0] !== '')

/** A buffer's lines as one string, with a line break after each. */
export class BufferText {
  readonly lines: readonly string[]
  readonly string: string
  /** Where the text ends for a tool: before the last line break of `string`, if the file would not have it. */
  readonly length: number
  /** The offset of each line, and of the end. */
  readonly #starts: number[] = [0]

  constructor(lines: readonly string[], finalNewline?: boolean) {
    this.lines = lines
    this.string = `${lines.map(withNuls).join('\n')}\n`
    this.length = this.string.length - (endsInNewline({ lines, finalNewline }) ? 0 : 1)
    let offset = 0
    for (const line of lines) {
      offset += line.length + 1
      this.#starts.push(offset)
    }
  }

  positionAt(offset: number): Position {
    let [low, high] = [0, this.lines.length]
    while (low < high) {
      const middle = (low + high + 1) >> 1
      if ((this.#starts[middle] as number) <= offset) low = middle
      else high = middle - 1
    }
    return { line: low + 1, index: offset - (this.#starts[low] as number) }
  }

  /** What is past the end of a line or of the text is clamped, as in the Language Server Protocol. `name` stands for the range in the error. */
  spanOf(range: Range, name: string): Offsets {
    const start = this.offsetOf(range?.start, `${name}.start`)
    const end = this.offsetOf(range.end, `${name}.end`)
    if (start <= end) return { start, end }
    throw new VimError(`${name} ends at ${show(range.end)}, before its start at ${show(range.start)}`, 'ERR_VIM_RANGE')
  }

  offsetOf(position: Position, name: string): number {
    if (!isWhole(position?.line) || !isWhole(position.index)) {
      throw new TypeError(`${name} must be { line, index } with whole numbers, not ${inspect(position)}`)
    }
    const { line, index } = position
    const refusal = (why: string): VimError => new VimError(`${name} is ${show(position)}, but ${why}`, 'ERR_VIM_RANGE')
    if (line < 1 || index < 0) throw refusal('lines count from 1, and an index from 0')
    const text = this.lines[line - 1]
    if (text === undefined) return this.length
    if ((text.codePointAt(index - 1) ?? 0) > 0xffff) throw refusal('that is between the halves of a surrogate pair')
    return (this.#starts[line - 1] as number) + Math.min(index, text.length)
  }
}

function linesOf(snapshot: Snapshot, name = 'snapshot'): readonly string[] {
  if (!Number.isSafeInteger(snapshot?.tick)) {
    throw new TypeError(`${name} must be the text that the ranges are in: a buffer.snapshot(), or a mirror`)
  }
  checkArray(snapshot.lines, `${name}.lines`)
  return snapshot.lines
}

/** A copy of a snapshot's text, because a mirror's lines change in place. */
export const textOf = (snapshot: Snapshot, name?: string): BufferText =>
  new BufferText(linesOf(snapshot, name).slice(), snapshot.finalNewline)

/**
 * Gives the position of an offset in a snapshot's text, for tools that count characters from the start.
 *
 * The text is the lines with `\n` between them, and after the last if it has a `finalNewline`. An offset past its end gives the end.
 */
export function positionAt(snapshot: Snapshot, offset: number): Position {
  const lines = linesOf(snapshot)
  if (!Number.isSafeInteger(offset) || offset < 0) {
    throw new TypeError(`offset must be a whole number, 0 or more, not ${inspect(offset)}`)
  }
  let index = offset
  for (let at = 0; at < lines.length; at++) {
    const { length } = lines[at] as string
    if (index <= length) return { line: at + 1, index }
    index -= length + 1
  }
  if (endsInNewline(snapshot)) return { line: lines.length + 1, index: 0 }
  return { line: lines.length, index: lines.at(-1)?.length ?? 0 }
}
