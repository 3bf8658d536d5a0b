import { spawn } from 'node:child_process'
import { once } from 'node:events'

/** An X server of the test's own, without a cookie, so that any child process can use it. */
export async function startXvfb(display?: string) {
  const args = [...(display ? [display] : []), '-displayfd', '3', '-nolisten', 'tcp', '-noreset']
  const child = spawn('Xvfb', args, { stdio: ['ignore', 'ignore', 'ignore', 'pipe'] })
  const exited = once(child, 'exit')
  const [number] = await Promise.race([
    once(child.stdio[3], 'data'),
    exited.then(() => Promise.reject(new Error('Xvfb ended before it was ready'))),
  ])
  return {
    display: `:${String(number).trim()}`,
    pid: child.pid,
    async stop() {
      child.kill('SIGCONT')
      child.kill()
      await exited
    },
  }
}
