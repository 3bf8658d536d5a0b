// Lines travel in chunks, so that neither side builds one huge string, and both work at the same time.

import { functionCall, type Step, sendCalls } from '../../rpc/calls.js'
import type { Cancellable } from '../../rpc/pending.js'
import { dropUpload, Request, uploadKey } from '../../rpc/request.js'
import { coreScript, VimScript } from '../../rpc/script.js'
import { newToken } from '../../rpc/session.js'
import type { Payload } from '../../transport/server.js'
import { decodeValues } from '../../values/decode.js'
import { literal } from '../../values/encode.js'
import { MAX_BYTES, tooLarge } from '../../values/limits.js'
import bufferVim from './buffer.vim?raw'

export const bufferScript: VimScript = new VimScript(bufferVim)

/** How much of a message a chunk fills, leaving room for escapes. One that outgrows it all the same goes in pieces. */
const CHUNK_SHARE = 0.8
const CHUNKS_UNDER_WAY = 3
/** The quotes and comma around a line. */
const LINE_OVERHEAD = 4

export interface Range {
  buffer: number
  first: number
  /** Null for the end. */
  last: number | null
}

function callStep(name: string, args: unknown[]): Step<unknown> {
  const call = [functionCall(bufferScript.global(name), args, bufferScript)]
  return (session, done) =>
    sendCalls(session, call, (error, [outcome] = []) =>
      outcome instanceof Error ? done(outcome) : done(error, outcome),
    )
}

export function readStep({ buffer, first, last }: Range): Step<string[]> {
  return (session, done) => {
    const token = newToken()
    const lines: string[] = []
    let failure: Error | undefined
    session.routes.set(token, (message) => {
      try {
        if (message instanceof Error) throw message
        for (const line of decodeValues(message as Payload)[0] as string[]) lines.push(line)
      } catch (error) {
        failure ??= error as Error
      }
    })
    const work = callStep('GetLines', [buffer, first, last, session.server.address, token])(session, (error, rest) => {
      session.routes.delete(token)
      if (error ?? failure) return done(error ?? failure)
      for (const line of rest as string[]) lines.push(line)
      done(undefined, lines)
    })
    return {
      cancel() {
        session.routes.delete(token)
        work?.cancel()
      },
    }
  }
}

function intoChunks(lines: readonly string[], chunkBytes: number): string[][] {
  const chunks: string[][] = []
  let [start, size, total] = [0, 0, 0]
  for (let at = 0; at < lines.length; at++) {
    const line = lines[at]
    if (typeof line !== 'string') throw new TypeError(`lines[${at}] must be a string`)
    const bytes = Buffer.byteLength(line) + LINE_OVERHEAD
    total += bytes
    size += bytes
    if (total > MAX_BYTES) throw tooLarge('The text')
    if (size <= chunkBytes || at === start) continue
    chunks.push(lines.slice(start, at))
    ;[start, size] = [at, bytes]
  }
  return [...chunks, lines.slice(start)]
}

/** Nothing changes until all the lines are in Vim. The last chunk goes with the request that sets them. */
export function writeStep(
  { buffer, first, last }: Range,
  lines: readonly string[],
  maxMessageBytes: number,
): Step<unknown> {
  const chunks = intoChunks(lines, maxMessageBytes * CHUNK_SHARE)
  const rest = chunks.pop()
  return (session, done) => {
    const key = uploadKey(session)
    const underWay = new Set<Cancellable | undefined>()
    let [next, stored, ended] = [0, 0, false]

    const cancel = (): void => {
      ended = true
      for (const work of underWay) work?.cancel()
      if (next > 0) dropUpload(session, key)
    }
    const fail = (error: Error): void => {
      if (ended) return
      cancel()
      done(error)
    }
    const put = (index: number): void => {
      const source = `${coreScript.global('Put')}("${key}", ${index}, ${literal(chunks[index], 'lines')})`
      let request: Request | undefined
      request = new Request(session, { source, scripts: [coreScript] }, (error) => {
        underWay.delete(request)
        stored++
        if (error) fail(error)
        else advance()
      })
      underWay.add(request)
    }
    const advance = (): void => {
      try {
        while (!ended && next < chunks.length && next - stored < CHUNKS_UNDER_WAY) put(next++)
        if (ended || stored < chunks.length) return
        const apply = callStep('SetLines', [buffer, first, last, key, stored, rest])
        underWay.add(apply(session, (error) => (error ? fail(error) : done(undefined))))
      } catch (error) {
        fail(error as Error)
      }
    }
    advance()
    return { cancel }
  }
}
