// What a test's `vim` can do beyond a client, in the same way for both editors.
import { mkdirSync, writeFileSync } from 'node:fs'
import { dirname, resolve } from 'node:path'
import type { VimClient } from '../client/client.js'
import { CALL_FIELDS, type CallOptions, checkOptions, VimScript } from '../client/internal.js'
import { TimeoutError } from '../errors.js'
import { plainPath } from '../launch/command.js'
import { existingPath } from '../launch/options.js'
import { checkString, type Fields } from '../values/check.js'
import type { Editor, Link } from './editor.js'
import { ErrorLog, untraced } from './errors.js'
import helpersVim from './helpers.vim?raw'
import { checkMarker, contentOf, takeCursor } from './text.js'
import { poll } from './wait-for.js'

const helpersScript = new VimScript('helpers', helpersVim)

const TEXT_FIELDS: Fields = { ...CALL_FIELDS, cursor: 'string' }

/** How a test's text shows the cursor. */
export interface TextOptions extends CallOptions {
  /** A marker, such as `'|'`, that stands in the text just before the cursor's character. */
  cursor?: string | undefined
}

export function markerOf(options: TextOptions | undefined): string | undefined {
  checkOptions(options, TEXT_FIELDS)
  checkMarker(options?.cursor)
  return options?.cursor
}

export async function readText(vim: Pick<VimClient, 'eval'>, marker = '', options?: CallOptions): Promise<string> {
  const [lines, line, before] = await vim.eval<[string[], number, string]>(
    '[getline(1, "$"), line("."), strpart(getline("."), 0, col(".") - 1)]',
    untraced(options),
  )
  return lines.map((text, at) => (at + 1 === line ? before + marker + text.slice(before.length) : text)).join('\n')
}

/** An editor that can be lent to a test. */
export interface TestEditor extends Editor {
  /** Makes the `vim` of a test. */
  newFixture(dir: string, restartReason: string | undefined): Fixture
}

/** The inside of a test's `vim`. `TestVim` says what each method does. */
export class Fixture {
  /** What the test gets. */
  readonly vim: object
  readonly link: Link
  readonly errorLog: ErrorLog
  /** The last chance to ask an editor that the test closes. */
  beforeClose: (() => Promise<unknown>) | undefined
  readonly #editor: Editor
  readonly #dir: string
  #isOver = false

  constructor(vim: object, editor: Editor, link: Link, dir: string) {
    this.vim = vim
    this.link = link
    this.#editor = editor
    this.#dir = dir
    this.errorLog = new ErrorLog(vim, editor, link)
  }

  async edit(file: string, text?: string | readonly string[], options?: TextOptions): Promise<string> {
    checkString(file, 'file')
    const marker = markerOf(options)
    const path = resolve(this.#dir, file)
    let cursor = null
    if (text !== undefined) {
      let content = contentOf(text)
      if (marker) ({ content, cursor } = takeCursor(content, marker))
      mkdirSync(dirname(path), { recursive: true })
      writeFileSync(path, content)
    } else if (marker) {
      throw new TypeError('cursor needs a text that holds the marker')
    }
    await this.link.callScript(helpersScript, 'Edit', [path, cursor], options)
    return path
  }

  async text(options?: TextOptions): Promise<string> {
    return readText(this.link, markerOf(options), options)
  }

  async takeErrors(options?: CallOptions): Promise<string[]> {
    const messages = (await this.errorLog.unhandled(this.link, options)).map(({ message }) => message)
    for (const message of messages) this.errorLog.markHandled(message)
    return messages
  }

  async source(script: string | URL, options?: CallOptions): Promise<void> {
    await this.link.callScript(helpersScript, 'Source', [existingPath(script, 'script', 'file')], options)
  }

  async addPlugin(directory: string | URL, options?: CallOptions): Promise<void> {
    const path = plainPath(existingPath(directory, 'A plugin', 'directory'), dirname(this.#dir))
    await this.link.callScript(helpersScript, 'AddPlugin', [path], options)
  }

  async settle(options?: CallOptions): Promise<void> {
    checkOptions(options)
    const read = async (each: CallOptions): Promise<string[]> => {
      const work = await this.link.pendingWork(each)
      // What has just ended may have left a callback or keys to run, which start more.
      return work.length > 0 ? work : this.link.pendingWork(each)
    }
    const { value, held, timeoutMs } = await poll(read, (work) => work.length === 0, options)
    if (held) return
    const list = value.map((each) => `\n  ${each}`).join('')
    const busy = await this.link.whyBusy({ signal: options?.signal })
    const state = `It ${busy && `${busy}, and `}still has:${list}`
    throw new TimeoutError(`${this.#editor.name} did not settle within ${timeoutMs} ms. ${state}`)
  }

  async close(): Promise<void> {
    if (this.#isOver) return
    this.#isOver = true
    await this.beforeClose?.()
    this.end()
    await this.#editor.stop()
  }

  /** Whether the test has closed its editor, or has ended. */
  get isOver(): boolean {
    return this.#isOver
  }

  /** Cuts the test off from the editor, which may be another test's next. */
  end(): void {
    this.#isOver = true
    this.link.disconnect()
  }
}
