// Which old line becomes which new one, and so where a place in the old text is in the new.
import { type Diff, type Hunk, isEmpty, trim, whole } from './diff.js'
import { textHunks, WORD } from './words.js'

/** So many lines around a place are searched for its text. */
const NEAR = 200
/** So many lines at an end of a long hunk tell whether it was reformatted, or is other text. */
const SAMPLE = 20

/** A line, from 0, and the number of characters before the place. */
export interface Point {
  line: number
  column: number
}

/** `moved` is to another part of the text, past lines that stayed. `gone` is with nothing in its place. */
export type LineStatus = 'kept' | 'moved' | 'gone'

/** What a formatter leaves of a line: not its blanks, quotes, punctuation or letter case. */
const lettersOf = (line: string): string => line.replace(/[^\p{L}\p{N}]+/gu, '').toLowerCase() || line.trim()

/** Of the same length, which the lower case of `İ` is not. */
const lowerCase = (text: string): string => text.replace(/[^İ]+/g, (part) => part.toLowerCase())

/** Joins lines. A line may hold a `\n`, but not this. */
const BREAK = '\0'

/** How many characters are not blank. */
const nonBlankLength = (text: string): number => text.replaceAll(BREAK, '').replace(/\s+/g, '').length

/** Where an offset goes. One between two characters `clings` to the one before, or else goes with the one after. */
function followOffset(hunks: readonly Hunk[], offset: number, clings: boolean): number {
  let shift = 0
  for (const { start, end, newStart, newEnd } of hunks) {
    if (offset < start || (offset === start && clings)) break
    if (offset < end) return Math.min(newStart + offset - start, newEnd)
    shift = newEnd - end
  }
  return offset + shift
}

/** Two versions of some lines. */
export class Revision {
  readonly before: readonly string[]
  readonly after: readonly string[]
  /** In order. In each, the old lines are overwritten one by one, and what is left over is deleted or added. */
  readonly hunks: readonly Hunk[]
  readonly #diff: Diff
  /** The long hunks that are no reformat, in which no words are looked for. */
  readonly #rewritten = new Set<Hunk>()
  /** By old line. Several marks are often on one, and each search reads all changed lines. */
  readonly #counterparts = new Map<number, number | undefined>()

  constructor(diff: Diff, before: readonly string[], after: readonly string[]) {
    this.#diff = diff
    this.before = before
    this.after = after
    this.hunks = diff(before, after).flatMap((hunk) => this.#paired(hunk))
  }

  /** Where a line is afterwards, or else the one that took its place. */
  followLine(line: number): number {
    return followOffset(this.hunks, line, false)
  }

  /** Where a point is afterwards. An insertion point stays behind what was typed, and a cursor on its character. */
  follow(point: Point, typing: boolean): Point & { status: LineStatus } {
    const { line } = point
    const hunk = this.hunks.find(({ start, end }) => start <= line && line < end)
    if (!hunk) return { ...point, line: this.followLine(line), status: 'kept' }

    const paired = hunk.newStart < hunk.newEnd ? Math.min(this.followLine(line), hunk.newEnd - 1) : undefined
    if (!this.#counterparts.has(line)) this.#counterparts.set(line, this.#counterpartOf(line, paired))
    const counterpart = this.#counterparts.get(line)
    if (counterpart !== undefined && counterpart !== paired)
      return { ...this.#onto(point, typing, counterpart), status: 'moved' }

    // A line with the same letters may still have lost a bracket to the next.
    const size = nonBlankLength(this.before[line] as string)
    const isWhole = counterpart !== undefined && size <= nonBlankLength(this.after[counterpart] as string)
    const found =
      isWhole || this.#rewritten.has(hunk) ? undefined : this.#followWords(point, typing, this.#around(line, hunk))
    if (found?.survives && size > 0) return { ...found.point, status: 'kept' }
    if (paired === undefined) return { line: hunk.newStart, column: 0, status: 'gone' }
    const isUneven = counterpart === undefined && hunk.end - hunk.start !== hunk.newEnd - hunk.newStart
    return { ...(found && isUneven ? found.point : this.#onto(point, typing, paired)), status: 'kept' }
  }

  /** The lines among which a line's text may have been joined or split: its hunk, and the changed lines next to that. */
  #around(line: number, hunk: Hunk): Hunk {
    const at = this.hunks.indexOf(hunk)
    const [above, below] = [this.hunks[at - 1], this.hunks[at + 1]]
    const first = above?.end === hunk.start ? above : hunk
    const last = below?.start === hunk.end ? below : hunk
    // A long hunk is only looked at near the line, which it overwrites one by one.
    const cut = (part: Hunk, index: number): [number, number] => {
      const old = Math.max(part.start, Math.min(index, part.end))
      return [old, old === part.end ? part.newEnd : Math.min(part.newStart + old - part.start, part.newEnd)]
    }
    const [start, newStart] = first.start >= line - NEAR ? [first.start, first.newStart] : cut(first, line - NEAR)
    const [end, newEnd] = cut(last, line + NEAR)
    return { start, end, newStart, newEnd: Math.min(newEnd, newStart + 4 * NEAR) }
  }

  /** Splits a hunk so that a reformatted line is overwritten by its new form, and so keeps its marks and signs. */
  #paired(hunk: Hunk): Hunk[] {
    const { start, end, newStart, newEnd } = hunk
    if (start === end || newStart === newEnd || end - start + newEnd - newStart === 2) return [hunk]
    if (end - start > NEAR && !this.#looksReformatted(hunk)) {
      this.#rewritten.add(hunk)
      return [hunk]
    }
    const unlike = this.#diff(
      this.before.slice(start, end).map(lettersOf),
      this.after.slice(newStart, newEnd).map(lettersOf),
    )
    const parts: Hunk[] = []
    let [from, newFrom] = [start, newStart]
    const cutAt = (to: number, newTo: number): void => {
      parts.push({ start: from, end: to, newStart: newFrom, newEnd: newTo })
      ;[from, newFrom] = [to, newTo]
    }
    for (const part of unlike) {
      cutAt(start + part.start, newStart + part.newStart)
      cutAt(start + part.end, newStart + part.newEnd)
    }
    cutAt(end, newEnd)
    return parts.filter((part) => !isEmpty(part))
  }

  #looksReformatted({ start, end, newStart, newEnd }: Hunk): boolean {
    const ends = (lines: readonly string[], from: number, to: number, count: number): string[] =>
      [...lines.slice(from, Math.min(from + count, to)), ...lines.slice(Math.max(to - count, from), to)].map(lettersOf)
    const letters = new Set(ends(this.after, newStart, newEnd, NEAR))
    return ends(this.before, start, end, SAMPLE).some((each) => letters.has(each))
  }

  /** The new line with an old one's text: the `paired` one, else the only one that is the same, or alike and near. */
  #counterpartOf(line: number, paired: number | undefined): number | undefined {
    const text = this.before[line] as string
    const key = lettersOf(text)
    if (paired !== undefined && lettersOf(this.after[paired] as string) === key) return paired
    if (!/[\p{L}\p{N}]/u.test(key)) return undefined
    const near = this.followLine(line)
    const [same, alike]: [number[], number[]] = [[], []]
    for (const { newStart, newEnd } of this.hunks) {
      for (let at = newStart; at < newEnd; at++) {
        if (this.after[at] === text) same.push(at)
        else if (Math.abs(at - near) <= NEAR && lettersOf(this.after[at] as string) === key) alike.push(at)
      }
    }
    const candidates = same.length > 0 ? same : alike
    return candidates.length === 1 ? candidates[0] : undefined
  }

