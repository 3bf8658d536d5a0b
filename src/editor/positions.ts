import { inspect } from 'node:util'
import { checkArray } from '../client/internal.js'
import { VimError } from '../errors.js'

/** A place between two characters of a buffer's text. */
export interface Position {
  /** The line, from 1. The line after the last, at index 0, is the very end of the text. */
  line: number
  /** The place in the line, as in `line.slice(index)`. */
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

/** A buffer's lines as one string, with a line break after each. */
export class BufferText {
  readonly lines: readonly string[]
  readonly string: string
  /** The offset of each line, and of the end. */
  readonly #starts: number[] = [0]

  constructor(lines: readonly string[]) {
    this.lines = lines
    this.string = `${lines.map(withNuls).join('\n')}\n`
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

  /** Refuses a range that this text does not have. `name` stands for the range in the error. */
  spanOf(range: Range, name: string): Offsets {
    const start = this.#offsetOf(range?.start, `${name}.start`)
    const end = this.#offsetOf(range.end, `${name}.end`)
    if (start <= end) return { start, end }
    throw new VimError(`${name} ends at ${show(range.end)}, before its start at ${show(range.start)}`, 'ERR_VIM_RANGE')
  }

  #offsetOf(position: Position, name: string): number {
    if (!Number.isSafeInteger(position?.line) || !Number.isSafeInteger(position.index)) {
      throw new TypeError(`${name} must be { line, index } with whole numbers, not ${inspect(position)}`)
    }
    const problem = this.#problemWith(position)
    if (problem) throw new VimError(`${name} is ${show(position)}, but ${problem}`, 'ERR_VIM_RANGE')
    return (this.#starts[position.line - 1] as number) + position.index
  }

  #problemWith({ line, index }: Position): string | undefined {
    if (line < 1 || index < 0) return 'lines count from 1, and an index from 0'
    if (line === this.lines.length + 1 && index === 0) return undefined
    const text = this.lines[line - 1]
    if (text === undefined) return `the snapshot ends with line ${this.lines.length}`
    if (index > text.length) return `that line has a length of ${text.length}`
    return (text.codePointAt(index - 1) ?? 0) > 0xffff ? 'that is between the halves of a surrogate pair' : undefined
  }
}

function linesOf(snapshot: Snapshot): readonly string[] {
  if (!Number.isSafeInteger(snapshot?.tick)) {
    throw new TypeError('snapshot must be the text that the ranges are in: a buffer.snapshot(), or a mirror')
  }
  checkArray(snapshot.lines, 'snapshot.lines')
  return snapshot.lines
}

/** A copy of a snapshot's text, because a mirror's lines change in place. */
export const textOf = (snapshot: Snapshot): BufferText => new BufferText(linesOf(snapshot).slice())

/**
 * Gives the position of an offset in a snapshot's text, for tools that count characters from the start.
 *
 * The text is the lines with `\n` after each. An offset past its end gives the end.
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
  return { line: lines.length + 1, index: 0 }
}
