import type { Caller, CallOptions, Session } from '../client/internal.js'
import type { Position } from './positions.js'
import { columnsScript } from './scripts.js'

/**
 * Gives a function from each of these positions to Vim's column for it, which counts bytes from 1. Only Vim knows how many
 * bytes a text takes in its 'encoding', so the lines that are not ASCII are cut at the positions, and Vim measures the pieces.
 */
export async function measureColumns(
  { caller, session }: { caller: Caller; session: Session },
  lines: readonly string[],
  positions: readonly Position[],
  options: CallOptions,
): Promise<(position: Position) => number> {
  const indexesByLine = new Map<number, Set<number>>()
  for (const { line, index } of positions) indexesByLine.set(line, (indexesByLine.get(line) ?? new Set()).add(index))

  const cuts: Position[] = []
  const pieces: string[] = []
  for (const [line, indexes] of indexesByLine) {
    const text = lines[line - 1] as string
    if (!/[\u0080-\uffff]/.test(text)) continue
    let from = 0
    for (const index of [...indexes].sort((one, other) => one - other)) {
      cuts.push({ line, index })
      pieces.push(text.slice(from, index))
      from = index
    }
  }

  const sizes = cuts.length ? await caller.callScript<number[]>(columnsScript, 'Sizes', [pieces], options, session) : []
  const bytesBefore = new Map<string, number>()
  let bytes = 0
  for (const [at, { line, index }] of cuts.entries()) {
    bytes = (line === cuts[at - 1]?.line ? bytes : 0) + (sizes[at] as number)
    bytesBefore.set(`${line}:${index}`, bytes)
  }
  return ({ line, index }) => (bytesBefore.get(`${line}:${index}`) ?? index) + 1
}
