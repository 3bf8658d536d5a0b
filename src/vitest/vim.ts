import type { CallOptions } from '../client/internal.js'
import type { Instance } from '../launch/instance.js'
import { LaunchedVim } from '../launch/launched.js'
import type { Editor } from './editor.js'
import { Fixture, type TextOptions } from './fixture.js'
import { linkOf } from './vim-link.js'

/** The `vim` of a test, which is a client that lasts as long as the test. */
export class TestVim extends LaunchedVim {
  /** Whether the test runs on Neovim, which has only some of a client's members. */
  readonly isNeovim: boolean = false
  /** Vim's working directory, which is empty when the test starts and is removed when it ends. */
  readonly dir: string
  /** Why the Vim of the test before could not be reused for this one. Undefined if it was, or was not meant to be. */
  readonly restartReason: string | undefined
  /** @internal */
  readonly fixture: Fixture

  /** @internal */
  constructor(editor: Editor, instance: Instance, dir: string, restartReason: string | undefined) {
    super(instance)
    this.dir = dir
    this.restartReason = restartReason
    this.fixture = new Fixture(this, editor, linkOf(this), dir)
  }

  /**
   * Edits a file in `dir`, like `:edit!`, and gives its full path. With `text`, it first writes that to the file: lines
   * as they are, or a string without its common indent and its empty first and last line.
   */
  edit(file: string, text?: string | readonly string[], options?: TextOptions): Promise<string> {
    return this.fixture.edit(file, text, options)
  }

  /** Gives the lines of the current buffer, joined by newlines. */
  text(options?: TextOptions): Promise<string> {
    return this.fixture.text(options)
  }

  /** Gives the errors that Vim has reported and no call has returned, which `strict` then lets pass. `v:errors` come last. */
  takeErrors(options?: CallOptions): Promise<string[]> {
    return this.fixture.takeErrors(options)
  }

  /** Sources a script. A relative path starts from Node's working directory, like those of `launch`. */
  source(script: string | URL, options?: CallOptions): Promise<void> {
    return this.fixture.source(script, options)
  }

  /** Loads a plugin's directory, for this test only. */
  addPlugin(directory: string | URL, options?: CallOptions): Promise<void> {
    return this.fixture.addPlugin(directory, options)
  }

  /** Waits until no job runs and no one-shot timer is pending. It waits as long as an assertion, and a timeout names them. */
  settle(options?: CallOptions): Promise<void> {
    return this.fixture.settle(options)
  }

  /** Ends Vim, so the next test gets a new one. After the test it does nothing: the Vim may be another test's. */
  override close(): Promise<void> {
    return this.fixture.close()
  }
}
