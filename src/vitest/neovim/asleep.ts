// Neovim draws and fires its idle events just before it sleeps, and says nothing then. Another thread or process writes
// to the terminal. So the only sign that all has been done and shown is that they all sleep.
import { execFile } from 'node:child_process'
import { readdirSync, readFileSync } from 'node:fs'
import { hasCode } from '../../util/debug.js'
import { pause } from '../wait-for.js'

/** The states of a thread that has work: it runs, waits for a disk, or has been stopped. */
const AWAKE = /^[RDUTt]/

/** A letter for each thread. A process that has ended has none. */
async function statesOf(pid: number): Promise<string[]> {
  if (process.platform !== 'linux') {
    return new Promise((resolve) =>
      execFile('ps', ['-o', 'state=', '-p', String(pid)], (_, state) => resolve([state.trim()])),
    )
  }
  try {
    const stats = readdirSync(`/proc/${pid}/task`).map((thread) =>
      readFileSync(`/proc/${pid}/task/${thread}/stat`, 'latin1'),
    )
    return stats.map((stat) => stat.slice(stat.lastIndexOf(')') + 2))
  } catch (error) {
    if (!hasCode(error, 'ENOENT', 'ESRCH')) throw error
    return []
  }
}

/** Waits until each of these processes in turn has been seen asleep. */
export async function untilAsleep(pids: readonly number[], signal: AbortSignal): Promise<void> {
  for (const pid of pids) {
    while ((await statesOf(pid)).some((state) => AWAKE.test(state))) {
      signal.throwIfAborted()
      await pause(1)
    }
  }
}
