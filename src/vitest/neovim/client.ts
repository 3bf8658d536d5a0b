// The calls of a client, with the values, errors, order and deadlines that they have on Vim.
import { rmSync } from 'node:fs'
import { join } from 'node:path'
import type { BatchCall } from '../../client/client.js'
import {
  builtinFunctions,
  type CallOptions,
  checkOptions,
  checkTimeout,
  checkTypeOptions,
  commandLines,
  type TypeOptions,
  type VimFunctions,
  type VimScript,
} from '../../client/internal.js'
import { TimeoutError, VimError } from '../../errors.js'
import { writeInto } from '../../launch/process.js'
import { checkScreenOptions, type Screen, type ScreenOptions } from '../../launch/screen.js'
import { saveScreenshot } from '../../launch/screenshot.js'
import { type Frame, lettersOf, textOf as rowsOf } from '../../launch/terminal/frame.js'
import type { Terminal } from '../../launch/terminal/terminal.js'
import { after, hold, release } from '../../util/timers.js'
import { checkArray, checkString } from '../../values/check.js'
import { decodeValues, type VimValue } from '../../values/decode.js'
import { encodeArguments, stringLiteral } from '../../values/encode.js'
import type { Link } from '../editor.js'
import { untilAsleep } from './asleep.js'
import { type Connection, textOf } from './connection.js'
import type { Keyboard } from './keyboard.js'

/** What the clients of one Neovim share. */
export interface Session {
  readonly connection: Connection
  readonly keyboard: Keyboard
  readonly terminal: Terminal
  readonly directory: string
  /** The process that writes to the terminal. */
  readonly uiPid: number
  /** The ids of our scripts that are in the directory. */
  readonly scripts: Set<string>
}

function callExpr(name: unknown, args: unknown = []): string {
  checkString(name, "A function's name")
  checkArray(args, 'args')
  return `call(${stringLiteral(name)}, ${encodeArguments(args).text})`
}

const closedError = (): VimError => new VimError('The client is closed', 'ERR_VIM_CLOSED')

export class NeovimClient implements Link {
  readonly fn: VimFunctions = builtinFunctions((name, args) => this.call(name, args))
  readonly #session: Session
  /** Each gives up a call that has not ended. */
  readonly #calls = new Set<AbortController>()
  #lastCall: Promise<unknown> = Promise.resolve()
  #timeoutMs: number
  #isClosed = false

  constructor(session: Session, timeoutMs: number) {
    this.#session = session
    this.#timeoutMs = timeoutMs
  }

  get timeoutMs(): number {
    return this.#timeoutMs
  }

  set timeoutMs(timeoutMs: number) {
    this.#timeoutMs = checkTimeout(timeoutMs)
  }

  async eval<T = VimValue>(expr: string, options?: CallOptions): Promise<T> {
    checkString(expr, 'expr')
    return await this.#value(callExpr('eval', [expr]), options)
  }

  async call<T = VimValue>(name: string, args?: readonly unknown[], options?: CallOptions): Promise<T> {
    return await this.#value(callExpr(name, args), options)
  }

