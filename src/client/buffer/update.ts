// Writes whose new text is worked out from the old. They hold no place in the client's order between their requests, for
// the user's function may make calls of its own, and the person at the keys may keep them waiting for long.
import type { Caller } from '../../rpc/caller.js'
import type { CallOptions } from '../../rpc/options.js'
import type { Session } from '../../rpc/session.js'
import type { NewText } from './patch.js'
import { type BufferVersion, type LineRange, type LinesRead, linesStep } from './read.js'
import { inOrder, sequence } from './steps.js'
import { WriteWait } from './wait.js'
import { tryWrites, type WriteRequest, type WriteResult } from './write.js'

/** The client and the run of Vim that a buffer belongs to. */
export interface Owner {
  caller: Caller
  session: Session
}

export interface Update {
  buffer: number
  revise(text: LinesRead<BufferVersion>): Promise<NewText>
}

const unchanged = (buffers: readonly number[]): string =>
  buffers.length === 1 ? `buffer ${buffers[0]} is unchanged` : 'all buffers are unchanged'

/** Changes all these buffers or none. Whenever one has changed meanwhile, its `revise` is called again. */
export function updateAll(
  { caller, session }: Owner,
  updates: readonly Update[],
  options: CallOptions | undefined,
): Promise<{ changed: boolean }> {
  const wait = new WriteWait(caller, session, options)
  const step = sequence(async (run) => {
    const writes: WriteRequest[] = []
    for (let ticks: number[] = []; ; ) {
      for (const [at, { buffer, revise }] of updates.entries()) {
        if (writes[at] && writes[at].tick === ticks[at]) continue
        const range: LineRange = { buffer, first: 1, last: null }
        const text = await run(inOrder(caller, linesStep(range)))
        writes[at] = { ...(await revise(text)), range, before: text.lines, tick: text.about.tick }
      }
      const result = await tryWrites(run, session, writes, wait)
      if (result.status !== 'outdated') return { changed: result.status === 'changed' }
      ticks = result.ticks
      wait.reason = 'changed it each time before the function had returned'
    }
  })
  return wait.explainTimeout(caller.start(step, options, session), unchanged(updates.map(({ buffer }) => buffer)))
}

/** Makes one write, unless the buffer has changed. */
export function writeOnce({ caller, session }: Owner, write: WriteRequest, options: CallOptions): Promise<WriteResult> {
  const wait = new WriteWait(caller, session, options)
  const step = sequence((run) => tryWrites(run, session, [write], wait))
  return wait.explainTimeout(caller.start(step, options, session), `buffer ${write.range.buffer} did not get the text`)
}
