import { test as base, type TestAPI } from 'vitest'
import { checkLaunchOptions, type LaunchOptions } from '../launch/options.js'
import { Pool } from './pool.js'
import { addToError, describeVim } from './report.js'
import type { TestVim } from './vim.js'

export type { TestVim }

/** By their settings, so that the files of a worker that is not isolated share a Vim. */
const pools = new Map<string, Pool>()

function poolFor(options: LaunchOptions): Pool {
  const settings = checkLaunchOptions(options)
  const key = JSON.stringify(settings, (_, value) => value ?? null)
  const pool = pools.get(key) ?? new Pool(settings)
  pools.set(key, pool)
  return pool
}

/** Vitest's `test`, with a `vim` fixture that was launched with these options and is reset between tests. */
export function createTest(options: LaunchOptions = {}): TestAPI<{ vim: TestVim }> {
  const pool = poolFor(options)
  return base.extend<{ vimbridgePool: Pool; vim: TestVim }>({
    vimbridgePool: [
      // biome-ignore lint/correctness/noEmptyPattern: vitest reads a fixture's dependencies from this pattern
      async ({}, use) => {
        await use(pool)
        await pool.drain()
      },
      { scope: 'worker' },
    ],
    async vim({ vimbridgePool, task, onTestFinished }, use) {
      const lent = vimbridgePool.lend()
      // These hooks run last first, so those of the test still have their Vim. They also run after a timeout.
      onTestFinished(async () => {
        const loan = await lent.catch(() => undefined)
        if (!loan) return
        const error = task.result?.state === 'fail' ? task.result.errors?.at(-1) : undefined
        if (error) addToError(error, await describeVim(loan.instance))
        await vimbridgePool.takeBack(loan)
      })
      await use((await lent).vim)
    },
  }) as unknown as TestAPI<{ vim: TestVim }>
}

/** Vitest's `test`, with a `vim` fixture: a clean gvim that is reset between tests. */
export const test: TestAPI<{ vim: TestVim }> = createTest()
