// Edits travel in chunks, so that neither side builds one huge string, and both work at the same time.
import type { Step } from '../../rpc/calls.js'
import type { Cancellable } from '../../rpc/pending.js'
import { putPiece } from '../../rpc/upload.js'
import { MAX_BYTES, tooLarge } from '../../values/limits.js'
import type { LineEdit } from './patch.js'

/** How much of a message a chunk fills, leaving room for escapes. One that outgrows it all the same goes in pieces. */
const CHUNK_SHARE = 0.6
const CHUNKS_UNDER_WAY = 3
/** The quotes and comma around a line. */
const LINE_OVERHEAD = 4
/** The name, numbers and brackets of an edit. */
const EDIT_OVERHEAD = 36
/** The most bytes of UTF-8 that one unit of a string stands for. */
const BYTES_PER_UNIT = 3

/** A copy of a caller's lines, which they may go on to change. Refuses what is no string, and too much. */
export function copyOfLines(lines: readonly string[], name: string): string[] {
  let units = 0
  for (let at = 0; at < lines.length; at++) {
    const line = lines[at]
    if (typeof line !== 'string') throw new TypeError(`${name}[${at}] must be a string`)
    units += line.length + LINE_OVERHEAD
  }
  const bytes = (): number => lines.reduce((sum, line) => sum + Buffer.byteLength(line) + LINE_OVERHEAD, 0)
  if (units > MAX_BYTES || (units * BYTES_PER_UNIT > MAX_BYTES && bytes() > MAX_BYTES)) throw tooLarge('The text')
  return lines.slice()
}

/** Groups edits into at least one chunk, and splits those that are longer than the room that is left. */
export function intoChunks(edits: readonly LineEdit[], maxMessageBytes: number): LineEdit[][] {
  const chunkBytes = maxMessageBytes * CHUNK_SHARE
  const chunks: LineEdit[][] = [[]]
  let size = 0
  const add = (edit: LineEdit): void => {
    chunks.at(-1)?.push(edit)
    size += EDIT_OVERHEAD
    if (size <= chunkBytes) return
    chunks.push([])
    size = 0
  }
  for (const edit of edits) {
    if (edit[0] === 'delete') {
      add(edit)
      continue
    }
    const [action, line, lines, lineCount] = edit
    let start = 0
    for (let end = 1; end <= lines.length; end++) {
      size += Buffer.byteLength(lines[end - 1] as string) + LINE_OVERHEAD
      if (size <= chunkBytes && end < lines.length) continue
      add([action, line + start, lines.slice(start, end), lineCount + start])
      start = end
    }
  }
  return chunks
}

/** Leaves the chunks with `Put()` in core.vim. */
export function uploadStep(token: number, chunks: readonly LineEdit[][]): Step<void> {
  return (session, done) => {
    const underWay = new Set<Cancellable | undefined>()
    let [next, stored, ended] = [0, 0, false]

    const cancel = (): void => {
      ended = true
      for (const work of underWay) work?.cancel()
    }
    const end = (error?: Error): void => {
      if (ended) return
      cancel()
      done(error)
    }
    const put = (index: number): void => {
      let request: Cancellable | undefined
      request = putPiece(session, token, index, chunks[index] as LineEdit[], (error) => {
        underWay.delete(request)
        stored++
        if (error) end(error)
        else advance()
      })
      underWay.add(request)
    }
    const advance = (): void => {
      try {
        while (!ended && next < chunks.length && next - stored < CHUNKS_UNDER_WAY) put(next++)
        if (stored === chunks.length) end()
      } catch (error) {
        end(error as Error)
      }
    }
    advance()
    return { cancel }
  }
}
