// Follows an exception from the function that threw it to the lines that called that function.
import { bareName, namesCalledBy, type Run, Trail } from './uncounted.js'

const nameOf = ({ body }: Run): string => ('name' in body ? bareName(body.name) : '')

/** A doubtful line must have run if it is the only one that can have called a function that threw. */
function hiddenCallOf(name: string, trails: Map<Run, Trail>): number | undefined {
  const callers = [...trails].flatMap(([{ body, counts }, { reached, doubtful }]) =>
    body.statements
      .filter((each) => namesCalledBy(each).includes(name))
      .map((each) => ({ line: each.line, isDoubtful: doubtful.includes(each) }))
      .filter(({ line, isDoubtful }) => isDoubtful || counts.has(line) || reached.has(line)),
  )
  const [only, another] = callers
  return only?.isDoubtful && !another ? only.line : undefined
}

/**
 * For each run of a script, the lines that may have run although they have no count. `throwers` are the functions that
 * an exception may have left before, and it adds to them.
 */
export function reachedWithoutCount(runs: readonly Run[], throwers: Set<string>): Map<Run, number[]> {
  const stops = new Set<number>()
  for (;;) {
    const known = throwers.size + stops.size
    const trails = new Map(runs.map((run) => [run, new Trail(run, { throwers, stops })]))
    for (const [run, trail] of trails) {
      if (!trail.mayHaveThrown) continue
      throwers.add(nameOf(run))
      const line = hiddenCallOf(nameOf(run), trails)
      if (line) stops.add(line)
    }
    if (throwers.size + stops.size === known)
      return new Map([...trails].map(([run, { reached }]) => [run, [...reached]]))
  }
}
