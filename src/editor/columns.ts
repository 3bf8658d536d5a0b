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
  const known: boolean[] = []
  const isAscii = (line: number): boolean => (known[line] ??= !/[\u0080-\uffff]/.test(lines[line - 1] as string))
  const cuts = positions
    .filter(({ line, index }) => index > 0 && !isAscii(line))
    .sort((one, other) => one.line - other.line || one.index - other.index)
  const isOnSameLine = (at: number): boolean => cuts[at]?.line === cuts[at - 1]?.line
  const pieces = cuts.map(({ line, index }, at) =>
    lines[line - 1]?.slice(isOnSameLine(at) ? cuts[at - 1]?.index : 0, index),
  )
  const sizes = cuts.length ? await caller.callScript<number[]>(columnsScript, 'Sizes', [pieces], options, session) : []

  const bytesBefore = new Map<Position, number>()
  let bytes = 0
  for (const [at, position] of cuts.entries()) {
    bytes = (isOnSameLine(at) ? bytes : 0) + (sizes[at] as number)
    bytesBefore.set(position, bytes)
  }
  return (position) => (bytesBefore.get(position) ?? position.index) + 1
}
