import { ServerGoneError, TooLargeError } from '../../errors.js'
import { batchStep } from '../../rpc/batch.js'
import type { Caller } from '../../rpc/caller.js'
import { commandCall } from '../../rpc/calls.js'
import type { CallOptions } from '../../rpc/options.js'
import type { Session } from '../../rpc/session.js'
import { commandLines } from '../commands/lines.js'
import { Job, type JobOptions, type JobResult } from './job.js'
import { waitScript } from './scripts.js'
import { Wait } from './wait.js'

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
  /** Ex commands whose move of the cursor counts as a jump. */
  places?: readonly string[]
  /** Ex commands. */
  after?: readonly string[]
  wait: boolean
}

export interface Shown extends JobResult {
  /** Resolves to the exit code: at once, unless the job waits. The caller must call it. */
  finished(options: CallOptions): Promise<number>
}

/** A command may end Vim, and a wait tells that from a crash. */
async function watching(
  caller: Caller,
  session: Session,
  waits: boolean,
  work: (wait: Wait) => Promise<JobResult>,
): Promise<Shown> {
  const wait = new Wait(caller, session)
  try {
    const result = await work(wait).catch((error): JobResult => {
      if (error instanceof ServerGoneError && typeof wait.outcome === 'number') return { buffers: [], warnings: [] }
      throw error
    })
    if (!waits) wait.close()
    return { ...result, finished: async (options) => (waits ? wait.finished(options) : 0) }
  } catch (error) {
    wait.close()
    throw error
  }
}

/** Does a job in one go, so that no other client's files get between its files and its commands. */
export async function show(caller: Caller, job: ShowJob, options: JobOptions): Promise<Shown> {
  const { before = [], places = [], after = [], previous = false, fresh = false, files, layout, errors, tag } = job
  if (layout.endsWith('diff') && files.length > MAX_DIFFS) {
    throw new TooLargeError(`A diff of ${files.length} files is past Vim's limit of ${MAX_DIFFS}`)
  }
  const session = caller.session()
  const plan = {
    ...{ previous, files, layout, fresh, wait: job.wait, ...(errors && { errors }), ...(tag && { tag }) },
    ...{ before: before.map(commandLines), places: places.map(commandLines), after: after.map(commandLines) },
  }
  if (!job.wait && places.length + after.length === 0) {
    return { ...(await new Job(caller, session, { ...plan, watch: {} }, options).run()), finished: async () => 0 }
  }
  return watching(caller, session, job.wait, ({ key }) =>
    new Job(caller, session, { ...plan, watch: key }, options).run(),
  )
}

/** Runs Ex commands that go with no file: silently, in whatever mode Vim is, and with nothing between them. */
export async function runCommands(caller: Caller, commands: readonly string[], options: CallOptions): Promise<void> {
  const session = caller.session()
  // Each on its own, where it has the global scope.
  const calls = commands.map((command) => commandCall(commandLines(command)))
  await watching(caller, session, false, async ({ key }) => {
    await caller.callScript(waitScript, 'Attach', [key, [], {}], options, session)
    await caller.ordered(batchStep(calls), options, session)
    return { buffers: [], warnings: [] }
  })
}
