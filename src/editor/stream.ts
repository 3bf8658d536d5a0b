import { inspect } from 'node:util'
import {
  type CallOptions,
  checkOptions,
  loadDiff,
  ownerOf,
  spliceLines,
  type VimBuffer,
  writeOnce,
} from '../client/internal.js'
import { VimError } from '../errors.js'
import { reportFailure } from '../util/debug.js'
import { now } from '../util/timers.js'
import { Changes } from './carry.js'
import { BufferText, type Position, type Snapshot, textOf } from './positions.js'
import { replaced } from './replace.js'

/** Chunks are taken while a write is under way, and go into the next one together. This is how much may wait. */
const MOST_WAITING = 1024 * 1024
/** The first half of a `\r\n` or of a surrogate pair. */
const UNFINISHED = /[\r\ud800-\udbff]$/

/** The place where a stream goes on. While nobody else changes the buffer, a write needs only that one line. */
class Insertion {
  position: Position
  readonly #buffer: VimBuffer
  #lines: string[]
  /** Undefined until the text has been read from Vim. */
  #tick: number | undefined
  /** Whether it is at the very end of the text, where the stream's last line break becomes the file's. */
  #isAtEnd: boolean
  #hasBegun = false
  #joinsUndo = false
  /** Whether the user was typing at this very place first. Their text then goes on before the stream's. */
  #leavesCursor = false

  constructor(buffer: VimBuffer, text: BufferText, position: Position) {
    const offset = text.offsetOf(position, 'position')
    this.position = text.positionAt(offset)
    this.#buffer = buffer
    this.#lines = [...text.lines]
    this.#isAtEnd = offset === text.length
  }

