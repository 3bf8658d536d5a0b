// Finds the ranges of an old text again in a new one.
//
// Vim does not tell what was typed since a snapshot, so the two texts are compared: by lines, then what differs by
// words, and what still differs by characters. Where that leaves doubt whether some text was deleted, it counts as changed.
import { type Diff, type Hunk, textHunks, trim, WORD } from '../client/internal.js'
import type { Offsets } from './positions.js'

/** A longer stretch that differs at both ends counts as changed throughout. Comparing its words would take seconds. */
const LONGEST_COMPARED = 200_000
/** Fewer characters than this, between two changes, may well be the same by chance. */
const SHORTEST_KEPT = 3

const deletes = ({ start, end }: Hunk): boolean => start < end

interface DiffGranularity {
  /** Matches each of the units that are compared. */
  unit: RegExp
  /** Whether the short `match` between two changes of a `part` of the text is put down to chance. */
  isChance(match: string, one: Hunk, next: Hunk, part: Hunk): boolean
}

const LEVELS: readonly DiffGranularity[] = [
  { unit: /[^\n]*\n/g, isChance: () => false },
  {
    unit: WORD,
    isChance: (match, one, next) => (deletes(one) || deletes(next)) && !/[\p{L}\p{N}]/u.test(match),
  },
  {
    unit: /./gsu,
    isChance: (_, one, next, part) => deletes(one) || deletes(next) || part.end - part.start < SHORTEST_KEPT,
  },
]

/** The changes from one text to another. */
export class Changes {
  readonly #diff: Diff
  readonly #before: string
  readonly #after: string
  /** In order, by offsets. */
  readonly #hunks: Hunk[] = []

  constructor(diff: Diff, before: string, after: string) {
    this.#diff = diff
    this.#before = before
    this.#after = after
    if (before !== after) this.#compare({ start: 0, end: before.length, newStart: 0, newEnd: after.length }, 0)
  }

  /** Where a span of the old text is in the new. Undefined if its own text has changed. */
  carry({ start, end }: Offsets): Offsets | undefined {
    if (start === end) return this.#carryPoint(start)
    const first = this.#countEndingBy(start)
    let next = first
    for (; (this.#hunks[next]?.start ?? end) < end; next++) if (deletes(this.#hunks[next] as Hunk)) return undefined

    // An `f` that is typed before `foo` looks like one typed after its first letter. So the text is looked for.
    const from = start + this.#growthBefore(first)
    const found = this.#after.slice(from, end + this.#growthBefore(next)).indexOf(this.#before.slice(start, end))
    return found < 0 ? undefined : { start: from + found, end: from + found + end - start }
  }

  /** A point goes behind what was typed at it. But one at the start of a line stays at the start of that line. */
  #carryPoint(point: number): Offsets | undefined {
    const count = this.#countEndingBy(point)
    const [previous, next] = [this.#hunks[count - 1], this.#hunks[count]]
    if (next && next.start < point) return undefined
    let offset = point + this.#growthBefore(count)
    if (point === 0 || this.#before[point - 1] === '\n') {
      const lineIsGone = next?.start === point && this.#before.slice(point, next.end).includes('\n')
      if (lineIsGone) return undefined
      const typedFrom = previous?.start === point ? previous.newStart : offset
      while (offset > typedFrom && this.#after[offset - 1] !== '\n') offset--
    }
    return { start: offset, end: offset }
  }

  /** How many hunks end at this offset or before it. */
  #countEndingBy(offset: number): number {
    let [low, high] = [0, this.#hunks.length]
    while (low < high) {
      const middle = (low + high) >> 1
      if ((this.#hunks[middle] as Hunk).end <= offset) low = middle + 1
      else high = middle
    }
    return low
  }

  /** How much longer the first `count` hunks have made the text. */
  #growthBefore(count: number): number {
    const last = this.#hunks[count - 1]
    return last ? last.newEnd - last.end : 0
  }

  #compare(part: Hunk, depth: number): void {
    const level = LEVELS[depth]
    const middle = trim(this.#before, this.#after, part)
    const isTooLong = Math.max(middle.end - middle.start, middle.newEnd - middle.newStart) > LONGEST_COMPARED
    if (!level || (depth > 0 && isTooLong)) {
      this.#hunks.push(middle)
      return
    }
    for (const { hunk, isFinal } of this.#differences(part, level)) {
      if (isFinal) this.#hunks.push(hunk)
      else this.#compare(hunk, depth + 1)
    }
  }

  /** Where a part differs in whole units. What was only inserted or only deleted needs no closer look. */
  #differences(part: Hunk, level: DiffGranularity): { hunk: Hunk; isFinal: boolean }[] {
    const differences: { hunk: Hunk; isFinal: boolean }[] = []
    for (const hunk of textHunks(this.#diff, this.#before, this.#after, part, level.unit)) {
      const last = differences.at(-1)
      const match = this.#before.slice(last?.hunk.end, hunk.start)
      if (last && match.length < SHORTEST_KEPT && level.isChance(match, last.hunk, hunk, part)) {
        last.hunk = { ...last.hunk, end: hunk.end, newEnd: hunk.newEnd }
        last.isFinal = level === LEVELS.at(-1)
      } else {
        differences.push({ hunk, isFinal: !hunk.replaces })
      }
    }
    return differences
  }
}
