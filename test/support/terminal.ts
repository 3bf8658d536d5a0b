import type { ChildProcess } from 'node:child_process'
import { once } from 'node:events'

/**
 * Ends the Vim that `terminal` runs, and waits for both. Closing the terminal is not enough: a Vim that gets the signal
 * while it is inside Xlib waits for ever on Xlib's lock.
 */
export async function endVimIn(terminal: ChildProcess, pid: number) {
  if (terminal.exitCode !== null || terminal.signalCode !== null) return
  const send = (signal: NodeJS.Signals) => {
    try {
      process.kill(pid, signal)
    } catch (error) {
      // Vim may have just quit.
      if (error.code !== 'ESRCH') throw error
    }
  }
  const exited = once(terminal, 'exit')
  send('SIGTERM')
  const timer = setTimeout(() => {
    send('SIGKILL')
    terminal.kill('SIGKILL')
  }, 1000)
  await exited
  clearTimeout(timer)
}
