import { type Caller, type CallOptions, VimScript } from '../client/internal.js'
import { reportFailure } from '../util/debug.js'
import type { Document } from './decode.js'
import stdinVim from './stdin.vim?raw'

const stdinScript = new VimScript('stdin', stdinVim)

/** Vim takes keys between two parts, and holds only one part twice. */
const PART_CHARACTERS = 2 * 1024 * 1024
/** A Vim that has stopped answering still finds the request later. */
const DISCARD_PATIENCE_MS = 100

/** Puts a document in a buffer that no window shows yet, for `show` to show. If that fails, the buffer goes. */
export async function withBuffer<T>(
  caller: Caller,
  { lines, ...format }: Document,
  options: CallOptions,
  show: (buffer: number) => Promise<T>,
): Promise<T> {
  const call = <R>(name: string, args: unknown[], callOptions = options) =>
    caller.callScript<R>(stdinScript, name, args, callOptions)
  const buffer = await call<number>('Create', [])
  try {
    for (let first = 0, end = 0; first < lines.length; first = end) {
      for (let size = 0; end < lines.length && size < PART_CHARACTERS; ) size += (lines[end++] as string).length + 4
      await call('Fill', [buffer, first + 1, lines.slice(first, end)])
    }
    await call('Finish', [buffer, format])
    return await show(buffer)
  } catch (error) {
    await call('Discard', [buffer], { timeoutMs: DISCARD_PATIENCE_MS }).catch(reportFailure('discard standard input'))
    throw error
  }
}
