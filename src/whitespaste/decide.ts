import type { GapRules, Rule } from './rules.js'

/** A line beside a gap. */
export interface Line {
  /** Its number just after the paste. A missing target has `0` above the paste, and `-1` below. */
  number: number
  text: string
  /** Those of the rules' Vim patterns that match it. */
  matches: readonly string[]
}

/** The blank lines between the paste and the nearest text on one side. */
export interface Gap {
  target: Line
  pasted: Line
  blankLines: number
}

/** All that is known of a buffer after a paste. */
export interface Surroundings {
  top: Gap
  bottom: Gap
}

/** Adds `change` empty lines below line `after`, or removes as many there if it is negative. */
export interface GapChange {
  after: number
  change: number
}

function matches(pattern: RegExp | string | undefined, line: Line): boolean {
  if (pattern === undefined) return true
  // Unlike test(), search() neither reads nor moves the lastIndex of a global RegExp.
  return typeof pattern === 'string' ? line.matches.includes(pattern) : line.text.search(pattern) >= 0
}

function holds(rule: Rule, { target, pasted }: Gap): boolean {
  return (
    (rule.targetLine ?? target.number) === target.number &&
    (rule.pastedLine ?? pasted.number) === pasted.number &&
    matches(rule.targetText, target) &&
    matches(rule.pastedText, pasted)
  )
}

function change(gap: Gap, rules: readonly Rule[]): number {
  const rule = rules.find((each) => holds(each, gap))
  return (rule?.blankLines ?? Math.min(gap.blankLines, rule?.compressBlankLines ?? Infinity)) - gap.blankLines
}

/** The edits that give both gaps their size. The lower comes first, so that neither moves the lines of the next. */
export function decide({ top, bottom }: Surroundings, rules: GapRules): GapChange[] {
  return [
    { after: bottom.pasted.number, change: change(bottom, rules.bottom) },
    { after: top.target.number, change: change(top, rules.top) },
  ].filter((edit) => edit.change !== 0)
}
