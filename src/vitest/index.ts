import { test as base, type TestAPI, type TestContext } from 'vitest'
import { VimError } from '../errors.js'
import { checkLaunchOptions, type LaunchOptions } from '../launch/options.js'
import { reportFailure } from '../util/debug.js'
import { checkFields } from '../values/check.js'
import { type CallSite, callSite } from './call-site.js'
import type { TextOptions } from './fixture.js'
import { addMatchers, type VimMatchers } from './matchers.js'
import { checkExecutables, executableOf, forEachExecutable } from './matrix.js'
import { type Loan, Pool, type PoolOptions } from './pool.js'
import { addState, attachPicture, readState, type State } from './report.js'
import { Strict } from './strict.js'
import type { TestVim } from './vim.js'

export type { TestVim, TextOptions, VimMatchers }

declare module 'vitest' {
  // Without type parameters, because those differ between versions of vitest.
  interface Matchers extends VimMatchers {}
}

addMatchers()

/** How to start the Vims of tests, and how to treat them. */
export interface TestOptions extends LaunchOptions {
  /** The Vims and Neovims to test on, each a path or a name on `PATH`. Each test runs once for each. */
  executables?: readonly string[] | undefined
  /** Gives each test a Vim of its own. By default one Vim is reset and reused. */
  isolate?: boolean | undefined
  /** Fails a test if Vim reported an error that no call returned, or added to `v:errors`. Off by default. */
  strict?: boolean | undefined
}

/** By their settings, so that the files of a worker that is not isolated share a Vim. */
const pools = new Map<string, Pool>()

function poolFor(launchOptions: LaunchOptions, options: PoolOptions): Pool {
  const settings = checkLaunchOptions(launchOptions)
  const key = JSON.stringify([settings, options], (_, value) => value ?? null)
  const pool = pools.get(key) ?? new Pool(settings, options)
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

/** Watches over one test's loan, and gives what ends it: that judges the test, reports a failure, and gives the Vim back. */
function watch(loan: Loan, pool: Pool, strictSite: CallSite | undefined): (context: Context) => Promise<void> {
  const { editor, fixture } = loan
  const strict = strictSite && new Strict(editor, fixture.errorLog, strictSite)
  let strictFailure: VimError | undefined
  /** From before the kit has quit the editor. */
  let state: State | undefined
  const checkQuit = async (): Promise<VimError | undefined> => {
    if (!strict) return undefined
    await pool.stopCounting(editor)
    return strict.checkQuit()
  }
  fixture.beforeClose = async () => {
    strictFailure = await strict?.check()
    if (strictFailure) state = await readState(editor)
    else strictFailure = await checkQuit()
  }
  return async (context) => {
    const { result } = context.task
    const ownFailure = result?.state === 'fail' ? result.errors?.at(-1) : undefined
    try {
      if (!fixture.isOver) strictFailure = await strict?.check()
      if (!(ownFailure || strictFailure || fixture.isOver) && loan.isLast) strictFailure = await checkQuit()
      const failure = ownFailure ?? strictFailure
      if (!failure) return
      state ??= await readState(editor, failure)
      addState(failure, state)
      if (state.frame) await attachPicture(context, state.frame).catch(reportFailure('attach a picture'))
    } finally {
      await pool.takeBack(loan)
    }
    if (strictFailure) throw strictFailure
  }
}

type Context = Pick<TestContext, 'task' | 'annotate'>

/** The options for each executable. Vim then runs in a terminal as Neovim does, unless an option speaks of X11. */
function optionsByExecutable(executables: unknown, options: LaunchOptions): Map<string, LaunchOptions> {
  checkExecutables(executables)
  if (options.executable !== undefined) {
    throw new VimError('Give either executable or executables, not both', 'ERR_VIM_LAUNCH_OPTION')
  }
  const { gui, display, headless, transport } = options
  const x11 = options.x11 ?? (gui || display || headless || transport === 'x11' ? undefined : false)
  return new Map(executables.map((executable) => [executable, { ...options, executable, x11 }]))
}

/** Makes a `test` like vitest's, which gives each test a clean `vim` that was launched with these options. */
export function createTest(options: TestOptions = {}): TestAPI<{ vim: TestVim }> {
  checkFields(options, 'options', {
    executable: 'checked',
    executables: 'checked',
    isolate: 'boolean',
    strict: 'boolean',
  })
  const { executables, isolate = false, strict = false, ...launchOptions } = options
  const chosen =
    executables === undefined ? new Map([['', launchOptions]]) : optionsByExecutable(executables, launchOptions)
  const poolsByName = new Map([...chosen].map(([name, each]) => [name, poolFor(each, { isolate, strict })]))
  const names = [...poolsByName.keys()]
  const created = callSite(createTest)
  const test = withPools.extend<{ vim: TestVim }>({
    async vim({ vimbridgePools: _, task, annotate, onTestFinished }, use) {
      const pool = poolsByName.get(executables ? executableOf(task.name, names) : '') as Pool
      const lent = pool.lend().then((loan) => ({ vim: loan.vim, end: watch(loan, pool, strict ? created : undefined) }))
      // These hooks run last first, so those of the test still have their Vim. They also run after a timeout.
      onTestFinished(async () => {
        // If there was no Vim to lend, the test has failed with the reason.
        const loan = await lent.catch(() => undefined)
        await loan?.end({ task, annotate })
      })
      await use((await lent).vim)
    },
  }) as unknown as TestAPI<{ vim: TestVim }>
  return executables ? forEachExecutable(test, names) : test
}

/** A `test` like vitest's, which gives each test a clean `vim` with the default options. */
export const test: TestAPI<{ vim: TestVim }> = createTest()
