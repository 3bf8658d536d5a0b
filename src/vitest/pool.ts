import { mkdtempSync } from 'node:fs'
import { rm } from 'node:fs/promises'
import { join } from 'node:path'
import { VimClient } from '../client/client.js'
import { DEFAULT_TIMEOUT_MS } from '../client/internal.js'
import { TimeoutError } from '../errors.js'
import { emptyHome } from '../launch/home.js'
import type { Settings } from '../launch/options.js'
import { debug, reportFailure } from '../util/debug.js'
import { isRecorded, setCounting, stopCounting } from './coverage.js'
import { withLink } from './editor.js'
import { askForLastWords } from './errors.js'
import { startEditor } from './executables.js'
import type { Fixture, TestEditor } from './fixture.js'
import { remember, reset } from './reset.js'
import type { TestVim } from './vim.js'
import { VimEditor } from './vim-editor.js'

/** A Vim that is silent for this long between tests counts as hung. A wrong guess costs only a launch. */
const HUNG_AFTER_MS = 2000
/** How many Vims are started ahead of isolated tests. A test is often shorter than a start, so one is too few. */
const SPARES = 2

export interface PoolOptions {
  isolate?: boolean | undefined
  /** Whether the editors record their errors. */
  strict?: boolean | undefined
}

/** A clean editor in an empty directory. */
interface CleanEditor {
  editor: TestEditor
  dir: string
  /** Why it cannot be reset, if that is known from its start. */
  whyNoReset?: string | undefined
}

/** One test's use of an editor. */
export interface Loan extends CleanEditor {
  vim: TestVim
  fixture: Fixture
  /** Whether the editor is this test's alone. */
  isLast: boolean
}

/** Runs `use` on a client that no test can have changed. */
async function withOwnClient<T>(
  { instance }: VimEditor,
  timeoutMs: number,
  use: (vim: VimClient) => Promise<T>,
): Promise<T> {
  const vim = new VimClient({ ...instance.clientOptions, timeoutMs })
  try {
    return await use(vim)
  } finally {
    vim.close()
  }
}

const howItEnded = ({ instance }: VimEditor): string => `Vim ${instance.ending ?? 'has ended'}`

/** Lends editors to tests: with `isolate` or Neovim a new one to each, and otherwise just one, unless tests run concurrently. */
export class Pool {
  readonly #settings: Settings
  readonly #options: PoolOptions
  /** The editors that record coverage. */
  readonly #recorded = new WeakSet<TestEditor>()
  /** The editors that no test is using, some of which may still be starting. */
  readonly #idle: Promise<CleanEditor>[] = []
  #restartReason: string | undefined

  constructor(settings: Settings, options: PoolOptions = {}) {
    this.#settings = settings
    this.#options = options
  }

  async lend(): Promise<Loan> {
    const clean = await (this.#idle.shift() ?? this.#start())
    const { editor, dir } = clean
    if (!editor.running) {
      await (this.#isReused(editor) ? this.#retire(editor, howItEnded(editor)) : this.#stop(editor))
      return this.lend()
    }
    const isLast = !this.#isReused(editor)
    if (isLast) this.#startAhead()
    const fixture = editor.newFixture(dir, this.#restartReason)
    this.#restartReason = undefined
    return { ...clean, vim: fixture.vim as TestVim, fixture, isLast }
  }

  /** Resets the Vim for the next test, or else ends it. */
  async takeBack({ fixture, editor, dir, whyNoReset }: Loan): Promise<void> {
    // This also takes down the test's subscriptions and functions, ahead of the reset.
    fixture.end()
    if (!this.#isReused(editor)) return this.#stop(editor)
    if (!editor.running) return this.#retire(editor, howItEnded(editor))
    if (whyNoReset) return this.#retire(editor, whyNoReset)
    try {
      const clean = await this.#prepare(editor, HUNG_AFTER_MS, async (next) => {
        await withOwnClient(editor, HUNG_AFTER_MS, (vim) => reset(vim, next))
        // After the reset, in which plugins may have written to it.
        if (this.#settings.privateHome) emptyHome(editor.directory)
        return undefined
      })
      this.#idle.push(Promise.resolve(clean))
      // The next test need not wait for it. What cannot be removed now goes with the Vim's own directory.
      rm(dir, { recursive: true, force: true }).catch(reportFailure("remove a test's directory"))
    } catch (error) {
      // Whatever it is, the test is not to blame.
      const hung = `Vim did not get back to Normal mode within ${HUNG_AFTER_MS} ms`
      await this.#retire(editor, error instanceof TimeoutError ? hung : (error as Error).message)
    }
  }

  /** Saves an editor's coverage. What it runs from now on, such as what plugins do when it quits, does not count. */
  async stopCounting(editor: TestEditor): Promise<void> {
    if (!this.#recorded.delete(editor) || !editor.running) return
    // One that does not answer still writes its counts when a signal ends it.
    await withLink(editor, HUNG_AFTER_MS, stopCounting).catch(reportFailure("save a test's coverage"))
  }

  /** Ends the editors that no test is using. */
  async drain(): Promise<void> {
    // One that failed to start has left nothing.
    const started = await Promise.allSettled(this.#idle.splice(0))
    await Promise.all(started.map((each) => each.status === 'fulfilled' && this.#stop(each.value.editor)))
  }

  /** Only Vim has a reset. */
  #isReused(editor: TestEditor): editor is VimEditor {
    return !this.#options.isolate && editor instanceof VimEditor
  }

  async #start(): Promise<CleanEditor> {
    const recorded = isRecorded(this.#settings)
    const editor = await startEditor(this.#settings)
    if (recorded) this.#recorded.add(editor)
    return this.#prepare(editor, DEFAULT_TIMEOUT_MS, async (dir) =>
      this.#isReused(editor)
        ? withOwnClient(editor, DEFAULT_TIMEOUT_MS, (vim) => remember(vim, editor.directory, dir))
        : 'its tests are isolated',
    )
  }

  #startAhead(): void {
    // A second Vim could not have the name that was asked for.
    if (this.#settings.serverName !== undefined) return
    while (this.#idle.length < SPARES) {
      const spare = this.#start()
      // The test that gets it fails with the same error.
      spare.catch(reportFailure('start a Vim ahead'))
      this.#idle.push(spare)
    }
  }

  /** Gets an editor ready for a test in a new directory with `step`, which may say why there is no reset. A failure ends it. */
  async #prepare(
    editor: TestEditor,
    timeoutMs: number,
    step: (dir: string) => Promise<string | undefined>,
  ): Promise<CleanEditor> {
    try {
      const dir = mkdtempSync(join(editor.directory, 'test-'))
      return await withLink(editor, timeoutMs, async (link) => {
        const recorded = this.#recorded.has(editor)
        if (recorded) await setCounting(link, false)
        await askForLastWords(editor, link)
        const whyNoReset = await step(dir)
        if (whyNoReset) await link.call('chdir', [dir])
        if (this.#options.strict) await editor.recordErrors(link)
        if (recorded) await setCounting(link, true)
        return { editor, dir, whyNoReset }
      })
    } catch (error) {
      await editor.stop(error instanceof TimeoutError)
      throw error
    }
  }

  #retire(editor: TestEditor, reason: string): Promise<void> {
    debug('The kit restarts Vim: %s', reason)
    this.#restartReason = reason
    return this.#stop(editor)
  }

  async #stop(editor: TestEditor): Promise<void> {
    await this.stopCounting(editor)
    await editor.stop()
  }
}
