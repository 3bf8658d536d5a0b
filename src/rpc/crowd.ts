// A crowd: calls that waited in the queue, and travel together. batch.vim runs them.
import { VimError } from '../errors.js'
import type { Outgoing, Payload } from '../transport/server.js'
import { decodeValues, type VimValue } from '../values/decode.js'
import type { Literal } from '../values/encode.js'
import batchVim from './batch.vim?raw'
import type { Call } from './calls.js'
import { Request } from './request.js'
import { VimScript } from './script.js'
import type { Session } from './session.js'

export const batchScript: VimScript = new VimScript('batch', batchVim)

/** Vim returns what it has after this long. So a call that waits behind a slow one can still be given up. */
const SLICE_MS = 20

export type CallResult = VimValue | VimError

export interface CrowdListener {
  /** The results so far, in order. More may follow unless `finished`; a call that has none by then has not run. */
  onResults(results: CallResult[], finished: boolean): void
  onError(error: Error): void
}

/** The calls as batch.vim takes them. */
export function callsLiteral(calls: readonly Call[]): Literal {
  const items = calls.map(({ kind, name, args }) =>
    kind === 'quick' ? `[${name}, ${args}]` : `[${name}, ${args}, "${kind}"]`,
  )
  return { text: `[${items.join(', ')}]`, isJson: calls.every(({ isJson }) => isJson) }
}

/** Runs the first call, and more until one fails or a slice of time is up. */
export function sendCrowd(session: Session, calls: readonly Call[], to: CrowdListener): Outgoing {
  const onMessage = (message: Payload | Error, finished: boolean): void => {
    if (finished) early.stop()
    let results: CallResult[]
    try {
      if (message instanceof Error) throw message
      results = decodeValues(message)
      if (finished && results.length === 0) throw new VimError('The server sent no result', 'ERR_VIM_PROTOCOL')
    } catch (error) {
      if (finished) to.onError(error as Error)
      return
    }
    to.onResults(results, finished)
  }
  const early = session.listen((message) => onMessage(message, false))
  const { text, isJson } = callsLiteral(calls)
  const args = `"${session.server.address}", ${early.token}, ${text}, ${SLICE_MS}`
  const code = { script: batchScript, name: 'Run', args, isJson, onCancel: early.stop }
  return new Request(session, code, (error, reply) => onMessage(reply ?? (error as Error), true))
}
