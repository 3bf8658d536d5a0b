import { ServerGoneError, TooLargeError } from '../../errors.js'
import type { Caller } from '../../rpc/caller.js'
import { commandCall } from '../../rpc/calls.js'
import type { CallOptions } from '../../rpc/options.js'
import type { Session } from '../../rpc/session.js'
import type { VimValue } from '../../values/decode.js'
import { commandLines } from '../commands/lines.js'
import type { Asking } from '../focus/turn.js'
import { LaterResult } from './later-result.js'
import type { Location } from './location.js'
import { waitScript } from './scripts.js'
import { Task, type TaskOptions, type TaskResult } from './task.js'

/** Vim's limit (E96). */
const MAX_DIFFS = 8

/** A name from `pathForVim`, or a buffer, and where the cursor goes. */
type FileToShow = ({ path: string } | { buffer: number }) & Location

/** `hdiff` is a diff in windows above one another. */
export type Layout = 'current' | 'tab' | 'split' | 'vsplit' | 'diff' | 'hdiff'

/** All that `open` and the command line can ask for, in the order in which it is done. */
export interface ShowTask {
  /** Ex commands to run first. */
  before?: readonly string[]
  /** Go to the previous window. */
  previous?: boolean
  files: readonly FileToShow[]
  layout: Layout
  /** This Vim was started for the task, so its empty window is not kept. */
  fresh?: boolean
  errors?: { lines: readonly string[]; directory: string; title: string } | undefined
  tag?: string | undefined
  /** Ex commands whose move of the cursor counts as a jump. */
  jumps?: readonly string[]
  /** Ex commands to run last. */
  after?: readonly string[]
  wait: boolean
  /** What it waits for: see `Await()` in turn.vim. Without this it starts at once, as `vim --remote` does. */
  turn?: { asking: Asking; needs: 'any' | 'normal'; seconds?: number }
  /** From `observerOf`. */
  observer?: [client: string, token: number]
  /** Makes it a jump to its one file, which fails with `ERR_VIM_CHANGED` if that `buffer` no longer has that `tick`. */
  jump?: { buffer?: number; tick?: number }
}

export interface Shown extends TaskResult {
  /** Resolves to the exit code: at once, unless the task waits. The caller must call it. */
  finished(options: CallOptions): Promise<number>
}

/** Node's end of a wait in wait.vim. Its result is the exit code. */
class FileWait extends LaterResult<number> {
  protected receive([exitCode]: VimValue[]): void {
    this.settle(exitCode as number)
  }
}

/** Even with no files to wait for, a command may quit Vim. A wait hears of that, and so tells it from a crash. */
async function withWait(
  caller: Caller,
  session: Session,
  waits: boolean,
  work: (wait: FileWait) => Promise<TaskResult>,
): Promise<Shown> {
  const wait = new FileWait(caller, session)
  try {
    const result = await work(wait).catch((error): TaskResult => {
      if (error instanceof ServerGoneError && typeof wait.result === 'number') return { buffers: [], warnings: [] }
      throw error
    })
    if (!waits) wait.close()
    return { ...result, finished: async (options) => (waits ? wait.finished(options) : 0) }
  } catch (error) {
    wait.close()
    throw error
  }
}

/** Does a task in one go, so that no other client's files get between its files and its commands. */
export async function show(caller: Caller, task: ShowTask, options: TaskOptions): Promise<Shown> {
  const { before = [], jumps = [], after = [], previous = false, fresh = false, files, layout, errors, tag } = task
  if (layout.endsWith('diff') && files.length > MAX_DIFFS) {
    throw new TooLargeError(`A diff of ${files.length} files is past Vim's limit of ${MAX_DIFFS}`)
  }
  const session = caller.session()
  const { turn, observer, jump } = task
  const description = {
    ...{ turn, ...(observer && { observer }), ...(jump && { jump }) },
    ...{ previous, files, layout, fresh, wait: task.wait, ...(errors && { errors }), ...(tag && { tag }) },
    ...{ before: before.map(commandLines), jumps: jumps.map(commandLines), after: after.map(commandLines) },
  }
  if (!task.wait && jumps.length + after.length === 0) {
    return {
      ...(await new Task(caller, session, { ...description, wait_listener: {} }, options).run()),
      finished: async () => 0,
    }
  }
  return withWait(caller, session, task.wait, ({ listener }) =>
    new Task(caller, session, { ...description, wait_listener: listener }, options).run(),
  )
}

/** Runs Ex commands that go with no file: silently, in whatever mode Vim is, and with nothing between them. */
export async function runCommands(caller: Caller, commands: readonly string[], options: CallOptions): Promise<void> {
  if (commands.length === 0) return
  const session = caller.session()
  const call = commandCall(commands.flatMap((command) => commandLines(command)))
  await withWait(caller, session, false, async ({ listener }) => {
    await caller.callScript(waitScript, 'Start', [listener, {}], options, session)
    await caller.ordered(call, options, session)
    return { buffers: [], warnings: [] }
  })
}
