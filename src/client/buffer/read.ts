// Lines travel in chunks, so that neither side builds one huge string, and both work at the same time.

import { VimError } from '../../errors.js'
import type { Step } from '../../rpc/calls.js'
import { scriptStep } from '../../rpc/calls.js'
import type { VimScript } from '../../rpc/script.js'
import { decodeValues } from '../../values/decode.js'
import { bufferScript } from './scripts.js'

export interface LineRange {
  buffer: number
  first: number
  /** Null for the end. */
  last: number | null
}

/** What a snapshot has beside its lines. */
export interface BufferVersion {
  tick: number
  finalNewline: boolean
}

/** Lines, and what else Vim says of that same moment. */
export interface LinesRead<About> {
  lines: string[]
  about: About
}

/** Calls a script's `Read(client, token, ...args)`, which answers through `Stream()` in buffer.vim. */
export function readStep<About>(script: VimScript, args: readonly unknown[]): Step<LinesRead<About>> {
  return (session, done) => {
    const lines: string[] = []
    let failure: Error | undefined
    const { token, stop } = session.listen((message) => {
      try {
        if (message instanceof Error) throw message
        for (const line of decodeValues(message)[0] as string[]) lines.push(line)
      } catch (error) {
        failure ??= error as Error
      }
    })
    const call = scriptStep<[number, string[], About]>(script, 'Read', [session.server.address, token, ...args])
    const work = call(session, (error, reply) => {
      stop()
      if (!reply || failure) return done(error ?? failure)
      const [sent, rest, about] = reply
      if (sent !== lines.length) return done(new VimError('Some lines were lost on the way', 'ERR_VIM_PROTOCOL'))
      for (const line of rest) lines.push(line)
      done(undefined, { lines, about })
    })
    return {
      cancel() {
        stop()
        work?.cancel()
      },
    }
  }
}

export const linesStep = ({ buffer, first, last }: LineRange): Step<LinesRead<BufferVersion>> =>
  readStep(bufferScript, [buffer, first, last])
