import { inspect } from 'node:util'
import type { Handle } from '../rpc/attachment.js'
import { batchStep } from '../rpc/batch.js'
import { Caller } from '../rpc/caller.js'
import { type Call, commandCall, exprStep, functionCall, pingStep } from '../rpc/calls.js'
import { type CallOptions, checkOptions, checkTimeout, DEFAULT_TIMEOUT_MS } from '../rpc/options.js'
import type { Transport } from '../transport/server.js'
import { checkArray, checkFields, checkString } from '../values/check.js'
import type { VimValue } from '../values/decode.js'
import { type EncodedText, inputText } from '../values/text.js'
import type { VimBuffer } from './buffer/buffer.js'
import { type BufferOptions, findOrAddBuffer, listBuffers } from './buffer/list.js'
import { builtinFunctions, type VimFunctions } from './builtins/builtins.js'
import { commandLines } from './commands/lines.js'
import { type SubscribeOptions, subscribe, type VimEvent } from './events/events.js'
import { type Opened, type OpenOptions, open } from './files/open.js'
import { type DefineOptions, define, type VimFunction } from './functions/functions.js'
import { sendKeys2Step, sendKeysStep, type TypeOptions, type } from './keys/keys.js'
import { whenClosed } from './messages/closed.js'
import { peek, read } from './messages/read.js'
import { type ExprOptions, wantsRaw } from './raw.js'

/** Which Vim a client talks to, and how. */
export interface ClientOptions {
  /** The name of the Vim to talk to. Letter case does not matter, and `GVIM` also finds `GVIM1`. */
  serverName?: string | undefined
  /** How many milliseconds a call waits, unless it says otherwise. Default 60,000; `Infinity` for ever. */
  timeoutMs?: number | undefined
  /** Looks only on this X display. By default it looks on `$DISPLAY`, and among the Vims that need no X11. */
  display?: string | undefined
  /** With `'x11'`, the client keeps to X11. By default it moves to a channel, which is quicker, where Vim can open one. */
  transport?: 'auto' | 'x11' | undefined
}

/** The key of an option that only the launcher passes: the one directory in which to look for Vims without X11. */
export const DOORS: unique symbol = Symbol('doors')

export function checkTransport(transport: unknown): void {
  if (transport === undefined || transport === 'auto' || transport === 'x11') return
  throw new TypeError(`transport must be 'auto' or 'x11', not ${inspect(transport)}`)
}

/** One call in a `batch`: the name of a Vim function, and its arguments. */
export type BatchCall = readonly [name: string, args?: readonly unknown[]]

/** A string, or bytes with the name of their encoding. */
type Text = string | EncodedText
/** The options with which a text call gives bytes. */
type AsBytes = CallOptions & { raw: true }
/** The options with which a text call gives a string. */
type AsString = CallOptions & { raw?: false | undefined }

let callerOfClient: (client: VimClient) => Caller

/** Gives the private part of a client, through which this package's other layers make their calls. */
export function callerOf(client: VimClient): Caller {
  if (!(client instanceof VimClient)) throw new TypeError('The first argument must be a VimClient')
  return callerOfClient(client)
}

/** Turns a throw into a rejection. `async` would too, but its second promise slows the calls that come by the thousand. */
function rejecting<T>(start: () => Promise<T>): Promise<T> {
  try {
    return start()
  } catch (error) {
    return Promise.reject(error)
  }
}

function checkedCall(name: unknown, args: unknown = []): Call {
  checkString(name, "A function's name")
  checkArray(args, 'args')
  return functionCall(name, args)
}

/** A client of one Vim. It connects at its first call, and finds a restarted Vim again by its name. */
export class VimClient implements Disposable, AsyncDisposable {
  readonly #caller: Caller
  #fn: VimFunctions | undefined

  static {
    callerOfClient = (client) => client.#caller
  }

  constructor(options: ClientOptions = {}) {
    checkFields(options, 'options', {
      serverName: 'string',
      timeoutMs: 'checked',
      display: 'string',
      transport: 'checked',
    })
    const { serverName, timeoutMs = DEFAULT_TIMEOUT_MS, display, transport } = options
    checkTransport(transport)
    const doors = (options as { [DOORS]?: string })[DOORS]
    this.#caller = new Caller(serverName, checkTimeout(timeoutMs), { display, transport, doors })
  }