  async insert(text: string, { timeoutMs, signal }: CallOptions): Promise<void> {
    const due = now() + (timeoutMs ?? ownerOf(this.#buffer).caller.timeoutMs)
    const left = (): CallOptions => ({ timeoutMs: Math.max(due - now(), 0), signal })
    while (!(await this.#write(text, left()))) await this.#catchUp(left())
  }

  /** False if the buffer has changed. */
  async #write(text: string, options: CallOptions): Promise<boolean> {
    if (this.#tick === undefined) return false
    const { line, index } = this.position
    const before = this.#lines.slice(line - 1, line)
    const old = before[0] ?? ''
    const revised = replaced(new BufferText([old], !this.#isAtEnd), [{ start: index, end: index, text }])
    const staysAt = this.#leavesCursor ? [...old.slice(0, index)].length : -1
    const { status, ticks } = await writeOnce(
      ownerOf(this.#buffer),
      {
        range: { buffer: this.#buffer.number, first: line, last: line + before.length - 1 },
        before,
        tick: this.#tick,
        part: this.#joinsUndo ? 'next' : 'first',
        lines: revised.lines,
        finalNewline: this.#isAtEnd ? revised.finalNewline : undefined,
        followTyping: (point) => (point.column === staysAt ? point : revised.followTyping?.(point)),
      },
      options,
    )
    if (status === 'outdated') return false

    spliceLines(this.#lines, line - 1, line, revised.lines)
    const last = line + revised.lines.length - 1
    this.position =
      this.#isAtEnd && revised.finalNewline
        ? { line: last + 1, index: 0 }
        : { line: last, index: (revised.lines.at(-1) as string).length - (old.length - index) }
    this.#tick = ticks[0]
    this.#hasBegun = true
    this.#joinsUndo ||= status === 'changed'
    this.#leavesCursor = false
    return true
  }

  /** Carries the place over what has changed. */
  async #catchUp(options: CallOptions): Promise<void> {
    const { lines, tick, finalNewline } = await this.#buffer.snapshot(options)
    const [seen, text] = [new BufferText(this.#lines, true), new BufferText(lines, finalNewline)]
    const changes = new Changes(await loadDiff(), seen.string, text.string)
    const point = seen.offsetOf(this.position, 'position')
    const behindTyped = changes.carry({ start: point, end: point })?.end
    const beforeTyped = this.position.index > 0 ? changes.carry({ start: point - 1, end: point })?.end : behindTyped
    // Once it has begun, it keeps to its own text. An undo takes that away, and so ends the stream.
    const isCutOff = this.#hasBegun && !changes.carry({ start: point - 1, end: point })
    const offset = this.#hasBegun ? beforeTyped : behindTyped
    if (offset === undefined || isCutOff) {
      const where = `line ${this.position.line} of buffer ${this.#buffer.number}`
      throw new VimError(`The place of the stream, in ${where}, was deleted or changed`, 'ERR_VIM_CHANGED')
    }
    this.#leavesCursor ||= !this.#hasBegun && beforeTyped !== behindTyped
    this.#isAtEnd = offset >= text.length || (this.#isAtEnd && offset === text.string.length - 1 && point < seen.length)
    this.position = text.positionAt(Math.min(offset, text.length))
    this.#lines = lines
    this.#tick = tick
    this.#joinsUndo = false
  }
}

/** Gives the text of the chunks, each time all that has come since the last. Ending it ends the source. */
async function* gathered(
  chunks: AsyncIterable<string> | Iterable<string>,
  signal?: AbortSignal,
): AsyncGenerator<string> {
  const source = Symbol.asyncIterator in chunks ? chunks[Symbol.asyncIterator]() : chunks[Symbol.iterator]()
  let text = ''
  let outcome: { error: unknown } | 'done' | 'left' | undefined
  let [wakeWriter, wakeReader] = [(): void => {}, (): void => {}]
  const read = async (): Promise<void> => {
    while (!outcome) {
      const { done, value } = await source.next()
      if (done) outcome = 'done'
      else if (typeof value === 'string') text += value
      else throw new TypeError(`Each of chunks must be a string, not ${inspect(value, { depth: 0 })}`)
      wakeWriter()
      if (text.length > MOST_WAITING) await new Promise<void>((resolve) => (wakeReader = resolve))
    }
  }
  const fail = (error: unknown): void => {
    outcome ??= { error }
    wakeWriter()
  }
  const onAbort = (): void => fail(signal?.reason)
  signal?.addEventListener('abort', onAbort)
  read().catch(fail)
  try {
    while (text !== '' || !outcome) {
      const ready = outcome ? text : text.replace(UNFINISHED, '')
      text = text.slice(ready.length)
      wakeReader()
      if (ready === '') await new Promise<void>((resolve) => (wakeWriter = resolve))
      else yield ready
    }
    if (typeof outcome === 'object') throw outcome.error
  } finally {
    signal?.removeEventListener('abort', onAbort)
    // Not awaited: a generator ends only when its next chunk has come. The call already has its error.
    if (outcome !== 'done') Promise.resolve(source.return?.()).catch(reportFailure('end a stream'))
    outcome = 'left'
  }
}

/**
 * Inserts text as it arrives, also while the user types, and gives the position behind it.
 *
 * `position` is in the text of `snapshot`. The whole is one undo step, unless the user edits in between. If they delete
 * the place or undo the text, the call rejects with `ERR_VIM_CHANGED`. What was inserted before an error stays.
 * `timeoutMs` is for each write, and not for the wait for a chunk.
 */
export async function insertStream(
  buffer: VimBuffer,
  position: Position,
  chunks: AsyncIterable<string> | Iterable<string>,
  snapshot: Snapshot,
  options: CallOptions = {},
): Promise<Position> {
  ownerOf(buffer)
  const insertion = new Insertion(buffer, textOf(snapshot), position)
  if (typeof chunks !== 'object' || !chunks || !(Symbol.asyncIterator in chunks || Symbol.iterator in chunks)) {
    throw new TypeError(`chunks must be an async iterable of strings, not ${inspect(chunks, { depth: 0 })}`)
  }
  checkOptions(options)
  options.signal?.throwIfAborted()
  for await (const text of gathered(chunks, options.signal)) await insertion.insert(text, options)
  return insertion.position
}
