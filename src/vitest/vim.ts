import { mkdirSync, writeFileSync } from 'node:fs'
import { dirname, resolve } from 'node:path'
import type { VimClient } from '../client/client.js'
import { CALL_FIELDS, type CallOptions, callerOf, checkOptions, VimScript } from '../client/internal.js'
import { plainPath } from '../launch/command.js'
import type { Instance } from '../launch/instance.js'
import { LaunchedVim } from '../launch/launched.js'
import { existingPath } from '../launch/options.js'
import { checkString, type Fields } from '../values/check.js'
import { ErrorLog, untraced } from './errors.js'
import helpersVim from './helpers.vim?raw'
import { checkMarker, contentOf, takeCursor } from './text.js'

const helpersScript = new VimScript('helpers', helpersVim)

const TEXT_FIELDS: Fields = { ...CALL_FIELDS, cursor: 'string' }

/** How a test's text shows the cursor. */
export interface TextOptions extends CallOptions {
  /** A marker, such as `'|'`, that stands in the text just before the cursor's character. */
  cursor?: string | undefined
}

/** @internal */
export function markerOf(options: TextOptions | undefined): string | undefined {
  checkOptions(options, TEXT_FIELDS)
  checkMarker(options?.cursor)
  return options?.cursor
}

/** @internal */
export async function readText(vim: VimClient, marker = '', options?: CallOptions): Promise<string> {
  const [lines, line, before] = await vim.eval<[string[], number, string]>(
    '[getline(1, "$"), line("."), strpart(getline("."), 0, col(".") - 1)]',
    untraced(options),
  )
  return lines.map((text, at) => (at + 1 === line ? before + marker + text.slice(before.length) : text)).join('\n')
}

/** The `vim` of a test, which is a client that lasts as long as the test. */
export class TestVim extends LaunchedVim {
  /** Vim's working directory, which is empty when the test starts and is removed when it ends. */
  readonly dir: string
  /** Why the Vim of the test before could not be reused for this one. Undefined if it was, or was not meant to be. */
  readonly restartReason: string | undefined
  /** @internal */
  readonly errorLog: ErrorLog = new ErrorLog()
  /** @internal The last chance to ask a Vim that the test closes. */
  beforeClose: (() => Promise<unknown>) | undefined

  /** @internal */
  constructor(instance: Instance, dir: string, restartReason: string | undefined) {
    super(instance)
    this.dir = dir
    this.restartReason = restartReason
    this.errorLog.watchKeys(this)
  }

  /**
   * Edits a file in `dir`, like `:edit!`, and gives its full path. With `text`, it first writes that to the file: lines
   * as they are, or a string without its common indent and its empty first and last line.
   */
  async edit(file: string, text?: string | readonly string[], options?: TextOptions): Promise<string> {
    checkString(file, 'file')
    const marker = markerOf(options)
    const path = resolve(this.dir, file)
    let cursor = null
    if (text !== undefined) {
      let content = contentOf(text)
      if (marker) ({ content, cursor } = takeCursor(content, marker))
      mkdirSync(dirname(path), { recursive: true })
      writeFileSync(path, content)
    } else if (marker) {
      throw new TypeError('cursor needs a text that holds the marker')
    }
    await callerOf(this).callScript(helpersScript, 'Edit', [path, cursor], options)
    return path
  }

  /** Gives the lines of the current buffer, joined by newlines. */
  async text(options?: TextOptions): Promise<string> {
    return readText(this, markerOf(options), options)
  }

  /** Gives the errors that Vim has reported and no call has returned, which `strict` then lets pass. `v:errors` come last. */
  async takeErrors(options?: CallOptions): Promise<string[]> {
    const messages = (await this.errorLog.unhandled(this, options)).map(({ message }) => message)
    for (const message of messages) this.errorLog.markHandled(message)
    return messages
  }

  /** Sources a script. A relative path starts from Node's working directory, like those of `launch`. */
  async source(script: string | URL, options?: CallOptions): Promise<void> {
    await callerOf(this).callScript(helpersScript, 'Source', [existingPath(script, 'script', 'file')], options)
  }

  /** Loads a plugin's directory, for this test only. */
  async addPlugin(directory: string | URL, options?: CallOptions): Promise<void> {
    const path = plainPath(existingPath(directory, 'A plugin', 'directory'), dirname(this.dir))
    await callerOf(this).callScript(helpersScript, 'AddPlugin', [path], options)
  }

  /** Ends Vim, so the next test gets a new one. After the test it does nothing: the Vim may be another test's. */
  override async close(): Promise<void> {
    if (callerOf(this).isClosed) return
    if (this.beforeClose) await this.beforeClose()
    await super.close()
  }
}
