import { inspect } from 'node:util'
import { TimeoutError, VimError } from '../../errors.js'
import type { Caller } from '../../rpc/caller.js'
import { CALL_FIELDS, type CallOptions, checkOptions } from '../../rpc/options.js'
import { now } from '../../util/timers.js'
import { observerOf, withAsking } from '../focus/turn.js'
import { refuseIfVimWaits } from '../functions/ask.js'
import { NO_LOCATION } from './location.js'
import { pathForVim } from './paths.js'
import { show } from './show.js'

const LAYOUTS = ['current', 'tab', 'split', 'vsplit', 'diff'] as const

/** How `open` shows files, and whether it waits. */
export interface OpenOptions extends CallOptions {
  /** Says which windows the files go to. The default, `'current'`, is like `:drop`. */
  layout?: 'current' | 'tab' | 'split' | 'vsplit' | 'diff' | undefined
  /** The line that the cursor goes to in the first file, from 1. */
  line?: number | undefined
  /** The cursor's column in that line, in bytes, from 1. */
  column?: number | undefined
  /** Makes `open` resolve when the user is done with every file. Only a `timeoutMs` given here limits that. */
  wait?: boolean | undefined
}

/** What `open` did. */
export interface Opened {
  /** The number of each file's buffer. */
  buffers: number[]
  /** Lines for the user to read, such as that a swap file made a buffer read-only. */
  warnings: string[]
  /** How the wait ended: 0, or 1 after `:VimbridgeAbort`, or what `:cquit` gave. */
  exitCode: number
}

function checkPosition(value: unknown, name: string): number {
  if (value === undefined) return 0
  if (Number.isSafeInteger(value) && (value as number) >= 1) return value as number
  throw new TypeError(`${name} must be a whole number, from 1, not ${inspect(value)}`)
}

/** The work of `VimClient.open`. */
export async function open(
  caller: Caller,
  files: string | readonly string[],
  options: OpenOptions = {},
): Promise<Opened> {
  checkOptions(options, { ...CALL_FIELDS, layout: 'string', line: 'checked', column: 'checked', wait: 'boolean' })
  const { layout = 'current', wait = false, signal, timeoutMs = Infinity } = options
  if (!LAYOUTS.includes(layout)) throw new TypeError(`layout must be one of ${LAYOUTS.join(', ')}, not ${layout}`)
  const column = checkPosition(options.column, 'column')
  const line = checkPosition(options.line, 'line') || (column && 1)
  const names: readonly unknown[] = Array.isArray(files) ? files : [files]
  if (names.length === 0) throw new VimError('There must be at least one file to open', 'ERR_VIM_VALUE')
  const targets = names.map((name, index) => ({
    path: pathForVim(name),
    ...(index === 0 ? { line, column } : NO_LOCATION),
  }))

  const session = caller.session()
  if (wait) refuseIfVimWaits(session, 'open with wait: true')
  const due = now() + timeoutMs
  // A short timeout is not spent on watching a Vim at which nobody types.
  const seconds = Math.min(options.timeoutMs ?? caller.timeoutMs, 60_000) / 2000
  const observer = observerOf(caller, session)
  const { buffers, warnings, finished } = await withAsking(session, (asking) =>
    show(
      caller,
      { files: targets, layout, wait, turn: { asking, needs: 'any', seconds }, observer },
      { signal, timeoutMs: options.timeoutMs },
    ),
  )
  const exitCode = await finished({ signal, timeoutMs: Math.max(due - now(), 0) }).catch((error) => {
    const ours = error instanceof TimeoutError && !signal?.aborted
    throw ours ? new TimeoutError(`The files were still open in ${caller.serverName} after ${timeoutMs} ms`) : error
  })
  return { buffers, warnings, exitCode }
}
