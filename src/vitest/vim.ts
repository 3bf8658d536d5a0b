import { mkdirSync, writeFileSync } from 'node:fs'
import { dirname, resolve } from 'node:path'
import { callerOf } from '../client/client.js'
import { plainPath } from '../launch/command.js'
import type { Instance } from '../launch/instance.js'
import { LaunchedVim } from '../launch/launched.js'
import { existingPath } from '../launch/options.js'
import type { CallOptions } from '../rpc/options.js'
import { VimScript } from '../rpc/script.js'
import { checkArray, checkString } from '../values/check.js'
import helpersVim from './helpers.vim?raw'

const helpersScript = new VimScript(helpersVim)

/** The `vim` of a test: a client that lasts as long as the test. */
export class TestVim extends LaunchedVim {
  /** Vim's working directory: empty when the test starts, and removed when it ends. */
  readonly dir: string

  /** @internal */
  constructor(instance: Instance, dir: string) {
    super(instance)
    this.dir = dir
  }

  /** Edits a file in `dir`, like `:edit!`. With `lines`, it first writes them to that file. Gives the full path. */
  async edit(file: string, lines?: readonly string[], options?: CallOptions): Promise<string> {
    checkString(file, 'file')
    const path = resolve(this.dir, file)
    if (lines !== undefined) {
      checkArray(lines, 'lines')
      for (const line of lines) checkString(line, 'Each line')
      mkdirSync(dirname(path), { recursive: true })
      writeFileSync(path, lines.map((line) => `${line}\n`).join(''))
    }
    await callerOf(this).callScript(helpersScript, 'Edit', [path], options)
    return path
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
    if (!callerOf(this).isClosed) await super.close()
  }
}
