// Ends processes that a test has started through another program, and knows only by their ids.
import type { ChildProcess } from 'node:child_process'
import { once } from 'node:events'
import { hasCode } from '../../src/util/debug.js'

/** Signals a process that may have ended already. */
export function kill(pid: number, signal: NodeJS.Signals): void {
  try {
    process.kill(pid, signal)
  } catch (error) {
    if (!hasCode(error, 'ESRCH')) throw error
  }
}

/**
 * Ends the Vim that `terminal` runs, and waits for the terminal's end. Closing the terminal is not enough: a Vim that
 * gets the signal while it is inside Xlib waits for ever on Xlib's lock.
 */
export async function endVimIn(terminal: ChildProcess, pid: number) {
  if (terminal.exitCode !== null || terminal.signalCode !== null) return
  const exited = once(terminal, 'exit')
  kill(pid, 'SIGTERM')
  const timer = setTimeout(() => {
    kill(pid, 'SIGKILL')
    terminal.kill('SIGKILL')
  }, 1000)
  await exited
  clearTimeout(timer)
}
