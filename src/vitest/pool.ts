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
import { remember, reset } from './reset.js'
import { TestVim } from './vim.js'

/** A Vim that is silent for this long between tests counts as hung. A wrong guess costs only a launch. */
const PATIENCE_MS = 2000
/** How many Vims are started ahead of isolated tests. A test is often shorter than a start, so one is too few. */
const SPARES = 2

/** A clean Vim in an empty directory. */
interface Ready {
  instance: Instance
  dir: string
  /** Why it cannot be reset, if that is known from its start. */
  obstacle?: string | undefined
}

/** One test's use of a Vim. */
export interface Loan extends Ready {
  vim: TestVim
}

/** Gets a Vim ready with `step`, on a client that no test can have changed. If that fails, it ends the Vim. */
async function prepare(
  instance: Instance,
  timeoutMs: number,
  step: (vim: VimClient, dir: string) => Promise<string | undefined> | Promise<void>,
): Promise<Ready> {
  const vim = new VimClient({ ...instance.clientOptions, timeoutMs })
  try {
    const dir = mkdtempSync(join(instance.directory, 'test-'))
    return { instance, dir, obstacle: (await step(vim, dir)) ?? undefined }
  } catch (error) {
    await instance.stop(error instanceof TimeoutError)
    throw error
  } finally {
    vim.close()
  }
}

const endOf = (instance: Instance): string => `Vim ${instance.ending ?? 'has ended'}`

/** Lends Vims to tests: with `isolate` a new one to each, and otherwise just one, unless tests run concurrently. */
export class Pool {
  readonly #settings: Settings
  readonly #isolate: boolean
  /** The Vims that no test is using, some of which may still be starting. */
  readonly #idle: Promise<Ready>[] = []
  #restartReason: string | undefined

  constructor(settings: Settings, { isolate = false } = {}) {
    this.#settings = settings
    this.#isolate = isolate
  }

  async lend(): Promise<Loan> {
    const next = this.#idle.shift() ?? this.#start()
    const ready = await next
    if (!ready.instance.running) {
      await this.#retire(ready.instance, endOf(ready.instance))
      return this.lend()
    }
    this.#startAhead()
    const vim = new TestVim(ready.instance, ready.dir, this.#restartReason)
    this.#restartReason = undefined
    return { ...ready, vim }
  }

  /** Resets the Vim for the next test, or else ends it. */
  async takeBack({ vim, instance, dir, obstacle }: Loan): Promise<void> {
    // This also takes down the test's subscriptions and functions, ahead of the reset.
    callerOf(vim).close()
    if (this.#isolate) return instance.stop()
    if (!instance.running) return this.#retire(instance, endOf(instance))
    if (obstacle) return this.#retire(instance, obstacle)
    try {
      this.#idle.push(Promise.resolve(await prepare(instance, PATIENCE_MS, reset)))
      // The next test need not wait for it. What cannot be removed now goes with the Vim's own directory.
      rm(dir, { recursive: true, force: true }).catch(reportFailure("remove a test's directory"))
    } catch (error) {
      // Whatever it is, the test is not to blame.
      const hung = `Vim did not get back to Normal mode within ${PATIENCE_MS} ms`
      await this.#retire(instance, error instanceof TimeoutError ? hung : (error as Error).message)
    }
  }

  /** Ends the Vims that no test is using. */
  async drain(): Promise<void> {
    // One that failed to start has left nothing.
    const started = await Promise.allSettled(this.#idle.splice(0))
    await Promise.all(started.map((each) => each.status === 'fulfilled' && each.value.instance.stop()))
  }

  async #start(): Promise<Ready> {
    const instance = await startVim(this.#settings)
    return prepare(instance, DEFAULT_TIMEOUT_MS, async (vim, dir) => {
      const obstacle = this.#isolate ? 'its tests are isolated' : await remember(vim, instance.directory, dir)
      if (obstacle) await vim.call('chdir', [dir])
      return obstacle
    })
  }

  #startAhead(): void {
    // A second Vim could not have the name that was asked for.
    if (!this.#isolate || this.#settings.serverName !== undefined) return
    while (this.#idle.length < SPARES) {
      const spare = this.#start()
      // The test that gets it hears of that too.
      spare.catch(reportFailure('start a Vim ahead'))
      this.#idle.push(spare)
    }
  }

  #retire(instance: Instance, reason: string): Promise<void> {
    debug('The kit restarts Vim: %s', reason)
    this.#restartReason = reason
    return instance.stop()
  }
}