  async batch(calls: readonly BatchCall[], options?: CallOptions): Promise<unknown[]> {
    checkArray(calls, 'calls')
    const exprs = calls.map((call) => {
      checkArray(call, 'Each call')
      return callExpr(call[0], call[1])
    })
    return await this.#inTurn(options, async () => {
      const results = await this.#evaluate(exprs)
      const last = results.at(-1)
      if (last instanceof VimError) throw Object.assign(last, { results: results.slice(0, -1) })
      return results
    })
  }

  async command(commands: string | readonly string[], options?: CallOptions): Promise<string> {
    const lines = commandLines(commands)
    // This refuses what no Vim string can hold.
    const asOne = callExpr('execute', [lines])
    const output = await this.#inTurn(options, () => {
      if (lines.length < 2) return this.#evaluateOne<string>(asOne)
      // Several lines are a script, with `s:` names. An earlier one may still be read, so its file is not overwritten.
      const { directory } = this.#session
      rmSync(join(directory, '0-vimbridge-command'), { force: true })
      const path = writeInto(directory, '0-vimbridge-command', `${lines.join('\n')}\n`)
      return this.#evaluateOne<string>(`execute('source ' . fnameescape(${stringLiteral(path)}))`)
    })
    return output.replace(/^\n/, '')
  }

  async type(keys: string, options?: TypeOptions): Promise<void> {
    checkString(keys, 'keys')
    const { remap, typed, delayMs } = checkTypeOptions(options)
    // This refuses what no Vim string can hold.
    stringLiteral(keys)
    const { keyboard } = this.#session
    await this.#inTurn(options, (signal) =>
      typed ? keyboard.type(keys, remap, delayMs, signal) : keyboard.run(keys, remap, signal),
    )
  }

  async screen(options?: ScreenOptions): Promise<string[] | Screen> {
    checkScreenOptions(options)
    const frame = await this.frame(options)
    return options?.attributes ? { text: rowsOf(frame), attributes: lettersOf(frame) } : rowsOf(frame)
  }

  screenshot(file: string | URL, options?: CallOptions): Promise<string> {
    return saveScreenshot(file, () => this.frame(options))
  }

  frame(options?: CallOptions): Promise<Frame> {
    const { connection, uiPid, terminal } = this.#session
    return this.#inTurn(options, async (signal) => {
      await untilAsleep([connection.pid, uiPid], signal)
      // They may have slept only because the terminal was full.
      await terminal.frame()
      await untilAsleep([connection.pid, uiPid], signal)
      const frame = await terminal.frame()
      if (connection.gone) throw connection.gone
      return frame
    })
  }

  async callScript<T>(script: VimScript, name: string, args: readonly unknown[], options?: CallOptions): Promise<T> {
    const { directory, scripts } = this.#session
    const file = `0-vimbridge-${script.id}.vim`
    if (!scripts.has(script.id)) writeInto(directory, file, script.text)
    scripts.add(script.id)
    const path = stringLiteral(join(directory, file))
    return await this.#value(`Vimbridge_call_script(${path}, '${name}', ${encodeArguments(args).text})`, options)
  }

  pendingWork(options?: CallOptions): Promise<string[]> {
    return this.#inTurn(options, async () =>
      (await this.#session.connection.call<Uint8Array[]>('work.pending')).map(textOf),
    )
  }

  whyBusy(options?: CallOptions): Promise<string> {
    const { connection, keyboard } = this.#session
    return this.#inTurn(options, async (signal) => {
      const reason = textOf(await connection.call('why_busy'))
      if (reason) return reason
      await connection.call('keys.test_mappings')
      await keyboard.untilRead(signal, { skipsMore: false })
      return (await connection.call('keys.mappings_applied')) ? '' : 'waits for a key in getchar()'
    })
  }

  disconnect(): void {
    this.#isClosed = true
    for (const call of this.#calls) call.abort(closedError())
  }

  #value<T>(expr: string, options: CallOptions | undefined): Promise<T> {
    return this.#inTurn(options, () => this.#evaluateOne<T>(expr))
  }

  async #evaluateOne<T>(expr: string): Promise<T> {
    const [result] = await this.#evaluate([expr])
    if (result instanceof VimError) throw result
    return result as T
  }

  /** The value of each expression, up to the first that fails, and then its error. */
  async #evaluate(exprs: readonly string[]): Promise<unknown[]> {
    return decodeValues({ body: await this.#session.connection.call<Uint8Array>('evaluate', exprs), encoding: 'utf-8' })
  }

  /** Runs `work` after the calls before it. Its signal says that nobody waits for it any more, and the next call goes ahead. */
  async #inTurn<T>(options: CallOptions | undefined, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    checkOptions(options)
    if (this.#isClosed) throw closedError()
    const { timeoutMs = this.#timeoutMs, signal } = options ?? {}
    const call = new AbortController()
    const abort = (): void => call.abort(signal?.reason)
    const stopTimer = after(timeoutMs, () =>
      call.abort(
        new TimeoutError(`Nothing came from Neovim in ${timeoutMs} ms. It may be busy, stopped or showing a dialog`),
      ),
    )
    signal?.addEventListener('abort', abort)
    this.#calls.add(call)
    hold()
    const before = this.#lastCall
    const result = new Promise<T>((resolve, reject) => {
      call.signal.addEventListener('abort', () => reject(call.signal.reason))
      void before.then(() => (call.signal.aborted ? undefined : work(call.signal).then(resolve, reject)))
    })
    this.#lastCall = Promise.allSettled([before, result]).then(() => {})
    try {
      return await result
    } catch (error) {
      // It was made when a reply came, far from the test's line.
      if (error instanceof VimError) Error.captureStackTrace(error)
      throw error
    } finally {
      stopTimer()
      signal?.removeEventListener('abort', abort)
      this.#calls.delete(call)
      release()
    }
  }
}
