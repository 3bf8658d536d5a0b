// A dump holds all that a Vim has counted so far, but a function starts from 0 whenever it is defined again. So each
// dump is compared with the one before it, and only what is new is added up.
import type { CodeBody, FunctionBody } from './outline.js'
import { functionCounts, type ProfiledFunction, type ProfiledScript, scriptCounts } from './profile.js'
import { reachedWithoutCount } from './stops.js'
import type { Activity, Tally } from './tally.js'
import type { LineCounts } from './uncounted.js'

/** What a dump said of a script's top level, or of one function. */
interface DumpedCounts {
  starts: number
  counts: LineCounts
  /** The line that a legacy function stopped at, by all signs, without counting it. */
  stoppedAt?: number | undefined
  /** Such a line of an earlier test. An exception left it, and Vim counts it at the start of the next call. */
  countedLate?: number | undefined
}

const NOTHING: DumpedCounts = { starts: 0, counts: new Map() }

/** Vim gives a Dict function or a nested `:def` a number for a name, and never uses that number again. */
const isNumbered = (name: string): boolean => /^(?:<lambda>)?\d+$/.test(name)

/** An activity whose `unsure` lines are still to be found, with the reading that it led to. */
type Step = Activity & { reading?: DumpedCounts }

/** What happened between two readings. */
function activityBetween(body: CodeBody, before: DumpedCounts, now: DumpedCounts, counted: boolean): Step {
  const starts = Math.max(now.starts - before.starts, 0)
  const counts: LineCounts = new Map()
  for (const [line, count] of now.counts) {
    const added = count - (before.counts.get(line) ?? 0) - (starts > 0 && line === before.countedLate ? 1 : 0)
    if (added > 0) counts.set(line, added)
  }
  if (starts === 0 && counts.size === 0) {
    now.stoppedAt = before.stoppedAt
    now.countedLate = counted ? before.countedLate : before.stoppedAt
    return { body, starts, counts, unsure: [], incomplete: false }
  }
  return { body, starts, counts, unsure: [], incomplete: false, reading: now }
}

/** Fills in the lines that ran without a count, and notes in each reading which of them Vim has yet to count. */
function findUnsure(steps: readonly Step[], throwers: Set<string>): void {
  const active = steps.filter(({ reading }) => reading)
  const reached = reachedWithoutCount(active, throwers)
  for (const step of active) {
    const { body, counts, reading } = step
    step.unsure = reached.get(step) ?? []
    if (reading && 'header' in body && !body.compiled)
      reading.stoppedAt = step.unsure.findLast((line) => !counts.has(line))
  }
}

/** Follows one script through the dumps of one Vim. */
export class ScriptHistory {
  readonly #tally: Tally
  #topLevel = NOTHING
  /** By Vim's name, for one header can define several functions. */
  readonly #functions = new Map<FunctionBody, Map<string, DumpedCounts>>()
  /** The functions that an exception may have left. */
  readonly #throwers = new Set<string>()
  /** What the script did when the kit's reset happened to load it. That counts once a test uses the script. */
  #loading: Activity[] = []

  constructor(tally: Tally) {
    this.#tally = tally
  }

  /** Takes the next dump. What is new in it is added up if it is `counted`. */
  advance(script: ProfiledScript, counted: boolean): void {
    const isFirst = this.#topLevel === NOTHING
    const activities = this.#activities(script, counted)
    findUnsure(activities, this.#throwers)
    if (!counted) {
      if (isFirst) this.#loading = activities
      return
    }
    const loading = activities.some(({ starts }) => starts > 0) ? this.#loading.splice(0) : []
    for (const activity of [...loading, ...activities]) this.#tally.add(activity)
  }

  #activities(script: ProfiledScript, counted: boolean): Step[] {
    const { topLevel, functions } = this.#tally.outline
    const before = this.#topLevel
    this.#topLevel = { starts: script.sourced, counts: scriptCounts(script) }
    const byBody = new Map<CodeBody, Step[]>([[topLevel, [activityBetween(topLevel, before, this.#topLevel, counted)]]])
    for (const body of functions) {
      const { line, lastLine } = body.header
      const definitions = (byBody.get(body.parent) ?? []).reduce((sum, { counts }) => sum + (counts.get(line) ?? 0), 0)
      const profiled = script.functions.filter((each) => each.line >= line && each.line <= lastLine)
      byBody.set(body, this.#functionActivities(body, profiled, definitions, counted))
    }
    return [...byBody.values()].flat()
  }

  /** `definitions` is how often the header has run since the last dump. */
  #functionActivities(body: FunctionBody, profiled: ProfiledFunction[], definitions: number, counted: boolean): Step[] {
    // A :def inside a :def is a lambda to Vim, and is made only once. Any other lambda just shares the header's line.
    const isLambda = body.parent.compiled && body.compiled
    const before = this.#functions.get(body) ?? new Map<string, DumpedCounts>()
    const now = new Map<string, DumpedCounts>()
    const activities: Step[] = []
    for (const each of profiled.filter(({ name }) => name.startsWith('<lambda>') === isLambda)) {
      const counts = functionCounts(each, this.#tally.outline.lines, body.header.lastLine)
      const reading = { starts: each.calls, counts }
      const isNew = definitions > 0 && !isNumbered(each.name)
      activities.push(activityBetween(body, (!isNew && before.get(each.name)) || NOTHING, reading, counted))
      now.set(each.name, reading)
    }
    this.#functions.set(body, now)
    const expected = Math.max(before.size, isLambda ? Math.min(definitions, 1) : definitions)
    if (now.size < expected) activities.push({ body, starts: 0, counts: new Map(), unsure: [], incomplete: true })
    return activities
  }
}
