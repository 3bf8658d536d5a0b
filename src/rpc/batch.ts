// Calls and commands that travel together. batch.vim runs them.
import { VimError } from '../errors.js'
import type { Outgoing } from '../transport/server.js'
import { decodeValues, type VimValue } from '../values/decode.js'
import { isJson } from '../values/encode.js'
import batchVim from './batch.vim?raw'
import { type Call, runsAtTopLevel, type Step } from './calls.js'
import { commandScript, sendToTopLevel } from './command.js'
import { interruptedError, isInterrupted } from './envelope.js'
import { VimScript } from './script.js'
import type { Session } from './session.js'

const batchScript = new VimScript('batch', batchVim, { command: commandScript })

/** Vim returns what it has after this long. So a call that waits behind a slow one can still be given up. */
const SLICE_MS = 20
/** So many quick calls run between two looks at the time. */
const GROUP_SIZE = 100

export type CallResult = VimValue | VimError

export interface BatchListener {
  /** The results of the next calls, in order. More follow unless `finished`; a call that has none by then has not run. */
  onResults(results: CallResult[], finished: boolean): void
  onError(error: Error): void
}

/** The name is one of quick-functions.ts, and the rest are literals. It copies, as a later call may change the value. */
const quickCall = ({ name, args }: Call): string => `add(r,deepcopy(${name.slice(1, -1)}(${args.slice(1, -1)})))`

const otherCall = ({ kind, name, args }: Call): string => `[${name}, ${args}, ${kind === 'function' ? 0 : 1}]`

/** The literal of the groups that batch.vim runs. Calls of a `quick` group go on after a result that cannot be sent. */
function groupsLiteral(calls: readonly Call[], allowQuick: boolean): string {
  const groups: string[] = []
  for (let start = 0, end = 1; start < calls.length; start = end++) {
    const first = calls[start] as Call
    const limit = runsAtTopLevel(first) ? end : Math.min(start + GROUP_SIZE, calls.length)
    while (end < limit && !runsAtTopLevel(calls[end] as Call)) end++
    const group = calls.slice(start, end)
    if (allowQuick && group.every(({ kind }) => kind === 'quick')) groups.push(`["quick", '[${group.map(quickCall)}]']`)
    else groups.push(`["${runsAtTopLevel(first) ? first.kind : 'calls'}", [${group.map(otherCall).join(', ')}]]`)
  }
  return `[${groups.join(', ')}]`
}

/** Runs the first call, and more until one fails or a slice of time is up. If `whole`, time is no reason to stop. */
export function sendBatch(session: Session, calls: readonly Call[], whole: boolean, to: BatchListener): Outgoing {
  const groups = groupsLiteral(calls, !whole)
  // Vim reads JSON in half the time of a literal.
  const args = `${isJson(groups) ? `json_decode('${groups}')` : groups}, ${whole ? 0 : SLICE_MS}`
  let [parts, received] = [0, 0]
  return sendToTopLevel(session, batchScript, args, (message, stop) => {
    let values: CallResult[]
    try {
      if (message instanceof Error) throw message
      values = decodeValues(message)
      if (typeof values[0] !== 'boolean') throw new VimError('The server sent no result', 'ERR_VIM_PROTOCOL')
      if (values[1] !== parts++) throw interruptedError()
    } catch (error) {
      if (stop()) to.onError(error as Error)
      return
    }
    const [finished] = values.splice(0, 2) as [boolean]
    if (finished) stop()
    const interrupted = finished && !whole ? values.findIndex(isInterrupted) : -1
    const isQuick = interrupted >= 0 && calls[received + interrupted]?.kind === 'quick'
    received += values.length
    // Vim keeps the results of quick calls only after their whole group. So the calls behind this one may have run too.
    if (isQuick) {
      to.onResults(values.slice(0, interrupted), false)
      to.onError(interruptedError())
    } else to.onResults(values, finished)
  })
}

/** All the calls, with nothing between them. The first error ends it, and carries the results so far. */
export function batchStep(calls: readonly Call[]): Step<VimValue[]> {
  return (session, done) => {
    let all: CallResult[] = []
    return sendBatch(session, calls, true, {
      onError: done,
      onResults(results, finished) {
        all = all.concat(results)
        if (!finished) return
        const failed = all.findIndex((result) => result instanceof Error)
        if (failed < 0) done(undefined, all as VimValue[])
        else done(Object.assign(all[failed] as Error, { results: all.slice(0, failed) }))
      },
    })
  }
}