  /** The name of the Vim that the next call goes to. */
  get serverName(): string | undefined {
    return this.#caller.serverName
  }

  set serverName(name: string | undefined) {
    if (name !== undefined) checkString(name, 'serverName')
    this.#caller.serverName = name
  }

  /** How many milliseconds the next call waits, unless it says otherwise. */
  get timeoutMs(): number {
    return this.#caller.timeoutMs
  }

  set timeoutMs(timeoutMs: number) {
    this.#caller.timeoutMs = checkTimeout(timeoutMs)
  }

  /** Whether the client's calls now travel over X11 or on a channel. It is undefined before the first call. */
  get transport(): Transport | undefined {
    return this.#caller.lastCalled?.server.transport
  }

  /** Sends keys without mappings, and does not wait for Vim to run them. It is like `remote_send()`. */
  async sendKeys(keys: Text, options?: CallOptions): Promise<void> {
    return this.#caller.start(sendKeysStep(inputText(keys, 'keys')), options)
  }

  /** Does what `sendKeys` does, and blocks until the keys are sent. It gives null if SIGINT ended the wait. */
  sendKeysSync(keys: Text, options?: CallOptions): undefined | null {
    return this.#caller.block(sendKeysStep(inputText(keys, 'keys')), options) === null ? null : undefined
  }

