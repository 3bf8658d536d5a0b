// A write reads the lines, works out the edits, and has Vim make them if nothing has changed since. Otherwise it starts
// again from whatever did change. So the check and the edits are one step in Vim, however long the rest takes.
import { VimError } from '../../errors.js'
import { type Step, scriptStep } from '../../rpc/calls.js'
import { sendDetach } from '../../rpc/request.js'
import { newToken, type Session } from '../../rpc/session.js'
import { loadDiff } from './diff.js'
import { type BufferState, Patch } from './patch.js'
import { type LineRange, type LinesRead, readStep } from './read.js'
import { busyScript, writeScript } from './scripts.js'
import { type RunStep, sequence } from './steps.js'
import { intoChunks, uploadStep } from './upload.js'
import type { WriteWait } from './wait.js'

/** After typed keys have spoilt so many tries, Vim holds the user's keys during the next. */
const TRIES_BEFORE_HOLD = 2
const LONGEST_HOLD_SECONDS = 10

export interface WriteRequest {
  range: LineRange
  lines: readonly string[]
  /** Write only if the buffer has this tick. */
  ifTick?: number | undefined
  /** The lines of the range at `ifTick`, if they are known. */
  before?: string[]
}

/** `outdated` means that nothing was written, because the buffer's tick is not the one that the write went by. */
export type WriteResult = 'changed' | 'same' | 'outdated'

/** What `Observe()` in write.vim returns. */
interface Observation {
  state: BufferState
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

/** One try, from one reading of the text. `onWait` is called each time before it waits for the user. */
export async function tryWrite(
  run: RunStep,
  session: Session,
  write: WriteRequest,
  wait: WriteWait,
  onWait?: () => void,
): Promise<WriteResult> {
  const { range, ifTick } = write
  const observe = scriptStep<Observation>(writeScript, 'Observe', [range.buffer, wait.question])
  const { lines, about }: LinesRead<Observation> = write.before
    ? { lines: write.before, about: await run(observe) }
    : await run(readStep(writeScript, [range.buffer, range.first, range.last, wait.question]))
  const { tick, size } = about.state
  if (ifTick !== undefined && tick !== ifTick) return 'outdated'
  checkRange(range, size)
  const patch = new Patch(await loadDiff(), lines, write.lines, range.first, size)
  if (patch.changesNothing) return 'same'

  // The last chunk goes with the request that makes the edits.
  const chunks = intoChunks(patch.edits(), session.server.maxMessageBytes)
  const rest = chunks.pop()
  let token: number | undefined
  const forgetUpload = (): void => {
    if (token && chunks.length > 0) sendDetach(session, token)
    token = undefined
  }
  try {
    for (let { state, clock } = about; state.tick === tick; ) {
      const obstacle = patch.obstacle(state)
      if (obstacle) {
        // The wait may be long, and the upload takes up Vim's memory.
        forgetUpload()
        onWait?.()
        await wait.pause(run, obstacle)
        ;({ state, clock } = await run(observe))
        continue
      }
      if (!token) {
        token = newToken()
        await run(uploadStep(token, chunks))
      }
      const deadline = wait.end(clock)
      const upload = { client: session.server.address, token, count: chunks.length, rest }
      const request = { expected: state, deadline, views: patch.views(state), ...upload }
      const instead: Observation | null = await run(
        scriptStep(writeScript, 'Write', [range.buffer, wait.question, request]),
      )
      if (!instead) {
        token = undefined
        return 'changed'
      }
      ;({ state, clock } = instead)
    }
    return 'outdated'
  } finally {
    forgetUpload()
  }
}

/** Tries until the write is made. Only one with `ifTick` ends as `outdated`. */
export function setLinesStep(write: WriteRequest, wait: WriteWait): Step<WriteResult> {
  return sequence(async (run, session) => {
    for (let spoilt = 0; ; spoilt++) {
      // A large buffer takes longer to compare than a typist leaves between two keys.
      const hold = spoilt >= TRIES_BEFORE_HOLD ? keyHold(session) : undefined
      try {
        if (hold) await run(hold.start)
        // Only the user's keys can end what the write waits for.
        const result = await tryWrite(run, session, write, wait, hold?.release)
        if (result !== 'outdated' || write.ifTick !== undefined) return result
      } finally {
        hold?.release()
      }
    }
  })
}
