import { VimError } from '../../errors.js'
import { Caller } from '../../rpc/caller.js'
import type { CallOptions } from '../../rpc/options.js'
import { VimScript } from '../../rpc/script.js'
import type { Scope } from '../../transport/finder.js'
import { reportFailure } from '../../util/debug.js'
import chooseVim from './choose.vim?raw'

const chooseScript = new VimScript('choose', chooseVim)

/** A Vim that is suspended or shows a dialog must not hold up the choice among the others. */
const PATIENCE_MS = 1000

/** The servers that have the file loaded, or else those with the deepest working directory that holds it. */
export async function serversFor(
  path: string,
  names: readonly string[],
  scope: Scope,
  { timeoutMs = Infinity, signal }: CallOptions,
): Promise<string[]> {
  const scores = await Promise.all(
    names.map(async (name) => {
      const caller = new Caller(name, Math.min(timeoutMs, PATIENCE_MS), scope)
      try {
        const [loaded, depth] = await caller.callScript<[number, number]>(chooseScript, 'Suitability', [path], {
          signal,
        })
        return loaded ? Infinity : depth
      } catch (error) {
        if (signal?.aborted || !(error instanceof VimError)) throw error
        // A Vim that is stuck, has ended, or is too old does not suit the file.
        reportFailure(`ask ${name} about the file`)(error)
        return 0
      } finally {
        caller.close()
      }
    }),
  )
  const best = Math.max(...scores)
  return names.filter((_, index) => best > 0 && scores[index] === best)
}
