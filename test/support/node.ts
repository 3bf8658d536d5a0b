import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { createInterface } from 'node:readline'
import { fileURLToPath } from 'node:url'
import { onTestFinished } from 'vitest'

export const root = fileURLToPath(new URL('../..', import.meta.url))

/** Starts a program that is killed with the test. `output` has what it has printed so far, and `ended` all of it. */
export function spawnProgram(
  program: string,
  args: readonly string[],
  cwd: string | undefined,
  env: Record<string, string | undefined>,
) {
  const child = spawn(program, args, { cwd, env: { ...process.env, ...env } })
  onTestFinished(async () => {
    if (child.kill('SIGKILL')) await once(child, 'exit')
  })
  const output = { stdout: '', stderr: '' }
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text
    })
  }
  return { child, output, ended: once(child, 'close').then(([code, signal]) => ({ code, signal, ...output })) }
}

/** Runs Node in the package's directory, where `import 'vimbridge'` gives the build. */
export function spawnNode(args: string[], env: Record<string, string | undefined> = {}) {
  const { child, ended } = spawnProgram(process.execPath, args, root, env)
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]()
  return {
    child,
    ended,
    /** The next line that it prints. */
    async line(): Promise<string> {
      const { done, value } = await lines.next()
      if (done) throw new Error(`The process ended early: ${(await ended).stderr}`)
      return value
    },
  }
}

/** Runs the source of an ES module in another process. */
export const spawnScript = (source: string, env: Record<string, string | undefined> = {}) =>
  spawnNode(['--input-type=module', '-e', source], env)
