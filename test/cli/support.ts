import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { join } from 'node:path'
import { onTestFinished } from 'vitest'
import { root } from '../support/node.js'

export const bin = join(root, 'dist/cli/main.js')

export interface RunOptions {
  cwd?: string
  env?: Record<string, string | undefined>
  input?: string | Uint8Array
}

/** Runs a program, which is killed with the test. The promise has its process. */
export function run(program: string, args: readonly string[], { cwd, env, input }: RunOptions = {}) {
  const child = spawn(program, args, { cwd, env: { ...process.env, VIM_TERMINAL: undefined, ...env } })
  onTestFinished(() => void child.kill('SIGKILL'))
  child.stdin.on('error', () => {}).end(input)
  const output = { stdout: '', stderr: '' }
  for (const name of ['stdout', 'stderr'] as const) {
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text
    })
  }
  return Object.assign(
    once(child, 'close').then(([code]) => ({ code: code as number | null, ...output })),
    { child },
  )
}

export const cli = (args: readonly string[], options?: RunOptions) => run(process.execPath, [bin, ...args], options)

/** Runs the bin for one Vim, by default in that Vim's directory. */
export const remote = (vim: { serverName?: string; dir?: string }, args: readonly string[], options?: RunOptions) =>
  cli(['--servername', vim.serverName as string, ...args], { cwd: vim.dir, ...options })

/** The result of a command that has nothing to say. */
export const QUIET = { code: 0, stdout: '', stderr: '' }
