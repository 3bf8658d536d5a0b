import { readdirSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import type { TestContext } from 'vitest'
import { checkLaunchOptions } from '../../src/launch/options.js'
import type { TestOptions, TestVim } from '../../src/vitest/index.js'
import { Pool } from '../../src/vitest/pool.js'
import { tree } from '../support/files.js'
import { root, spawnNode } from '../support/node.js'

export const NEOVIM = process.env.VIMBRIDGE_TEST_NVIM ?? 'nvim'
/** What the tests in both/ run on. */
export const EDITORS = ['vim', NEOVIM]

export type Body = (vim: TestVim) => unknown

/** Runs tests one after another as the kit does, by default without X11. Each gives the pid of the Vim that it had. */
export function runner({ onTestFinished }: TestContext, { isolate, strict, ...options }: TestOptions = {}) {
  const pool = new Pool(checkLaunchOptions({ x11: options.gui !== undefined, ...options }), { isolate, strict })
  onTestFinished(() => pool.drain())
  const run = async (body: Body): Promise<number> => {
    const loan = await pool.lend()
    try {
      await body(loan.vim)
      return loan.vim.pid
    } finally {
      await pool.takeBack(loan)
    }
  }
  return Object.assign(run, { drain: () => pool.drain() })
}

/** A `runner` for a test of reuse. It has run one test. */
export async function reusing(context: TestContext, options?: TestOptions) {
  const run = runner(context, options)
  let able: unknown
  await run(async (vim) => {
    able = await vim.call('has', ['patch-9.0.0303'])
  })
  if (!able) context.skip('a reset needs patch 9.0.0303')
  return run
}

/** Runs vitest on a user's project, whose one file has these tests and takes `createTest` from the build. */
export async function runProject(tests: string, args: string[], env = {}, files: Record<string, string> = {}) {
  const TMPDIR = tree()
  const project = tree({
    'vitest.config.mjs': 'export default { test: { testTimeout: 30000, expect: { poll: { timeout: 20000 } } } }',
    'a.test.mjs': `
      import { expect } from 'vitest'
      import { createTest } from ${JSON.stringify(join(root, 'dist/vitest/index.js'))}
      ${tests}`,
    ...files,
  })
  symlinkSync(join(root, 'node_modules'), join(project, 'node_modules'))
  const vitest = ['node_modules/vitest/vitest.mjs', 'run', '--root', project, '--no-cache']
  const output = await spawnNode([...vitest, ...args], { ...env, NO_COLOR: '1', TMPDIR }).ended
  return { ...output, project, leftovers: readdirSync(TMPDIR).filter((name) => name.startsWith('vimbridge-')) }
}
