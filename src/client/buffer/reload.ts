import type { Caller } from '../../rpc/caller.js'
import { scriptStep } from '../../rpc/calls.js'
import type { CallOptions } from '../../rpc/options.js'
import { VimScript } from '../../rpc/script.js'
import type { Session } from '../../rpc/session.js'
import { busyScript } from './busy.js'
import { type Hunk, loadDiff } from './diff.js'
import reloadVim from './reload.vim?raw'
import { bufferScript, changeScript } from './scripts.js'
import { sequence } from './steps.js'
import { type Look, WriteWait } from './wait.js'

const script = new VimScript('reload', reloadVim, { buffer: bufferScript, busy: busyScript, change: changeScript })

/**
 * What `reload` found. The buffer was `reloaded` with other text; it had the `same` text as the file; or its unsaved text
 * is in `conflict` with the file, and was left alone.
 */
export type ReloadResult = 'reloaded' | 'same' | 'conflict'

/** What `Compare()` in reload.vim returns. */
type Comparison = ReloadResult | { tick: number; before: string[]; after: string[]; mustRead: number }

export async function reload(
  caller: Caller,
  session: Session,
  buffer: number,
  options?: CallOptions,
): Promise<ReloadResult> {
  const wait = new WriteWait(caller, session, options)
  const step = sequence(async (run) => {
    for (;;) {
      const found = await run(scriptStep<Comparison>(script, 'Compare', [buffer]))
      if (typeof found === 'string') return found
      const hunks = (await loadDiff())(found.before, found.after)
      const call = (deadline: number, moves: Hunk[]) => {
        const args = [deadline, wait.question, buffer, found.tick, found.mustRead, moves]
        return run(scriptStep<Look | { value: ReloadResult | null }>(script, 'Reload', args))
      }
      const change = { look: () => call(-1, []), make: (_: Look, deadline: number) => call(deadline, hunks) }
      const result = await wait.untilDone<ReloadResult | null, Look>(run, change)
      if (result) return result
    }
  })
  return wait.explainTimeout(caller.ordered(step, options, session), `buffer ${buffer} was not reloaded`)
}
