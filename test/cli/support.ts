import { join } from 'node:path'
import type { LaunchedVim } from '../../src/index.js'
import { root, spawnProgram } from '../support/node.js'

export const bin = join(root, 'dist/cli/main.js')

export interface RunOptions {
  cwd?: string
  env?: Record<string, string | undefined>
  input?: string | Uint8Array | undefined
  /** Keep the notices that Vim is slow, which any command may give on a loaded machine. */
  notices?: boolean
}

const SLOW = /^vimbridge: Waiting for .* to (?:answer|open the files|start)\. .*\n/gm

/** Runs a program, which is killed with the test. The promise has its process, and its stderr so far. */
export function run(program: string, args: readonly string[], { cwd, env, input, notices }: RunOptions = {}) {
  const { child, ended } = spawnProgram(program, args, cwd, { VIM_TERMINAL: undefined, ...env })
  // EPIPE, from a program that reads no input.
  child.stdin.on('error', () => {}).end(input)
  let said = ''
  child.stderr.on('data', (text) => {
    said += text
  })
  return Object.assign(
    ended.then(({ code, stdout, stderr }) => ({ code, stdout, stderr: notices ? stderr : stderr.replace(SLOW, '') })),
    { child, said: () => said },
  )
}

export const cli = (args: readonly string[], options?: RunOptions) => run(process.execPath, [bin, ...args], options)

/** Runs the bin for one Vim, by default in that Vim's directory. */
export const remote = (vim: LaunchedVim & { dir?: string }, args: readonly string[], options?: RunOptions) =>
  cli(['--servername', vim.serverName as string, ...args], {
    cwd: vim.dir,
    ...options,
    env: { ...vim.env, ...options?.env },
  })

/** The result of a command that has nothing to say. */
export const QUIET = { code: 0, stdout: '', stderr: '' }
