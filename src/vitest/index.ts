import { test as base, type TestAPI } from 'vitest'
import type { VimError } from '../errors.js'
import { checkLaunchOptions, type LaunchOptions } from '../launch/options.js'
import { checkFields } from '../values/check.js'
import { callSite } from './call-site.js'
import { addMatchers, type VimMatchers } from './matchers.js'
import { Pool } from './pool.js'
import { addVimState, strictError } from './report.js'
import type { TestVim, TextOptions } from './vim.js'

export type { TestVim, TextOptions, VimMatchers }

declare module 'vitest' {
  // Without type parameters, because those differ between versions of vitest.
  interface Matchers extends VimMatchers {}
}

addMatchers()

/** How to start the Vims of tests, and how to treat them. */
export interface TestOptions extends LaunchOptions {
  /** Gives each test a Vim of its own. By default one Vim is reset and reused. */
  isolate?: boolean | undefined
  /** Fails a test if Vim reported an error that no call returned, or added to `v:errors`. Off by default. */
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

/** Makes a `test` like vitest's, which gives each test a clean `vim` that was launched with these options. */
export function createTest(options: TestOptions = {}): TestAPI<{ vim: TestVim }> {
  checkFields(options, 'options', { isolate: 'boolean', strict: 'boolean' })
  const { isolate = false, strict = false, ...launchOptions } = options
  const pool = poolFor(launchOptions, isolate)
  const created = callSite(createTest)
  return withPools.extend<{ vim: TestVim }>({
    async vim({ vimbridgePools: _, task, onTestFinished }, use) {
      const lent = pool.lend()
      let strictFailure: VimError | undefined
      // These hooks run last first, so those of the test still have their Vim. They also run after a timeout.
      onTestFinished(async () => {
        // If there was no Vim to lend, the test has failed with the reason.
        const loan = await lent.catch(() => undefined)
        if (!loan) return
        if (strict) strictFailure ??= await strictError(loan.instance, loan.vim.errorLog, created)
        const error = task.result?.state === 'fail' ? task.result.errors?.at(-1) : strictFailure
        if (error) await addVimState(error, loan.instance)
        await pool.takeBack(loan)
        if (strictFailure) throw strictFailure
      })
      const { vim, instance } = await lent
      if (strict) {
        vim.errorLog.traceCalls(vim)
        vim.beforeClose = async () => {
          strictFailure ??= await strictError(instance, vim.errorLog, created)
        }
      }
      await use(vim)
    },
  }) as unknown as TestAPI<{ vim: TestVim }>
}

/** A `test` like vitest's, which gives each test a clean `vim` with the default options. */
export const test: TestAPI<{ vim: TestVim }> = createTest()
