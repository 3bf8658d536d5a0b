import { ExprError, ServerGoneError, TooLargeError } from '../../errors.js'
import type { Caller } from '../../rpc/caller.js'
import { batchStep, functionCall } from '../../rpc/calls.js'
import type { CallOptions } from '../../rpc/options.js'
import { VimScript } from '../../rpc/script.js'
import { inNormalMode, modeScript } from './mode.js'
import openVim from './open.vim?raw'
import { Wait, waitScript } from './wait.js'

const openScript = new VimScript(openVim, { mode: modeScript, wait: waitScript })

/** Vim's limit (E96). */
const MAX_DIFFS = 8

/** A name from `pathForVim`, or a buffer, and where the cursor goes. 0 leaves that to Vim. */
export type Target = ({ path: string } | { buffer: number }) & { line: number; column: number }

/** All that `open` and the command line can ask for, in the order in which it is done. */
export interface ShowJob {
  /** Ex commands. */
  before?: readonly string[]
  /** Go to the previous window. */
  previous?: boolean
  files: readonly Target[]
  /** `hdiff` is a diff in windows above one another. */
  layout: 'current' | 'tab' | 'split' | 'vsplit' | 'diff' | 'hdiff'
  /** This Vim was started for the job, so its empty window is not kept. */
  fresh?: boolean
  errors?: { lines: readonly string[]; directory: string; title: string } | undefined
  tag?: string | undefined
  /** Ex commands. */
  after?: readonly string[]
  wait: boolean
}

export interface Shown {
  buffers: number[]
  warnings: string[]
  /** Why a command of `after` failed. The files are open all the same. */
  failure?: ExprError
  /** Resolves to the exit code: at once, unless the job waits. The caller must call it. */
  finished(options: CallOptions): Promise<number>
}

/** Does a job in one request, so that no other client gets between its files and its commands. */
export async function show(caller: Caller, job: ShowJob, options: CallOptions | undefined): Promise<Shown> {
  const { before = [], after = [], files, layout, errors, tag } = job
  if (layout.endsWith('diff') && files.length > MAX_DIFFS) {
    throw new TooLargeError(`A diff of ${files.length} files is past Vim's limit of ${MAX_DIFFS}`)
  }
  const session = caller.session()
  // A command may end Vim, and the wait tells that from a crash.
  const wait = job.wait || after.length > 0 ? new Wait(caller, session) : undefined
  try {
    const watch = wait ? { key: wait.key, files: job.wait } : {}
    const plan = { files, layout, fresh: job.fresh === true, watch, ...(errors && { errors }), ...(tag && { tag }) }
    // Each on its own, where it has the global scope.
    const run = (command: string) => functionCall('execute', [command.split('\n')])
    const opening = [
      ...before.map(run),
      ...(job.previous ? [functionCall(openScript.global('Previous'), [], openScript)] : []),
      functionCall(openScript.global('Open'), [plan], openScript),
    ]
    const moves = files.length > 0 || job.previous || errors || tag
    const step = (moves ? inNormalMode : batchStep)([...opening, ...after.map(run)])

    let failure: ExprError | undefined
    const results = await caller.ordered(step, options, session).catch((error): unknown[] => {
      if (error instanceof ServerGoneError && typeof wait?.outcome === 'number') return []
      if (!(error instanceof ExprError && error.results && error.results.length >= opening.length)) throw error
      failure = error
      return error.results
    })
    const [buffers, warnings] = (results[opening.length - 1] ?? [[], []]) as [number[], string[]]
    if (!job.wait) wait?.close()
    const finished = async (waitOptions: CallOptions) => (wait && job.wait ? wait.finished(waitOptions) : 0)
    return { buffers, warnings, ...(failure && { failure }), finished }
  } catch (error) {
    wait?.close()
    throw error
  }
}
