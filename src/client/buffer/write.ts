// A write reads the lines, works out the edits, and has Vim make them if nothing has changed since. Otherwise it starts
// again from whatever did change. So the check and the edits are one step in Vim, however long the rest takes.
import { VimError } from '../../errors.js'
import { type Step, scriptStep } from '../../rpc/calls.js'
import { sendDetach } from '../../rpc/request.js'
import { newToken, type Session } from '../../rpc/session.js'
import { type Diff, loadDiff } from './diff.js'
import { type BufferState, type NewText, Patch } from './patch.js'
import { type LineRange, readStep } from './read.js'
import { busyScript, writeScript } from './scripts.js'
import { type RunStep, sequence } from './steps.js'
import { intoChunks, uploadStep } from './upload.js'
import type { Look, WriteWait } from './wait.js'

/** After typed keys have spoilt so many tries, Vim holds the user's keys during the next. */
const TRIES_BEFORE_HOLD = 2
const LONGEST_HOLD_SECONDS = 10

/** New text for a range, which holds the lines `before` while the buffer has that `tick`. */
export interface WriteRequest extends NewText {
  range: LineRange
  before: readonly string[]
  tick: number
  /** For one of several writes that share an undo step. */
  part?: 'first' | 'next'
}

export interface WriteResult {
  /** `outdated` means that nothing was written, because a buffer's tick is not the one that its write went by. */
  status: 'changed' | 'same' | 'outdated'
  /** The tick that each write's buffer has now. */
  ticks: number[]
}

/** What `Observe()` and `Write()` in write.vim return. */
interface Observation {
  states: BufferState[]
  clock: number
}

/** `start` has Vim leave typed keys for later, until `release` is called. */
function keyHold(session: Session): { start: Step<void>; release(): void } {
  const token = newToken()
  let released = false
  return {
    start: scriptStep(busyScript, 'HoldKeys', [session.server.address, token, LONGEST_HOLD_SECONDS]),
    release() {
      if (!released) sendDetach(session, token)
      released = true
    },
  }
}

function checkRange({ buffer, first, last }: LineRange, size: number): void {
  if (first <= size + 1 && (last ?? size) <= size) return
  throw new VimError(`Buffer ${buffer} has ${size} lines, so not lines ${first} to ${last ?? size}`, 'ERR_VIM_RANGE')
}

/** One buffer's edits on their way to Vim. The last chunk goes with the request that makes them. */
function prepare(session: Session, diff: Diff, write: WriteRequest, state: BufferState) {
  checkRange(write.range, state.size)
  const patch = new Patch(diff, write.before, write, write.range.first, state)
  const edits = patch.edits()
  const chunks = intoChunks(edits, session.server.maxMessageBytes)
  const rest = chunks.pop()
  let token: number | undefined
  return {
    changes: edits.length > 0,
    obstacle: (now: BufferState) => (edits.length > 0 ? patch.obstacle(now) : undefined),
    /** Gives what `Write()` takes for this buffer. */
    async upload(run: RunStep, expected: BufferState) {
      if (!token) {
        token = newToken()
        await run(uploadStep(token, chunks))
      }
      const upload = { token, count: chunks.length, rest }
      const effects = { views: patch.views(expected), endOfLine: patch.endOfLine ?? null, part: write.part ?? '' }
      return { ...write.range, expected, top: patch.firstChangedLine, ...upload, ...effects }
    },
    forget(): void {
      if (token && chunks.length > 0) sendDetach(session, token)
      token = undefined
    },
  }
}

/** One try to make all the writes, or none. `onWait` is called each time before it waits for the user. */
export async function tryWrites(
  run: RunStep,
  session: Session,
  writes: readonly WriteRequest[],
  wait: WriteWait,
  { seen, onWait }: { seen?: Observation; onWait?: (() => void) | undefined } = {},
): Promise<WriteResult> {
  const observe = scriptStep<Observation>(writeScript, 'Observe', [writes.map(({ range }) => range), wait.question])
  const first = seen ?? (await run(observe))
  const ticksOf = ({ states }: Observation): number[] => states.map(({ tick }) => tick)
  const isOutdated = (now: Observation): boolean => ticksOf(now).some((tick, at) => tick !== writes[at]?.tick)
  if (isOutdated(first)) return { status: 'outdated', ticks: ticksOf(first) }
  const diff = await loadDiff()
  const jobs = writes.map((write, at) => prepare(session, diff, write, first.states[at] as BufferState))
  if (!jobs.some(({ changes }) => changes)) return { status: 'same', ticks: ticksOf(first) }

  const judge = (now: Observation): (Observation & Look) | { value: WriteResult } => {
    if (isOutdated(now)) return { value: { status: 'outdated', ticks: ticksOf(now) } }
    return { ...now, obstacle: now.states.map((state, at) => jobs[at]?.obstacle(state)).find(Boolean) ?? '' }
  }
  const make = async ({ states }: Observation, deadline: number): Promise<ReturnType<typeof judge>> => {
    const request = { client: session.server.address, deadline, writes: [] as unknown[] }
    for (const [at, job] of jobs.entries()) request.writes.push(await job.upload(run, states[at] as BufferState))
    const reply = await run(scriptStep<Observation | number[]>(writeScript, 'Write', [wait.question, request]))
    return Array.isArray(reply) ? { value: { status: 'changed', ticks: reply } } : judge(reply)
  }
  const forgetUploads = (): void => {
    for (const job of jobs) job.forget()
  }
  const change = {
    look: async () => judge(await run(observe)),
    make,
    onWait() {
      // The wait may be long, and the uploads take up Vim's memory.
      forgetUploads()
      onWait?.()
    },
  }
  return wait.untilDone<WriteResult, Observation & Look>(run, change, judge(first)).finally(forgetUploads)
}

/** Tries until the write is made. Only one with `ifTick` ends as `outdated`. */
export function setLinesStep(
  range: LineRange,
  lines: readonly string[],
  ifTick: number | undefined,
  wait: WriteWait,
): Step<WriteResult> {
  const read = readStep<Observation>(writeScript, [range, wait.question])
  return sequence(async (run, session) => {
    for (let spoilt = 0; ; spoilt++) {
      // A large buffer takes longer to compare than a typist leaves between two keys.
      const hold = spoilt >= TRIES_BEFORE_HOLD ? keyHold(session) : undefined
      try {
        if (hold) await run(hold.start)
        const { lines: before, about: seen } = await run(read)
        const write = { range, lines, before, tick: ifTick ?? (seen.states[0] as BufferState).tick }
        // Only the user's keys can end what the write waits for.
        const result = await tryWrites(run, session, [write], wait, { seen, onWait: hold?.release })
        if (result.status !== 'outdated' || ifTick !== undefined) return result
      } finally {
        hold?.release()
      }
    }
  })
}
