import { busyScript, type Caller, type CallOptions, changeWhenSafe, VimScript } from '../client/internal.js'
import { reportFailure } from '../util/debug.js'
import type { Document } from './decode.js'
import { complain } from './output.js'
import stdinVim from './stdin.vim?raw'

const stdinScript = new VimScript('stdin', stdinVim, { busy: busyScript })

/** Vim takes keys between two parts, and holds only one part twice. */
const PART_CHARACTERS = 2 * 1024 * 1024
/** A Vim that has stopped answering still finds the request later. */
const DISCARD_PATIENCE_MS = 100
/** After this long, the command says what it is waiting for. */
const NOTICE_MS = 1500

/** Puts a document in a buffer that no window shows yet, for `show` to show. If that fails, the buffer goes. */
export async function withBuffer<T>(
  caller: Caller,
  { lines, ...format }: Document,
  options: CallOptions,
  show: (buffer: number) => Promise<T>,
): Promise<T> {
  // gvim gives its name to the shell commands that it runs.
  const isChild = process.env.VIM_SERVERNAME === caller.session().server.name
  let noticeDue = Date.now() + NOTICE_MS
  const onWait = (reason: string): void => {
    if (Date.now() < noticeDue) return
    noticeDue = Infinity
    complain(`Waiting for ${caller.serverName}, which ${reason}`)
  }
  const change = { script: stdinScript, name: 'Run', lookArgs: [isChild, '', []], effect: 'nothing was opened', onWait }
  const call = <R>(name: string, args: unknown[]) =>
    changeWhenSafe<R>(caller, { ...change, args: [isChild, name, args] }, options)
  const buffer = await call<number>('Create', [])
  try {
    for (let first = 0, end = 0; first < lines.length; first = end) {
      for (let size = 0; end < lines.length && size < PART_CHARACTERS; ) size += (lines[end++] as string).length + 4
      await call('Fill', [buffer, first + 1, lines.slice(first, end)])
    }
    await call('Finish', [buffer, format])
    return await show(buffer)
  } catch (error) {
    await caller
      .callScript(stdinScript, 'Discard', [buffer], { timeoutMs: DISCARD_PATIENCE_MS })
      .catch(reportFailure('discard standard input'))
    throw error
  }
}