  /** Follows a point through the words of some lines, and says if its own `survives`. Undefined if they became other text. */
  #followWords({ line, column }: Point, typing: boolean, lines: Hunk): { point: Point; survives: boolean } | undefined {
    if (lines.newStart === lines.newEnd) return undefined
    const before = this.before.slice(lines.start, lines.end).join(BREAK)
    const after = this.after.slice(lines.newStart, lines.newEnd).join(BREAK)
    const hunks = this.#wordHunks(before, after)
    const lost = hunks.reduce((sum, { start, end }) => sum + nonBlankLength(before.slice(start, end)), 0)
    if (2 * (nonBlankLength(before) - lost) < Math.min(nonBlankLength(before), nonBlankLength(after))) return undefined

    const head = [...(this.before[line] as string)].slice(0, column).join('')
    const offset = [...this.before.slice(lines.start, line), head].join(BREAK).length
    // At the end of an indent, the text that is typed next belongs to what follows.
    const upToPoint = after.slice(0, followOffset(hunks, offset, typing && head.trim() !== '')).split(BREAK)
    const point = { line: lines.newStart + upToPoint.length - 1, column: [...(upToPoint.at(-1) as string)].length }
    // That is the nearest character of its line that is not blank.
    const rest = (this.before[line] as string).slice(head.length).search(/\S/)
    const own =
      rest < 0 || (typing && head.trim() !== '') ? offset - head.length + head.trimEnd().length - 1 : offset + rest
    return { point, survives: !hunks.some(({ start, end }) => start <= own && own < end) }
  }

  /** Where two texts differ, apart from letter case. */
  #wordHunks(before: string, after: string): Hunk[] {
    const [old, fresh] = [before, after].map(lowerCase) as [string, string]
    return textHunks(this.#diff, old, fresh, whole(old, fresh), WORD).map((hunk) => trim(old, fresh, hunk))
  }

  /** Follows a point to a given line. In other text it keeps its column, or its place at the end. */
  #onto(point: Point, typing: boolean, line: number): Point {
    const text = this.before[point.line] as string
    const lines = { start: point.line, end: point.line + 1, newStart: line, newEnd: line + 1 }
    const found = typing || text !== '' ? this.#followWords(point, typing, lines)?.point : undefined
    const length = [...(this.after[line] as string)].length
    const atEnd = typing && point.column === [...text].length
    return found ?? { line, column: atEnd ? length : Math.min(point.column, length) }
  }
}
