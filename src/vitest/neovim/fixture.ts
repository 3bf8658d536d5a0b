import { type CallOptions, DEFAULT_TIMEOUT_MS } from '../../client/internal.js'
import { VimError } from '../../errors.js'
import type { Editor } from '../editor.js'
import { Fixture, type TextOptions } from '../fixture.js'
import { TestVim } from '../vim.js'
import { NeovimClient, type Session } from './client.js'

/** The `vim` of a test on Neovim. It passes for a `TestVim`, and refuses each member of that which it lacks. */
export class TestNeovim extends NeovimClient {
  readonly isNeovim = true
  readonly pid: number
  readonly dir: string
  readonly restartReason: undefined = undefined
  readonly fixture: Fixture

  constructor(editor: Editor, session: Session, dir: string) {
    super(session, DEFAULT_TIMEOUT_MS)
    this.pid = session.connection.pid
    this.dir = dir
    this.fixture = new Fixture(this, editor, this, dir)
  }

  edit(file: string, text?: string | readonly string[], options?: TextOptions): Promise<string> {
    return this.fixture.edit(file, text, options)
  }

  text(options?: TextOptions): Promise<string> {
    return this.fixture.text(options)
  }

  takeErrors(options?: CallOptions): Promise<string[]> {
    return this.fixture.takeErrors(options)
  }

  source(script: string | URL, options?: CallOptions): Promise<void> {
    return this.fixture.source(script, options)
  }

  addPlugin(directory: string | URL, options?: CallOptions): Promise<void> {
    return this.fixture.addPlugin(directory, options)
  }

  settle(options?: CallOptions): Promise<void> {
    return this.fixture.settle(options)
  }

  close(): Promise<void> {
    return this.fixture.close()
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close()
  }
}

/** The members that give no promise, and so throw. */
const THROWING = /Sync$|^(?:peek|serverName|transport|clientId|display|env)$/

function refuse(name: string, isMethod: boolean): void {
  const fail = (): Promise<never> => {
    const error = new VimError(
      `${name} is not supported on Neovim. Leave it out where vim.isNeovim`,
      'ERR_VIM_UNSUPPORTED',
    )
    if (THROWING.test(name)) throw error
    return Promise.reject(error)
  }
  Object.defineProperty(TestNeovim.prototype, name, isMethod ? { value: fail, writable: true } : { get: fail })
}

for (let layer = TestVim.prototype; layer !== Object.prototype; layer = Object.getPrototypeOf(layer)) {
  for (const [name, { get }] of Object.entries(Object.getOwnPropertyDescriptors(layer))) {
    if (!(name in TestNeovim.prototype) && name !== 'fn') refuse(name, !get)
  }
}
for (const name of ['display', 'env']) refuse(name, false)
