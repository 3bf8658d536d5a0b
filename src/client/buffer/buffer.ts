import { inspect } from 'node:util'
import { VimError } from '../../errors.js'
import type { Caller } from '../../rpc/caller.js'
import { CALL_FIELDS, type CallOptions, checkOptions } from '../../rpc/options.js'
import type { Session } from '../../rpc/session.js'
import { checkArray } from '../../values/check.js'
import type { BufferChange } from './copy.js'
import { type LineRange, linesStep } from './read.js'
import { type ReloadResult, reload } from './reload.js'
import { bufferScript } from './scripts.js'
import { type Owner, type Update, updateAll } from './update.js'
import { copyOfLines } from './upload.js'
import { WriteWait } from './wait.js'
import { type BufferMirror, type WatchOptions, watch } from './watch.js'
import { setLinesStep } from './write.js'

/** A buffer's text at one moment. */
export interface BufferSnapshot {
  /** All lines of the buffer. */
  lines: string[]
  /** The buffer's `b:changedtick` at that moment, which you can pass as `ifTick`. */
  tick: number
  /** Whether the file would end in a line break if it were saved. An empty file does not. */
  finalNewline: boolean
}

/** The options of `setLines`. */
export interface SetLinesOptions extends CallOptions {
  /** Writes only if this is still the buffer's tick. Otherwise the call rejects with `ERR_VIM_CHANGED`. */
  ifTick?: number | undefined
}

/** What `update` or `applyEdits` did. */
export interface UpdateResult {
  /** Whether the buffer changed. It is false if the new text was the same as the old. */
  changed: boolean
}

/** A function that takes a buffer's lines, and gives the new ones. It may change the array that it is given. */
export type Transform = (lines: string[]) => readonly string[] | PromiseLike<readonly string[]>

/** A buffer of one Vim. Lines count from 1, and a range includes both ends. */
export interface VimBuffer {
  /** The buffer's number, as from `bufnr()`. */
  readonly number: number
  /** The buffer's full name when it was looked up, or `''` if it had none. */
  readonly name: string
  /** Reads all lines, or those from `first` to `last`. By default `last` is the end. A NUL in the file is `"\n"`, as in Vim. */
  getLines(options?: CallOptions): Promise<string[]>
  getLines(first: number, last?: number, options?: CallOptions): Promise<string[]>
  /**
   * Replaces all lines, or those from `first` to `last`, in one undo step. By default `last` is the end, and with `last`
   * one less than `first` it inserts. It writes only what differs, and waits until Vim is between commands.
   */
  setLines(lines: readonly string[], options?: SetLinesOptions): Promise<void>
  setLines(lines: readonly string[], first: number, last?: number, options?: SetLinesOptions): Promise<void>
  /** Reads all lines, together with a tick that says which version of the text they are. */
  snapshot(options?: CallOptions): Promise<BufferSnapshot>
  /** Changes the text with a function, and loses nothing that the user types meanwhile. It may call the function again. */
  update(transform: Transform, options?: CallOptions): Promise<UpdateResult>
  /** Reads the buffer's file again, unless that would lose unsaved text. The user can undo it. */
  reload(options?: CallOptions): Promise<ReloadResult>
  /** Keeps a copy of the buffer up to date in Node, and calls `handler` after each change. Vim does not wait for it. */
  watch(handler?: (change: BufferChange) => unknown, options?: WatchOptions): Promise<BufferMirror>
}

type RangeArguments<Options> = [(number | Options)?, number?, Options?]

function readRange<Options extends object>(
  buffer: number,
  [first = 1, last, options]: RangeArguments<Options>,
): [LineRange, Options | undefined] {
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

const owners = new WeakMap<VimBuffer, Owner>()

export const isBuffer = (value: unknown): value is VimBuffer => owners.has(value as VimBuffer)

export function ownerOf(buffer: VimBuffer): Owner {
  const owner = owners.get(buffer)
  if (!owner) throw new TypeError('The first argument must be a buffer, from vim.buffer()')
  return owner
}

export function bufferOf(caller: Caller, session: Session, number: number, name: string): VimBuffer {
  const all: LineRange = { buffer: number, first: 1, last: null }
  const buffer: VimBuffer = {
    number,
    name,

    async getLines(...args: RangeArguments<CallOptions>) {
      const [range, options] = readRange(number, args)
      return (await caller.ordered(linesStep(range), options, session)).lines
    },

    async snapshot(options) {
      const { lines, about } = await caller.ordered(linesStep(all), options, session)
      return { lines, ...about }
    },

    async setLines(given: readonly string[], ...args: RangeArguments<SetLinesOptions>) {
      checkArray(given, 'lines')
      const [range, options] = readRange(number, args)
      const [ifTick, lines] = [readTick(options), copyOfLines(given, 'lines')]
      const wait = new WriteWait(caller, session, options)
      const written = caller.ordered(setLinesStep(range, lines, ifTick, wait), options, session)
      if ((await wait.explainTimeout(written, `buffer ${number} is unchanged`)).status !== 'outdated') return
      throw new VimError(`Buffer ${number} has changed since tick ${ifTick}, so nothing was written`, 'ERR_VIM_CHANGED')
    },

    async update(transform, options) {
      if (typeof transform !== 'function') throw new TypeError('update takes a function from lines to lines')
      const revise: Update['revise'] = async ({ lines }) => {
        const transformed = await transform(lines.slice())
        checkArray(transformed, "The function's result")
        return { lines: copyOfLines(transformed, "The function's result") }
      }
      return updateAll({ caller, session }, [{ buffer: number, revise }], options)
    },

    reload: (options) => reload(caller, session, number, options),

    watch: (handler, options) => watch(caller, session, number, handler, options),
  }
  owners.set(buffer, { caller, session })
  return buffer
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
  return bufferOf(caller, session, number, name)
}
