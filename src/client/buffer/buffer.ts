import { inspect } from 'node:util'
import { VimError } from '../../errors.js'
import type { Caller } from '../../rpc/caller.js'
import type { Step } from '../../rpc/calls.js'
import { CALL_FIELDS, type CallOptions, checkOptions } from '../../rpc/options.js'
import type { Session } from '../../rpc/session.js'
import { checkArray } from '../../values/check.js'
import type { BufferChange } from './copy.js'
import { type Range, type Reading, readStep } from './read.js'
import { bufferScript } from './scripts.js'
import { inOrder, sequence } from './steps.js'
import { copyOfLines } from './upload.js'
import { Wait } from './wait.js'
import { type BufferMirror, type WatchOptions, watch } from './watch.js'
import { setLinesStep, tryWrite } from './write.js'

/** A buffer's text and its `b:changedtick`, of one moment. */
export interface BufferSnapshot {
  lines: string[]
  tick: number
}

export interface SetLinesOptions extends CallOptions {
  /** Write only if this is still the buffer's tick. Otherwise the call rejects with `ERR_VIM_CHANGED`. */
  ifTick?: number | undefined
}

export interface UpdateResult {
  /** False if the function returned the text as it was. */
  changed: boolean
}

/** Gives the new lines for a buffer's lines. It may change the array that it is given. */
export type Transform = (lines: string[]) => readonly string[] | PromiseLike<readonly string[]>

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
   * `first` it inserts. It writes only what differs, and waits while that would disturb a command that is half typed.
   */
  setLines(lines: readonly string[], options?: SetLinesOptions): Promise<void>
  setLines(lines: readonly string[], first: number, last?: number, options?: SetLinesOptions): Promise<void>
  /** All lines, with the tick for `ifTick`. */
  snapshot(options?: CallOptions): Promise<BufferSnapshot>
  /** Writes what `transform` makes of the lines. If the text has moved on by then, it calls `transform` again. */
  update(transform: Transform, options?: CallOptions): Promise<UpdateResult>
  /** Keeps a mirror of the buffer, and calls `handler` after each change to that. Vim does not wait for it. */
  watch(handler?: (change: BufferChange) => unknown, options?: WatchOptions): Promise<BufferMirror>
}

type RangeArguments<Options> = [(number | Options)?, number?, Options?]

function readRange<Options extends object>(
  buffer: number,
  [first = 1, last, options]: RangeArguments<Options>,
): [Range, Options | undefined] {
  if (typeof first === 'object') return [{ buffer, first: 1, last: null }, first]
  if (!Number.isSafeInteger(first) || first < 1)
    throw new TypeError(`first must be a line number, from 1, not ${inspect(first)}`)
  if (last !== undefined && (!Number.isSafeInteger(last) || last < first - 1)) {
    throw new TypeError(`last must be a line number, from ${first - 1}, not ${inspect(last)}`)
  }
  return [{ buffer, first, last: last ?? null }, options]
}

function readTick(options: SetLinesOptions | undefined): number | undefined {
  checkOptions(options, { ...CALL_FIELDS, ifTick: 'checked' })
  const tick = options?.ifTick
  if (tick === undefined || (Number.isSafeInteger(tick) && tick >= 0)) return tick
  throw new TypeError(`ifTick must be the tick of a snapshot or a mirror, not ${inspect(tick)}`)
}

/** The lines of a range, and the buffer's tick. */
const linesStep = ({ buffer, first, last }: Range): Step<Reading<number>> =>
  readStep(bufferScript, [buffer, first, last])

/** The client and the run of Vim that each buffer belongs to. */
const owners = new WeakMap<VimBuffer, { caller: Caller; session: Session }>()

export function ownerOf(buffer: VimBuffer): { caller: Caller; session: Session } {
  const owner = owners.get(buffer)
  if (!owner) throw new TypeError('The first argument must be a buffer, from vim.buffer()')
  return owner
}

function bufferOf(caller: Caller, session: Session, number: number, name: string): VimBuffer {
  const all: Range = { buffer: number, first: 1, last: null }
  const unchanged = `buffer ${number} is unchanged`
  return {
    number,
    name,

    async getLines(...args: RangeArguments<CallOptions>) {
      const [range, options] = readRange(number, args)
      return (await caller.ordered(linesStep(range), options, session)).lines
    },

    async snapshot(options) {
      const { lines, about } = await caller.ordered(linesStep(all), options, session)
      return { lines, tick: about }
    },

    async setLines(given: readonly string[], ...args: RangeArguments<SetLinesOptions>) {
      checkArray(given, 'lines')
      const [range, options] = readRange(number, args)
      const write = { range, ifTick: readTick(options), lines: copyOfLines(given, 'lines') }
      const wait = new Wait(caller, session, options)
      const written = caller.ordered(setLinesStep(write, wait), options, session)
      if ((await wait.explainTimeout(written, unchanged)) !== 'outdated') return
      throw new VimError(
        `Buffer ${number} has changed since tick ${write.ifTick}, so nothing was written`,
        'ERR_VIM_CHANGED',
      )
    },

    async update(transform, options) {
      if (typeof transform !== 'function') throw new TypeError('update takes a function from lines to lines')
      const wait = new Wait(caller, session, options)
      // It holds no place in the client's order between its requests, for the function may make calls of its own, and the
      // user may keep it waiting for long.
      const step = sequence(async (run) => {
        for (;;) {
          const { lines: before, about: ifTick } = await run(inOrder(caller, linesStep(all)))
          const transformed = await transform(before.slice())
          checkArray(transformed, "The function's result")
          const lines = copyOfLines(transformed, "The function's result")
          const result = await tryWrite(run, session, { range: all, lines, before, ifTick }, wait)
          if (result !== 'outdated') return { changed: result === 'changed' }
          wait.reason = 'changed it each time before the function had returned'
        }
      })
      return wait.explainTimeout(caller.start(step, options, session), unchanged)
    },

    watch: (handler, options) => watch(caller, session, number, handler, options),
  }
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
  const buffer = bufferOf(caller, session, number, name)
  owners.set(buffer, { caller, session })
  return buffer
}
