import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { spawn } from '@lydell/node-pty'
import { kill } from '../../support/kill.js'

/** Runs a Vim on a pseudo-terminal that answers none of its questions. */
export function onPty([program, ...args]: string[], options: { env: NodeJS.ProcessEnv; cwd?: string }) {
  // A Vim that has to be killed leaves its temporary files.
  const TMPDIR = mkdtempSync(join(tmpdir(), 'pty-'))
  const pty = spawn(program, args, { name: 'xterm', cols: 80, rows: 24, ...options, env: { ...options.env, TMPDIR } })
  let hasExited = false
  const exited = new Promise((resolve) => pty.onExit(resolve)).then(() => {
    hasExited = true
    rmSync(TMPDIR, { recursive: true, force: true })
  })
  return {
    write: (bytes: string) => pty.write(bytes),
    /** A Vim that gets a signal while it is inside Xlib waits for ever on Xlib's lock, and has to be killed. */
    async end() {
      if (hasExited) return
      kill(pty.pid, 'SIGTERM')
      const timer = setTimeout(() => kill(pty.pid, 'SIGKILL'), 1000)
      await exited
      clearTimeout(timer)
    },
  }
}
