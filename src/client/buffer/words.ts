// Where two texts differ, in units such as words.
import type { Diff, Hunk } from './diff.js'

/** Single letters match by chance, so texts are compared by these: a word, a run of blanks, or any other character. */
export const WORD: RegExp = /[\p{L}\p{M}\p{N}_]+|[ \t]+|./gsu

/** A difference by offsets. One that both deletes and inserts `replaces`. */
export interface TextHunk extends Hunk {
  replaces: boolean
}

/** The units of a part of a text, and the offset of each and of their end. */
function unitsOf(text: string, start: number, end: number, unit: RegExp): [units: string[], offsets: number[]] {
  const units = text.slice(start, end).match(unit) ?? []
  let offset = start
  return [units, [start, ...units.map(({ length }) => (offset += length))]]
}

/** When one of two equal neighbours is deleted, nothing tells which. This widens the deletion over both. */
function widened(units: readonly string[], deletion: Hunk, low: number, high: number): Hunk {
  const { start, end, newStart } = deletion
  let [left, right] = [0, 0]
  while (start - left > low && units[start - left - 1] === units[end - left - 1]) left++
  while (end + right < high && units[end + right] === units[start + right]) right++
  return { start: start - left, end: end + right, newStart: newStart - left, newEnd: newStart + right }
}

/** Where a part of two texts differs in whole units, which `unit` matches. */
export function textHunks(diff: Diff, before: string, after: string, part: Hunk, unit: RegExp): TextHunk[] {
  const [units, offsets] = unitsOf(before, part.start, part.end, unit)
  const [newUnits, newOffsets] = unitsOf(after, part.newStart, part.newEnd, unit)
  const found = diff(units, newUnits)
  let low = 0
  return found.map((each, at) => {
    const inserts = each.newStart < each.newEnd
    const wide = inserts ? each : widened(units, each, low, found[at + 1]?.start ?? units.length)
    low = wide.end
    return {
      start: offsets[wide.start] as number,
      end: offsets[wide.end] as number,
      newStart: newOffsets[wide.newStart] as number,
      newEnd: newOffsets[wide.newEnd] as number,
      replaces: inserts && each.start < each.end,
    }
  })
}
