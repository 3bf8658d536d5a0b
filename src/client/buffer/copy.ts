// A copy of a buffer, kept up to date from the messages of watch.vim. Each starts with its number. Then comes
// - the tick, whether there is a final newline, and for each range its first line, how many lines it replaces, and its lines;
// - or those two and all lines;
// - or null: the buffer must be read again;
// - or nothing: a reminder, which repeats the last number until that is acknowledged.
import { debug } from '../../util/debug.js'
import type { VimValue } from '../../values/decode.js'
import { isEmpty, trim, whole } from './diff.js'
import type { BufferVersion } from './read.js'

/** `splice` takes its new items as arguments, of which there can be only so many. */
const SPLICE_ITEMS = 10_000

/** Puts `lines` in place of the items from `start` to before `end`. */
export function spliceLines(all: string[], start: number, end: number, lines: readonly string[]): void {
  if (lines.length <= SPLICE_ITEMS) {
    all.splice(start, end - start, ...lines)
    return
  }
  const below = all.slice(end)
  all.length = start
  for (const part of [lines, below]) for (const line of part) all.push(line)
}

/** One change to a buffer, in which the old lines from `first` to `last` became `lines`. */
export interface BufferChange {
  /** The first old line that was replaced, from 1. */
  first: number
  /** The last old line that was replaced. For an insertion it is one less than `first`. */
  last: number
  /** The new lines. For a deletion there are none. */
  lines: string[]
  /** The buffer's `b:changedtick` after the change. */
  tick: number
}

/** What a message asks of the client. */
export type NextStep = 'read' | 'acknowledge'

export class BufferCopy {
  readonly lines: string[]
  version: BufferVersion
  /** The number of the last message that the lines reflect. */
  number: number
  readonly #onChange: (change: BufferChange) => void

  constructor(lines: string[], number: number, version: BufferVersion, onChange: (change: BufferChange) => void) {
    this.lines = lines
    this.number = number
    this.version = version
    this.#onChange = onChange
  }

  take([number, tick, finalNewline, ...ranges]: VimValue[]): NextStep | undefined {
    if ((number as number) <= this.number) return tick === undefined ? 'acknowledge' : undefined
    const version = { tick, finalNewline } as BufferVersion
    if (ranges.length === 1) return void this.reset(ranges[0] as string[], number as number, version)
    if (number !== this.number + 1 || tick === undefined) {
      debug('A watch missed the messages after number %d', this.number)
      return 'read'
    }
    if (tick === null) return 'read'
    this.number = number

    // Several ranges make one change, so that a handler never sees a text that the buffer did not have.
    const start = (ranges[0] as number) - 1
    const parts: string[][] = []
    let [end, growth] = [start, 0]
    for (let at = 0; at < ranges.length; at += 3) {
      const [first, replaced, lines] = ranges.slice(at, at + 3) as [number, number, string[]]
      parts.push(this.lines.slice(end, first - 1 - growth), lines)
      end = first - 1 - growth + replaced
      growth += lines.length - replaced
    }
    this.#replace(start, end, ([] as string[]).concat(...parts), version)
    return undefined
  }

  /** Takes the whole text, as of the message with that number. */
  reset(lines: string[], number: number, version: BufferVersion): void {
    if (number < this.number) return
    this.number = number
    this.#replace(0, this.lines.length, lines, version)
  }

  #replace(from: number, to: number, next: string[], version: BufferVersion): void {
    const previous = this.lines.slice(from, to)
    const hunk = trim(previous, next, whole(previous, next))
    const { tick, finalNewline } = version
    const hasOtherEnd = finalNewline !== this.version.finalNewline
    this.version = version
    if (isEmpty(hunk)) {
      const last = this.lines.length
      if (hasOtherEnd) this.#onChange({ first: last, last, lines: this.lines.slice(-1), tick })
      return
    }
    const [start, end] = [from + hunk.start, from + hunk.end]
    const lines = next.slice(hunk.newStart, hunk.newEnd)
    spliceLines(this.lines, start, end, lines)
    this.#onChange({ first: start + 1, last: end, lines, tick })
  }
}
