import type { Diff } from '../client/internal.js'

type Lines = readonly string[]

/** The lines with both sets of changes to `base`, or undefined if the two change a line in different ways. */
export function mergeLines(diff: Diff, base: Lines, one: Lines, other: Lines): string[] | undefined {
  const changes = [one, other]
    .flatMap((lines) => diff(base, lines).map((hunk) => ({ ...hunk, lines: lines.slice(hunk.newStart, hunk.newEnd) })))
    .sort((a, b) => a.start - b.start || a.end - b.end)
  const parts: Lines[] = []
  let done = 0
  for (const [at, { start, end, lines }] of changes.entries()) {
    const previous = changes[at - 1]
    const isRepeat = previous?.start === start && previous.end === end && diff(previous.lines, lines).length === 0
    if (isRepeat) continue
    if (start < done) return undefined
    parts.push(base.slice(done, start), lines)
    done = end
  }
  return [...parts, base.slice(done)].flat()
}
