import type { CallOptions } from './call.js'
import type { Channel } from './channel.js'
import { coreScript, VimScript } from './script.js'
import type { Session } from './session.js'

const bufferScript = new VimScript('client/buffer.vim', [coreScript])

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

function readRange([first = 1, last, options]: RangeArguments): [number, number | null, CallOptions | undefined] {
  if (typeof first === 'object') return [1, null, first]
  if (!Number.isSafeInteger(first) || first < 1)
    throw new TypeError(`first must be a line number, from 1, not ${first}`)
  if (last !== undefined && (!Number.isSafeInteger(last) || last < first - 1)) {
    throw new TypeError(`last must be a line number, from ${first - 1}, not ${last}`)
  }
  return [first, last ?? null, options]
}

export async function findBuffer(
  channel: Channel,
  which: number | string | undefined,
  options?: CallOptions,
): Promise<VimBuffer> {
  if (which !== undefined && typeof which !== 'string' && !Number.isSafeInteger(which)) {
    throw new TypeError('A buffer is given by its number or its name')
  }
  // In a restarted Vim the same number is another buffer, so it stays tied to this one.
  const session: Session = channel.session()
  const run = <T>(name: string, args: unknown[], callOptions?: CallOptions): Promise<T> =>
    channel.callScript(bufferScript, name, args, callOptions, session)
  const [number, name] = await run<[number, string]>('Describe', [which ?? null], options)
  return {
    number,
    name,
    async getLines(...range: RangeArguments) {
      const [first, last, callOptions] = readRange(range)
      const lines = await run<string | string[]>('GetLines', [number, first, last], callOptions)
      return typeof lines === 'string' ? JSON.parse(lines) : lines
    },
    async setLines(lines: readonly string[], ...range: RangeArguments) {
      if (!Array.isArray(lines) || lines.some((line) => typeof line !== 'string')) {
        throw new TypeError('lines must be an array of strings')
      }
      const [first, last, callOptions] = readRange(range)
      await run('SetLines', [number, lines, first, last], callOptions)
    },
  }
}
