import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import type { Instance } from '../launch/instance.js'
import { LaunchedVim } from '../launch/launched.js'
import type { Terminal } from '../launch/terminal/terminal.js'
import { type Link, signalEditor } from './editor.js'
import type { Fixture, TestEditor } from './fixture.js'
import { TestVim } from './vim.js'
import { linkOf } from './vim-link.js'

/** Vim writes each error that it shows to the channel log. One that `:silent!` hides has "ERROR silent". */
const LOGGED_ERROR = /^ *\d+\.\d+ : ERROR: (.+)$/gm

/** A launched Vim, as the kit sees it. */
export class VimEditor implements TestEditor {
  readonly name = 'Vim'
  readonly instance: Instance
  readonly directory: string
  readonly terminal: Terminal | undefined
  readonly ended: Promise<string>
  #log: string | undefined

  constructor(instance: Instance) {
    this.instance = instance
    this.directory = instance.directory
    this.terminal = instance.terminal
    this.ended = instance.ended
  }

  get running(): boolean {
    return this.instance.running
  }

  connect(timeoutMs: number): Link {
    const vim = new LaunchedVim(this.instance)
    vim.timeoutMs = timeoutMs
    return linkOf(vim)
  }

  newFixture(dir: string, restartReason: string | undefined): Fixture {
    return new TestVim(this, this.instance, dir, restartReason).fixture
  }

  async recordErrors(link: Link): Promise<void> {
    const log = join(this.directory, 'channel.log')
    await link.call('ch_logfile', [log, 'w'])
    this.#log = log
  }

  errorTexts(): string[] {
    if (!this.#log) return []
    return Array.from(readFileSync(this.#log, 'utf8').matchAll(LOGGED_ERROR), ([, text]) => text as string)
  }

  async quit(link: Link): Promise<void> {
    // A timer runs in any mode, and outside the :try of a call.
    await link.eval('timer_start(0, {-> execute("qall!", "")})')
  }

  abort(): void {
    // A busy Vim puts off SIGTERM and SIGHUP until it has left all scripts. This one it acts on at once, with no core dump.
    signalEditor(this.instance.pid, 'SIGPROF')
  }

  stop(stuck?: boolean): Promise<void> {
    return this.instance.stop(stuck)
  }
}
