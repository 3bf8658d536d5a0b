import { mkdtempSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { channelOf, VimClient } from '../client/client.js'
import { TimeoutError } from '../errors.js'
import type { Instance } from '../launch/instance.js'
import type { Settings } from '../launch/options.js'
import { startVim } from '../launch/start.js'
import { remember, reset } from './reset.js'
import { TestVim } from './vim.js'

/** A Vim that is silent for this long between tests counts as hung. A wrong guess costs only a launch. */
const PATIENCE_MS = 2000

/** Runs the kit's own requests, on a client that no test can have changed. */
async function withClient<T>(instance: Instance, timeoutMs: number, work: (vim: VimClient) => Promise<T>): Promise<T> {
  const vim = new VimClient({ serverName: instance.serverName, display: instance.env.DISPLAY, timeoutMs })
  try {
    return await work(vim)
  } finally {
    vim.close()
  }
}

/** One test's use of a Vim. */
export interface Loan {
  vim: TestVim
  instance: Instance
}

/** Lends Vims to tests. There is just one, unless tests run concurrently. */
export class Pool {
  readonly #settings: Settings
  readonly #idle: Instance[] = []

  constructor(settings: Settings) {
    this.#settings = settings
  }

  /** A clean Vim in an empty directory. */
  async lend(): Promise<Loan> {
    const used = this.#idle.pop()
    if (used) return this.#enter(used, PATIENCE_MS, false).catch(() => this.lend())
    return this.#enter(await startVim(this.#settings), this.#settings.timeoutMs ?? 60_000, true)
  }

  /** Resets the Vim for the next test, or else ends it. */
  async takeBack({ vim, instance }: Loan): Promise<void> {
    // This also takes down the test's subscriptions and functions, ahead of the reset.
    channelOf(vim).close()
    try {
      if (!instance.running) return await instance.stop()
      await withClient(instance, PATIENCE_MS, (own) => reset(own, instance.directory))
      rmSync(vim.dir, { recursive: true, force: true })
      this.#idle.push(instance)
    } catch (error) {
      await instance.stop(error instanceof TimeoutError)
    }
  }

  /** Ends the Vims that no test is using. */
  async drain(): Promise<void> {
    await Promise.all(this.#idle.splice(0).map((instance) => instance.stop()))
  }

  async #enter(instance: Instance, timeoutMs: number, isNew: boolean): Promise<Loan> {
    try {
      const dir = mkdtempSync(join(instance.directory, 'test-'))
      await withClient(instance, timeoutMs, async (own) => {
        if (isNew) await remember(own)
        await own.call('chdir', [dir])
      })
      return { vim: new TestVim(instance, dir), instance }
    } catch (error) {
      await instance.stop(true)
      throw error
    }
  }
}
