// A write reads the lines, works out the edits, and has Vim make them if nothing has changed since. Otherwise it starts
// again from whatever did change. So the check and the edits are one step in Vim, however long the rest takes.

import { VimError } from '../../errors.js'
import type { Step } from '../../rpc/calls.js'
import { scriptStep } from '../../rpc/calls.js'
import { sendDetach } from '../../rpc/request.js'
import { newToken, type Session } from '../../rpc/session.js'
import { reportFailure } from '../../util/debug.js'
import { loadDiff } from './diff.js'
import { Plan, type Situation } from './plan.js'
import { type Range, type Reading, readStep } from './read.js'
import { writeScript } from './scripts.js'
import { pause, type Run, sequence } from './steps.js'
import { intoChunks, uploadStep } from './upload.js'

const FIRST_WAIT_MS = 2
const LONGEST_WAIT_MS = 50
/** After so many tries that a typed key has spoilt, the user's keys wait for the next. */
const TRIES_BEFORE_HOLD = 2
const LONGEST_HOLD_SECONDS = 10

export interface Write {
  range: Range
  lines: readonly string[]
  /** Write only if the buffer has this tick. */
  ifTick?: number | undefined
  /** The lines of the range at `ifTick`, if they are known. */
  before?: string[]
  /** Hears why the write waits, and undefined when it goes on. */
  onWait(reason: string | undefined): void
}

/** `outdated` is with no change: the buffer's tick is not the one that the write went by. */
export type Outcome = 'changed' | 'same' | 'outdated'

/** `start` has Vim leave typed keys for later, until `release` is called. */
function keyHold(session: Session): { start: Step<void>; release(): void } {
  const key = `${session.server.address} ${newToken()}`
  let released = false
  return {
    start: scriptStep(writeScript, 'Hold', [session.server.address, key, LONGEST_HOLD_SECONDS]),
    release() {
      if (!released) scriptStep(writeScript, 'Release', [key])(session, reportFailure("release the user's keys"))
      released = true
    },
  }
}

function checkRange({ buffer, first, last }: Range, size: number): void {
  if (first <= size + 1 && (last ?? size) <= size) return
  throw new VimError(`Buffer ${buffer} has ${size} lines, so not lines ${first} to ${last ?? size}`, 'ERR_VIM_RANGE')
}

const situationStep = (buffer: number): Step<Situation> => scriptStep(writeScript, 'Situation', [buffer])

/** One try, from one reading of the text. */
async function tryWrite(run: Run, session: Session, write: Write): Promise<Outcome> {
  const { range, ifTick } = write
  const { lines, about }: Reading<Situation> = write.before
    ? { lines: write.before, about: await run(situationStep(range.buffer)) }
    : await run(readStep(writeScript, [range.buffer, range.first, range.last]))
  if (ifTick !== undefined && about.tick !== ifTick) return 'outdated'
  checkRange(range, about.size)
  const plan = new Plan(await loadDiff(), lines, write.lines, range.first, about.size)
  if (plan.changesNothing) return 'same'

  // The last chunk goes with the request that makes the edits.
  const chunks = intoChunks(plan.edits(), session.server.maxMessageBytes)
  const rest = chunks.pop()
  let key: number | undefined
  const forgetUpload = (): void => {
    if (key && chunks.length > 0) sendDetach(session, key)
    key = undefined
  }
  try {
    for (let situation = about, waitMs = FIRST_WAIT_MS; situation.tick === about.tick; ) {
      const obstacle = plan.obstacle(situation)
      write.onWait(obstacle)
      if (obstacle) {
        // Vim has no event for the end of every kind of command, and keeps an upload only so long.
        forgetUpload()
        await run(pause(waitMs))
        waitMs = Math.min(2 * waitMs, LONGEST_WAIT_MS)
        situation = await run(situationStep(range.buffer))
        continue
      }
      if (!key) {
        key = newToken()
        await run(uploadStep(key, chunks))
      }
      const args = [range.buffer, situation, plan.places(situation), [session.server.address, key], chunks.length, rest]
      const instead: Situation | null = await run(scriptStep(writeScript, 'Write', args))
      if (!instead) {
        key = undefined
        return 'changed'
      }
      situation = instead
    }
    write.onWait(undefined)
    return 'outdated'
  } finally {
    forgetUpload()
  }
}

/** Only a write with `ifTick` ends as `outdated`. */
export function writeStep(write: Write): Step<Outcome> {
  return sequence(async (run, session) => {
    for (let spoilt = 0; ; spoilt++) {
      // A large buffer takes longer to compare than a typist leaves between two keys.
      const hold = spoilt >= TRIES_BEFORE_HOLD ? keyHold(session) : undefined
      const onWait = (reason: string | undefined): void => {
        // Only the user's keys can end what the write waits for.
        if (reason) hold?.release()
        write.onWait(reason)
      }
      try {
        if (hold) await run(hold.start)
        const outcome = await tryWrite(run, session, { ...write, onWait })
        if (outcome !== 'outdated' || write.ifTick !== undefined) return outcome
      } finally {
        hold?.release()
      }
    }
  })
}
