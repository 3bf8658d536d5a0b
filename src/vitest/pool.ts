import { mkdtempSync } from 'node:fs'
import { rm } from 'node:fs/promises'
import { join } from 'node:path'
import { callerOf, VimClient } from '../client/client.js'
import { TimeoutError } from '../errors.js'
import type { Instance } from '../launch/instance.js'
import type { Settings } from '../launch/options.js'
import { startVim } from '../launch/start.js'
import { DEFAULT_TIMEOUT_MS } from '../rpc/options.js'
import { remember, reset } from './reset.js'
import { TestVim } from './vim.js'

/** A Vim that is silent for this long between tests counts as hung. A wrong guess costs only a launch. */
const PATIENCE_MS = 2000

/** A clean Vim in an empty directory. */
interface Ready {
  instance: Instance
  dir: string
}

/** One test's use of a Vim. */
export interface Loan {
  vim: TestVim
  instance: Instance
}

/** Gets a Vim ready with `step`, on a client that no test can have changed. If that fails, it ends the Vim. */
async function prepare(instance: Instance, step: typeof reset, timeoutMs: number): Promise<Ready> {
  const vim = new VimClient({ ...instance.clientOptions, timeoutMs })
  try {
    const dir = mkdtempSync(join(instance.directory, 'test-'))
    await step(vim, dir)
    return { instance, dir }
  } catch (error) {
    await instance.stop(error instanceof TimeoutError)
    throw error
  } finally {
    vim.close()
  }
}

/** Lends Vims to tests. There is just one, unless tests run concurrently. */
export class Pool {
  readonly #settings: Settings
  readonly #idle: Ready[] = []

  constructor(settings: Settings) {
    this.#settings = settings
  }

  async lend(): Promise<Loan> {
    const { instance, dir } =
      this.#idle.pop() ?? (await prepare(await startVim(this.#settings), remember, DEFAULT_TIMEOUT_MS))
    if (instance.running) return { vim: new TestVim(instance, dir), instance }
    await instance.stop()
    return this.lend()
  }

  /** Resets the Vim for the next test, or else ends it. */
  async takeBack({ vim, instance }: Loan): Promise<void> {
    // This also takes down the test's subscriptions and functions, ahead of the reset.
    callerOf(vim).close()
    if (!instance.running) return instance.stop()
    try {
      this.#idle.push(await prepare(instance, reset, PATIENCE_MS))
      // The next test need not wait for it. What cannot be removed now goes with the Vim's own directory.
      rm(vim.dir, { recursive: true, force: true }).catch(() => {})
    } catch {
      // The test is not to blame, and the next one gets a new Vim.
      await instance.stop()
    }
  }

  /** Ends the Vims that no test is using. */
  async drain(): Promise<void> {
    await Promise.all(this.#idle.splice(0).map(({ instance }) => instance.stop()))
  }
}
