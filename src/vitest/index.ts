import { test as base, type TestAPI } from 'vitest'
import type { VimError } from '../errors.js'
import { checkLaunchOptions, type LaunchOptions } from '../launch/options.js'
import { checkFields } from '../values/check.js'
import { Pool } from './pool.js'
import { addToError, describeVim, strictError } from './report.js'
import type { TestVim, TextOptions } from './vim.js'

export type { TestVim, TextOptions }

/** How to start the Vims of tests, and how to treat them. */
export interface TestOptions extends LaunchOptions {
  /** Give each test a Vim of its own, started while the tests before it run. Default false: a Vim is reset and reused. */
  isolate?: boolean | undefined
  /** Fail a test during which Vim reported an error that no call returned, or added to `v:errors`. Default false. */
  strict?: boolean | undefined
}

/** By their settings, so that the files of a worker that is not isolated share a Vim. */
const pools = new Map<string, Pool>()

function poolFor(options: LaunchOptions, isolate: boolean): Pool {
  const settings = checkLaunchOptions(options)
  const key = JSON.stringify([settings, isolate], (_, value) => value ?? null)
  const pool = pools.get(key) ?? new Pool(settings, { isolate })
  pools.set(key, pool)
  return pool
}

/** Vitest before 4.1 knows a worker's fixture only by its name. So there is one for all pools, and it holds nothing. */
const withPools = base.extend<{ vimbridgePools: undefined }>({
  vimbridgePools: [
    // biome-ignore lint/correctness/noEmptyPattern: vitest reads a fixture's dependencies from this pattern
    async ({}, use) => {
      await use(undefined)
      await Promise.all([...pools.values()].map((pool) => pool.drain()))
    },
    { scope: 'worker' },
  ],
})

/** Vitest's `test`, with a `vim` fixture that was launched with these options and that no other test has left a mark on. */
export function createTest(options: TestOptions = {}): TestAPI<{ vim: TestVim }> {
  checkFields(options, 'options', { isolate: 'boolean', strict: 'boolean' })
  const { isolate = false, strict = false, ...launchOptions } = options
  const pool = poolFor(launchOptions, isolate)
  return withPools.extend<{ vim: TestVim }>({
    async vim({ vimbridgePools: _, task, onTestFinished }, use) {
      const lent = pool.lend()
      let unheard: VimError | undefined
      // These hooks run last first, so those of the test still have their Vim. They also run after a timeout.
      onTestFinished(async () => {
        // If there was no Vim to lend, the test has failed with the reason.
        const loan = await lent.catch(() => undefined)
        if (!loan) return
        if (strict) unheard ??= await strictError(loan.instance, loan.vim.ledger)
        const error = task.result?.state === 'fail' ? task.result.errors?.at(-1) : unheard
        if (error) addToError(error, await describeVim(loan.instance))
        await pool.takeBack(loan)
        if (unheard) throw unheard
      })
      const { vim, instance } = await lent
      if (strict) {
        vim.beforeClose = async () => {
          unheard ??= await strictError(instance, vim.ledger)
        }
      }
      await use(vim)
    },
  }) as unknown as TestAPI<{ vim: TestVim }>
}

/** Vitest's `test`, with a `vim` fixture: a clean Vim, as from `launch()`, that is reset between tests. */
export const test: TestAPI<{ vim: TestVim }> = createTest()