  /** Evaluates an expression, and gives its result as text. It is like `remote_expr()`, and may overtake earlier calls. */
  sendExpr(expr: Text, options?: AsString): Promise<string>
  sendExpr(expr: Text, options: AsBytes): Promise<EncodedText>
  sendExpr(expr: Text, options?: ExprOptions): Promise<Text>
  sendExpr(expr: Text, options?: ExprOptions): Promise<Text> {
    return rejecting(() => this.#caller.start(exprStep(inputText(expr, 'expr'), wantsRaw(options)), options))
  }

  /** Does what `sendExpr` does, and blocks until the result comes. It gives null if SIGINT ended the wait. */
  sendExprSync(expr: Text, options?: AsString): string | null
  sendExprSync(expr: Text, options: AsBytes): EncodedText | null
  sendExprSync(expr: Text, options?: ExprOptions): Text | null
  sendExprSync(expr: Text, options?: ExprOptions): Text | null {
    return this.#caller.block(exprStep(inputText(expr, 'expr'), wantsRaw(options)), options)
  }

  /** Sends keys without mappings, waits until Vim is done with them, and then evaluates `expr` to text. */
  sendKeys2(keys: Text, expr?: Text, options?: AsString): Promise<string>
  sendKeys2(keys: Text, expr: Text | undefined, options: AsBytes): Promise<EncodedText>
  sendKeys2(keys: Text, expr?: Text, options?: ExprOptions): Promise<Text>
  async sendKeys2(keys: Text, expr?: Text, options?: ExprOptions): Promise<Text> {
    return this.#caller.start(sendKeys2Step(keys, expr, options), options)
  }

  /** Does what `sendKeys2` does, and blocks until the result comes. It gives null if SIGINT ended the wait. */
  sendKeys2Sync(keys: Text, expr?: Text, options?: AsString): string | null
  sendKeys2Sync(keys: Text, expr: Text | undefined, options: AsBytes): EncodedText | null
  sendKeys2Sync(keys: Text, expr?: Text, options?: ExprOptions): Text | null
  sendKeys2Sync(keys: Text, expr?: Text, options?: ExprOptions): Text | null {
    return this.#caller.block(sendKeys2Step(keys, expr, options), options)
  }

  /** Evaluates a Vim expression, and gives its value. `T` is the type that you expect, and is not checked. */
  eval<T = VimValue>(expr: string, options?: CallOptions): Promise<T> {
    return rejecting(() => {
      checkString(expr, 'expr')
      return this.#caller.ordered<T>(functionCall('eval', [expr]), options)
    })
  }

  /** Calls a Vim function, and gives its result. The arguments travel as data, so there is nothing to quote. */
  call<T = VimValue>(name: string, args?: readonly unknown[], options?: CallOptions): Promise<T> {
    return rejecting(() => this.#caller.ordered<T>(checkedCall(name, args), options))
  }

  /** Vim's built-in functions, as methods with types. `vim.fn.getline(1)` is `vim.call('getline', [1])`. */
  get fn(): VimFunctions {
    this.#fn ??= builtinFunctions((name, args) => this.call(name, args))
    return this.#fn
  }

  /** Runs one or more Ex commands, and gives their output. It stops at the first error. */
  async command(commands: string | readonly string[], options?: CallOptions): Promise<string> {
    const output = await this.#caller.ordered<string>(commandCall(commandLines(commands)), options)
    return output.replace(/^\n/, '')
  }

  /** Sends keys, and resolves when Vim is done with them. With `typed: true` it presses them as a person does. */
  async type(keys: string, options?: TypeOptions): Promise<void> {
    return type(this.#caller, keys, options)
  }

  /** Calls several Vim functions with nothing in between, and gives their results. It stops at the first error. */
  async batch<T extends unknown[] = VimValue[]>(calls: readonly BatchCall[], options?: CallOptions): Promise<T> {
    checkArray(calls, 'calls')
    const functionCalls = calls.map((call) => {
      checkArray(call, 'Each call')
      return checkedCall(call[0], call[1])
    })
    checkOptions(options)
    return (functionCalls.length === 0 ? [] : await this.#caller.ordered(batchStep(functionCalls), options)) as T
  }

  /** Measures one round trip to Vim, in milliseconds. It does not queue behind other calls. */
  async ping(options?: CallOptions): Promise<number> {
    return this.#caller.start(pingStep, options)
  }

  /** Finds the current buffer, or the one with that number or name. */
  async buffer(which?: number | string | CallOptions, options?: BufferOptions): Promise<VimBuffer> {
    if (typeof which === 'object' && which !== null) return findOrAddBuffer(this.#caller, undefined, which)
    return findOrAddBuffer(this.#caller, which, options)
  }

  /** Gives the listed buffers, as `:ls` shows them. It loads none. */
  async buffers(options?: CallOptions): Promise<VimBuffer[]> {
    return listBuffers(this.#caller, options)
  }

  /**
   * Opens files in Vim, from any mode, and raises its window. Relative names start from Node's working directory. If the
   * user is typing, it waits for a pause.
   */
  async open(files: string | readonly string[], options?: OpenOptions): Promise<Opened> {
    return open(this.#caller, files, options)
  }

  /** Raises gvim's window, if the window manager allows it. It does nothing to a terminal Vim. */
  async foreground(options?: CallOptions): Promise<void> {
    await this.#caller.ordered(functionCall('foreground', []), options)
  }

  /** The id that Vim passes to `server2client()` to reach this client. It changes when the display is opened again. */
  get clientId(): string {
    return this.#caller.finder.clientId
  }

  /** Waits for the next text that Vim sends with `server2client()`. It is like `remote_read()`. */
  async read(options?: CallOptions): Promise<string> {
    return read(this.#caller, options)
  }

  /** Gives the text that `read` would give, if one has come, and leaves it there. It is like `remote_peek()`. */
  peek(): string | undefined {
    return peek(this.#caller)
  }

  /** Calls `handler` each time that Vim fires one of these autocommand events. Vim waits for it only with `wait`. */
  async subscribe<T = VimValue>(
    events: string | readonly string[],
    handler: (event: VimEvent<T>) => unknown,
    options?: SubscribeOptions,
  ): Promise<Handle> {
    return subscribe(this.#caller, events, handler, options)
  }

  /** Defines a global Vim function that runs in Node. Vim waits for each call. */
  async define<Args extends unknown[] = VimValue[]>(
    name: string,
    implementation: VimFunction<Args>,
    options?: DefineOptions,
  ): Promise<Handle> {
    return define(this.#caller, name, implementation as unknown as VimFunction<never[]>, options)
  }

  /** A promise that resolves when Vim ends or the client is closed. Reading it keeps Node alive until then. */
  get closed(): Promise<void> {
    return whenClosed(this.#caller)
  }

  /** Closes the client, and removes all that it set up in Vim. Pending calls reject, and Vim goes on. */
  close(): void {
    this.#caller.close()
  }

  /** Closes the client at the end of a `using` block. */
  [Symbol.dispose](): void {
    this.close()
  }

  /** Closes the client at the end of an `await using` block, and waits for that. */
  async [Symbol.asyncDispose](): Promise<void> {
    await this.close()
  }
}
