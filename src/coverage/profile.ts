// Reads what `:profile dump` writes.
import type { LineCounts } from './uncounted.js'

export interface ProfiledFunction {
  name: string
  /** A line of its header. */
  line: number
  calls: number
  /** Its body, a row for each line. Continuation lines are joined to the line that they continue. */
  rows: string
}

export interface ProfiledScript {
  sourced: number
  /** Its text, a row for each line. Only the lines outside functions have counts here. */
  rows: string
  functions: ProfiledFunction[]
}

const SECTION = /^(?=SCRIPT {2}|FUNCTION {2}|FUNCTIONS SORTED)/m
const SCRIPT = /^SCRIPT {2}([^\n]*)\nSourced (\d+) /
const FUNCTION = /^FUNCTION {2}([^\n]*)\(\)\n +Defined: ([^\n]*):(\d+)\nCalled (\d+) /
/** A row with a count has one or two times after it. Their width differs between versions of Vim. */
const COUNT = /^ {0,4}(\d+)(?: +\d+\.\d{6,}){1,2} /

const rowsOf = (section: string): string => section.slice(section.indexOf('\n', section.indexOf('\ncount ') + 1) + 1)

/** The scripts in a dump, by their paths. */
export function parseProfile(dump: string): Map<string, ProfiledScript> {
  const scripts = new Map<string, ProfiledScript>()
  for (const section of dump.split(SECTION)) {
    const [, path, sourced] = SCRIPT.exec(section) ?? []
    if (path) scripts.set(path, { sourced: Number(sourced), rows: rowsOf(section), functions: [] })
    const [, name, where, line, calls] = FUNCTION.exec(section) ?? []
    if (!name || !where) continue
    // Only here does Vim write the home directory as ~. Of the paths that end alike, it is the shortest.
    const [full = where] = where.startsWith('~/')
      ? [...scripts.keys()].filter((each) => each.endsWith(where.slice(1))).sort((a, b) => a.length - b.length)
      : []
    scripts.get(full)?.functions.push({ name, line: Number(line), calls: Number(calls), rows: rowsOf(section) })
  }
  return scripts
}

export const scriptLines = ({ rows }: ProfiledScript): string[] => rows.split('\n').map((row) => row.replace(COUNT, ''))

export function scriptCounts({ rows }: ProfiledScript): LineCounts {
  const counts: LineCounts = new Map()
  for (const [at, row] of rows.split('\n').entries()) {
    const count = COUNT.exec(row)?.[1]
    if (count) counts.set(at + 1, Number(count))
  }
  return counts
}

/** The start of a line, as far as it reads the same in every encoding. */
const asciiStart = (line: string): string => (/^[ -~]*/.exec(line.trim()) as RegExpExecArray)[0]

/** The rows have no line numbers, so each is looked for in `lines`, of which the first `skip` come before the body. */
export function functionCounts({ rows, calls }: ProfiledFunction, lines: readonly string[], skip: number): LineCounts {
  const counts: LineCounts = new Map()
  if (calls === 0) return counts
  let at = skip
  for (const row of rows.split('\n')) {
    const [columns = '', count] = COUNT.exec(row) ?? []
    const text = row.slice(columns.length).trimStart()
    // Only a continuation line can be without a row of its own.
    while (/^\s*(?:\\|["#]\\ |\|)/.test(lines[at] ?? '') && !text.startsWith(asciiStart(lines[at] as string))) at++
    at++
    if (count) counts.set(at, Number(count))
  }
  return counts
}
