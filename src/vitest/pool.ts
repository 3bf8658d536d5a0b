import { mkdtempSync } from 'node:fs'
import { rm } from 'node:fs/promises'
import { join } from 'node:path'
import { VimClient } from '../client/client.js'
import { callerOf, DEFAULT_TIMEOUT_MS } from '../client/internal.js'
import { TimeoutError } from '../errors.js'
import type { Instance } from '../launch/instance.js'
import type { Settings } from '../launch/options.js'
import { startVim } from '../launch/start.js'
import { debug, reportFailure } from '../util/debug.js'
import { isRecorded, setCounting, stopCounting } from './coverage.js'
import { remember, reset } from './reset.js'
import { TestVim } from './vim.js'

/** A Vim that is silent for this long between tests counts as hung. A wrong guess costs only a launch. */
const HUNG_AFTER_MS = 2000
/** How many Vims are started ahead of isolated tests. A test is often shorter than a start, so one is too few. */
const SPARES = 2

/** A clean Vim in an empty directory. */
interface CleanVim {
  instance: Instance
  dir: string
  /** Why it cannot be reset, if that is known from its start. */
  whyNoReset?: string | undefined
}

/** One test's use of a Vim. */
export interface Loan extends CleanVim {
  vim: TestVim
}

/** Runs `use` on a client that no test can have changed. */
async function withOwnClient<T>(
  instance: Instance,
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

const howItEnded = (instance: Instance): string => `Vim ${instance.ending ?? 'has ended'}`

/** Lends Vims to tests: with `isolate` a new one to each, and otherwise just one, unless tests run concurrently. */
export class Pool {
  readonly #settings: Settings
  readonly #isolate: boolean
  /** The Vims that record coverage. */
  readonly #recorded = new WeakSet<Instance>()
  /** The Vims that no test is using, some of which may still be starting. */
  readonly #idle: Promise<CleanVim>[] = []
  #restartReason: string | undefined

  constructor(settings: Settings, { isolate = false } = {}) {
    this.#settings = settings
    this.#isolate = isolate
  }

  async lend(): Promise<Loan> {
    const clean = await (this.#idle.shift() ?? this.#start())
    if (!clean.instance.running) {
      await this.#retire(clean.instance, howItEnded(clean.instance))
      return this.lend()
    }
    this.#startAhead()
    const vim = new TestVim(clean.instance, clean.dir, this.#restartReason)
    this.#restartReason = undefined
    return { ...clean, vim }
  }

  /** Resets the Vim for the next test, or else ends it. */
  async takeBack({ vim, instance, dir, whyNoReset }: Loan): Promise<void> {
    // This also takes down the test's subscriptions and functions, ahead of the reset.
    callerOf(vim).close()
    if (this.#isolate) return this.#stop(instance)
    if (!instance.running) return this.#retire(instance, howItEnded(instance))
    if (whyNoReset) return this.#retire(instance, whyNoReset)
    try {
      this.#idle.push(Promise.resolve(await this.#prepare(instance, HUNG_AFTER_MS, reset)))
      // The next test need not wait for it. What cannot be removed now goes with the Vim's own directory.
      rm(dir, { recursive: true, force: true }).catch(reportFailure("remove a test's directory"))
    } catch (error) {
      // Whatever it is, the test is not to blame.
      const hung = `Vim did not get back to Normal mode within ${HUNG_AFTER_MS} ms`
      await this.#retire(instance, error instanceof TimeoutError ? hung : (error as Error).message)
    }
  }

  /** Ends the Vims that no test is using. */
  async drain(): Promise<void> {
    // One that failed to start has left nothing.
    const started = await Promise.allSettled(this.#idle.splice(0))
    await Promise.all(started.map((each) => each.status === 'fulfilled' && this.#stop(each.value.instance)))
  }

  async #start(): Promise<CleanVim> {
    const recorded = isRecorded(this.#settings)
    const instance = await startVim(this.#settings)
    if (recorded) this.#recorded.add(instance)
    return this.#prepare(instance, DEFAULT_TIMEOUT_MS, async (vim, dir) => {
      const whyNoReset = this.#isolate ? 'its tests are isolated' : await remember(vim, instance.directory, dir)
      if (whyNoReset) await vim.call('chdir', [dir])
      return whyNoReset
    })
  }

  #startAhead(): void {
    // A second Vim could not have the name that was asked for.
    if (!this.#isolate || this.#settings.serverName !== undefined) return
    while (this.#idle.length < SPARES) {
      const spare = this.#start()
      // The test that gets it fails with the same error.
      spare.catch(reportFailure('start a Vim ahead'))
      this.#idle.push(spare)
    }
  }

  /** Gets a Vim ready for a test with `step`, which may say why it cannot be reset. If that fails, it ends the Vim. */
  async #prepare(
    instance: Instance,
    timeoutMs: number,
    step: (vim: VimClient, dir: string) => Promise<string | undefined> | Promise<void>,
  ): Promise<CleanVim> {
    try {
      const dir = mkdtempSync(join(instance.directory, 'test-'))
      return await withOwnClient(instance, timeoutMs, async (vim) => {
        const recorded = this.#recorded.has(instance)
        if (recorded) await setCounting(vim, false)
        const whyNoReset = (await step(vim, dir)) ?? undefined
        if (recorded) await setCounting(vim, true)
        return { instance, dir, whyNoReset }
      })
    } catch (error) {
      await instance.stop(error instanceof TimeoutError)
      throw error
    }
  }

  #retire(instance: Instance, reason: string): Promise<void> {
    debug('The kit restarts Vim: %s', reason)
    this.#restartReason = reason
    return this.#stop(instance)
  }

  async #stop(instance: Instance): Promise<void> {
    if (this.#recorded.has(instance) && instance.running) {
      // A Vim that does not answer still writes its counts when a signal ends it.
      await withOwnClient(instance, HUNG_AFTER_MS, stopCounting).catch(reportFailure("save a test's coverage"))
    }
    await instance.stop()
  }
}
