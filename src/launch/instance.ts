import { type ClientOptions, VimClient } from '../client/client.js'
import { callerOf, type Session } from '../client/internal.js'
import type { Access } from './access.js'
import type { SupervisedProcess } from './process.js'
import type { StartedVim } from './ready.js'
import type { Terminal } from './terminal/terminal.js'

/** How long Vim has to quit by itself, before it gets a signal. */
const QUIT_TIMEOUT_MS = 1000

/** A running Vim that we started, with its display if it has one. Any number of clients can come and go. */
export class Instance {
  readonly serverName: string
  readonly pid: number
  readonly env: Access['env']
  /** What a client needs to reach it. */
  readonly clientOptions: ClientOptions
  /** Removed when the instance is stopped, or Node ends. */
  readonly directory: string
  /** Undefined for gvim, and where there can be none. */
  readonly terminal: Terminal | undefined
  /** Resolves when Vim has ended, with how. */
  readonly ended: Promise<string>
  /** How Vim ended, once it has. */
  ending: string | undefined
  readonly #process: SupervisedProcess
  readonly #access: Access
  /** Keeps the connection open between clients. */
  readonly #client: VimClient
  readonly #session: Session
  #stopped: Promise<void> | undefined

  constructor(process: SupervisedProcess, access: Access, { serverName, pid }: StartedVim) {
    this.serverName = serverName
    this.pid = pid
    this.env = Object.freeze(access.env)
    this.directory = process.directory
    this.terminal = process.terminal
    this.ended = process.ended
    this.#process = process
    this.#access = access
    this.clientOptions = { ...access.clientOptions, serverName }
    this.#client = new VimClient({ ...this.clientOptions, timeoutMs: QUIT_TIMEOUT_MS })
    this.#session = callerOf(this.#client).session()
    void process.ended.then((how) => {
      this.ending = how
    })
  }

  /** False once Vim is gone, or is being stopped. Its name may then be another Vim's. */
  get running(): boolean {
    return !this.#stopped && !this.ending && !this.#session.server.gone
  }

  /** Ends Vim and its Xvfb. Unless Vim is known to be `stuck`, it is first asked to quit. */
  stop(stuck = false): Promise<void> {
    this.#stopped ??= this.#stop(this.running && !stuck)
    return this.#stopped
  }

  async #stop(ask: boolean): Promise<void> {
    // Vim is asked to quit because a signal would leave its swap files behind, if the vimrc turned them on.
    const quit = { body: 'execute("qall!")', encoding: 'utf-8' }
    if (ask) {
      const asked = callerOf(this.#client).start(({ server }, done) => server.sendExpr(quit, done), {}, this.#session)
      // The call fails if all goes well, for Vim ends before it replies.
      await Promise.allSettled([Promise.race([asked, this.#process.ended])])
    }
    await this.#process.stop()
    this.#client.close()
    await this.#access.stop()
  }
}
