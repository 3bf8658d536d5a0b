import { inspect } from 'node:util'
import type { Caller } from '../../rpc/caller.js'
import type { CallOptions } from '../../rpc/options.js'
import { checkArray } from '../../values/check.js'
import { bufferScript, type Range, readStep, writeStep } from './transfer.js'

/** A buffer of one Vim. Lines count from 1, and a range includes both ends. */
export interface VimBuffer {
  readonly number: number
  /** Its full name when it was looked up; `''` if it had none. */
  readonly name: string
  /** All lines, or those from `first` to `last`, by default the end. A NUL in the file is `"\n"`, as in Vim. */
  getLines(options?: CallOptions): Promise<string[]>
  getLines(first: number, last?: number, options?: CallOptions): Promise<string[]>
  /**
   * Replaces all lines, or those from `first` to `last`, by default the end, in one undo step. With `last` one less than
   * `first` it inserts.
   */
  setLines(lines: readonly string[], options?: CallOptions): Promise<void>
  setLines(lines: readonly string[], first: number, last?: number, options?: CallOptions): Promise<void>
}

type RangeArguments = [(number | CallOptions)?, number?, CallOptions?]

function readRange(buffer: number, [first = 1, last, options]: RangeArguments): [Range, CallOptions | undefined] {
  if (typeof first === 'object') return [{ buffer, first: 1, last: null }, first]
  if (!Number.isSafeInteger(first) || first < 1)
    throw new TypeError(`first must be a line number, from 1, not ${inspect(first)}`)
  if (last !== undefined && (!Number.isSafeInteger(last) || last < first - 1)) {
    throw new TypeError(`last must be a line number, from ${first - 1}, not ${inspect(last)}`)
  }
  return [{ buffer, first, last: last ?? null }, options]
}

export async function findBuffer(
  caller: Caller,
  which: number | string | undefined,
  options?: CallOptions,
): Promise<VimBuffer> {
  if (which !== undefined && typeof which !== 'string' && !Number.isSafeInteger(which)) {
    throw new TypeError('A buffer is given by its number or its name')
  }
  // In a restarted Vim the same number is another buffer, so it stays tied to this one.
  const session = caller.session()
  const [number, name] = await caller.callScript<[number, string]>(
    bufferScript,
    'Describe',
    [which ?? null],
    options,
    session,
  )
  return {
    number,
    name,
    async getLines(...args: RangeArguments) {
      const [range, callOptions] = readRange(number, args)
      return caller.ordered(readStep(range), callOptions, session)
    },
    async setLines(lines: readonly string[], ...args: RangeArguments) {
      checkArray(lines, 'lines')
      const [range, callOptions] = readRange(number, args)
      await caller.ordered(writeStep(range, lines, session.server.maxMessageBytes), callOptions, session)
    },
  }
}
