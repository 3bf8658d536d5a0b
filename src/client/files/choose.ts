import { VimError } from '../../errors.js'
import type { CallOptions } from '../call.js'
import { Channel } from '../channel.js'
import { VimScript } from '../script.js'

const chooseScript = new VimScript('client/files/choose.vim')

/** A Vim that is suspended or shows a dialog must not hold up the choice among the others. */
const PATIENCE_MS = 1000

/** The servers that have the file loaded, or else those with the deepest working directory that holds it. */
export async function serversFor(
  path: string,
  names: readonly string[],
  display: string,
  { timeoutMs = Infinity, signal }: CallOptions,
): Promise<string[]> {
  const scores = await Promise.all(
    names.map(async (name) => {
      const channel = new Channel(name, Math.min(timeoutMs, PATIENCE_MS), display)
      try {
        const [loaded, depth] = await channel.callScript<[number, number]>(chooseScript, 'Claim', [path], { signal })
        return loaded ? Infinity : depth
      } catch (error) {
        if (signal?.aborted || !(error instanceof VimError)) throw error
        return 0
      } finally {
        channel.close()
      }
    }),
  )
  const best = Math.max(...scores)
  return names.filter((_, index) => best > 0 && scores[index] === best)
}
