import { ServerGoneError } from '../../errors.js'
import type { SupervisedProcess } from '../../launch/process.js'
import type { Terminal } from '../../launch/terminal/terminal.js'
import { hold, release } from '../../util/timers.js'
import { type Link, signalEditor } from '../editor.js'
import type { Fixture, TestEditor } from '../fixture.js'
import { NeovimClient, type Session } from './client.js'
import { settledWithin, textOf } from './connection.js'
import { TestNeovim } from './fixture.js'

/** How long Neovim has to quit by itself, before it gets a signal. */
const QUIT_TIMEOUT_MS = 1000

/** A Neovim that the kit has started. */
export class NeovimEditor implements TestEditor {
  readonly name = 'Neovim'
  readonly directory: string
  readonly terminal: Terminal
  readonly ended: Promise<string>
  readonly #process: SupervisedProcess
  readonly #session: Session
  readonly #errorTexts: string[] = []
  #stopped: Promise<void> | undefined

  constructor(process: SupervisedProcess, session: Session) {
    this.#process = process
    this.#session = session
    this.directory = process.directory
    this.terminal = session.terminal
    this.ended = process.ended
    session.connection.handlers.set('errmsg', ([text]) => this.#errorTexts.push(textOf(text)))
  }

  get running(): boolean {
    return !this.#stopped && !this.#session.connection.gone
  }

  connect(timeoutMs: number): Link {
    return new NeovimClient(this.#session, timeoutMs)
  }

  newFixture(dir: string): Fixture {
    return new TestNeovim(this, this.#session, dir).fixture
  }

  /** bridge.lua always does. */
  async recordErrors(): Promise<void> {}

  errorTexts(): string[] {
    return this.#errorTexts
  }

  async quit(link: Link): Promise<void> {
    // No timer runs at a prompt, so it takes keys. The first ends a prompt or a getchar().
    const leave = (await link.eval<string>('mode(1)')) === 'rm' ? 'q' : ''
    await link.call('nvim_feedkeys', ['\x1b\x1c\x0e:qall!\r', 'nt', false])
    await this.#session.connection.input(`${leave}<Ignore>`)
  }

  abort(): void {
    signalEditor(this.#session.connection.pid, 'SIGTERM')
  }

  stop(stuck = false): Promise<void> {
    this.#stopped ??= this.#stop(this.running && !stuck)
    return this.#stopped
  }

  async #stop(ask: boolean): Promise<void> {
    const { connection } = this.#session
    hold()
    try {
      // It is asked because a signal would leave its swap files behind, if the vimrc turned them on.
      if (ask)
        await settledWithin(
          connection
            .call('quit')
            .catch(ignoreEnd)
            .then(() => this.ended),
          QUIT_TIMEOUT_MS,
        )
      await this.#process.stop()
    } finally {
      connection.close()
      release()
    }
  }
}

function ignoreEnd(error: unknown): void {
  if (!(error instanceof ServerGoneError)) throw error
}
