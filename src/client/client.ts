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
import { findBuffer, type VimBuffer } from './buffer/buffer.js'
import { builtinFunctions, type VimFunctions } from './builtins/builtins.js'
import { commandLines } from './commands/lines.js'
import { type SubscribeOptions, subscribe, type VimEvent } from './events/events.js'
import { type Opened, type OpenOptions, open } from './files/open.js'
import { type DefineOptions, define, type VimFunction } from './functions/functions.js'
import { sendKeys2Step, sendKeysStep, type TypeOptions, type } from './keys/keys.js'
import { whenClosed } from './messages/closed.js'
import { peek, read } from './messages/read.js'
import { type ExprOptions, wantsRaw } from './raw.js'

export interface ClientOptions {
  /** The server to talk to. Letter case does not matter, and `GVIM` also finds `GVIM1`. */
  serverName?: string | undefined
  /** How long a call waits, unless it says otherwise. Default 60,000. */
  timeoutMs?: number | undefined
  /** Look only on this X display. By default on `$DISPLAY`, and among the Vims that need no X11. */
  display?: string | undefined
  /** With `x11` it keeps to X11. By default it moves to a channel, which is quicker, where Vim can open one. */
  transport?: 'auto' | 'x11' | undefined
}

/** The key of an option for the launcher alone: the one directory of doors to look in. */
export const DOORS: unique symbol = Symbol('doors')

export function checkTransport(transport: unknown): void {
  if (transport === undefined || transport === 'auto' || transport === 'x11') return
  throw new TypeError(`transport must be 'auto' or 'x11', not ${inspect(transport)}`)
}

/** A function's name and its arguments. */
export type BatchCall = readonly [name: string, args?: readonly unknown[]]

type Text = string | EncodedText
type Raw = CallOptions & { raw: true }
type Decoded = CallOptions & { raw?: false | undefined }

let callerOfClient: (client: VimClient) => Caller

/** The inside of a client, for this package's own layers. */
export function callerOf(client: VimClient): Caller {
  if (!(client instanceof VimClient)) throw new TypeError('The first argument must be a VimClient')
  return callerOfClient(client)
}

/** Turns a throw into a rejection, as `async` does, without its second promise. For the calls made by the thousand. */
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

/** A client of one Vim server. It connects at its first call, and finds a restarted Vim again by its name. */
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

  /** The server that the next call goes to. */
  get serverName(): string | undefined {
    return this.#caller.serverName
  }

  set serverName(name: string | undefined) {
    if (name !== undefined) checkString(name, 'serverName')
    this.#caller.serverName = name
  }

  /** How long the next call waits, unless it says otherwise. */
  get timeoutMs(): number {
    return this.#caller.timeoutMs
  }

  set timeoutMs(timeoutMs: number) {
    this.#caller.timeoutMs = checkTimeout(timeoutMs)
  }

  /** What carries its calls now. Undefined before the first. */
  get transport(): Transport | undefined {
    return this.#caller.called?.server.transport
  }

  /** Sends keys, like `remote_send()`: without mappings, and without waiting for Vim. */
  async sendKeys(keys: Text, options?: CallOptions): Promise<void> {
    return this.#caller.start(sendKeysStep(inputText(keys, 'keys')), options)
  }

  /** `sendKeys`, blocking. Null if SIGINT ended the wait. */
  sendKeysSync(keys: Text, options?: CallOptions): undefined | null {
    return this.#caller.block(sendKeysStep(inputText(keys, 'keys')), options) === null ? null : undefined
  }

  /** Evaluates an expression to text, like `remote_expr()`. It may overtake keys sent before it. */
  sendExpr(expr: Text, options?: Decoded): Promise<string>
  sendExpr(expr: Text, options: Raw): Promise<EncodedText>
  sendExpr(expr: Text, options?: ExprOptions): Promise<Text>
  sendExpr(expr: Text, options?: ExprOptions): Promise<Text> {
    return rejecting(() => this.#caller.start(exprStep(inputText(expr, 'expr'), wantsRaw(options)), options))
  }

  /** `sendExpr`, blocking. Null if SIGINT ended the wait. */
  sendExprSync(expr: Text, options?: Decoded): string | null
  sendExprSync(expr: Text, options: Raw): EncodedText | null
  sendExprSync(expr: Text, options?: ExprOptions): Text | null
  sendExprSync(expr: Text, options?: ExprOptions): Text | null {
    return this.#caller.block(exprStep(inputText(expr, 'expr'), wantsRaw(options)), options)
  }

  /** Sends keys without mappings, waits until Vim is done with them, and then evaluates `expr` to text. */
  sendKeys2(keys: Text, expr?: Text, options?: Decoded): Promise<string>
  sendKeys2(keys: Text, expr: Text | undefined, options: Raw): Promise<EncodedText>
  sendKeys2(keys: Text, expr?: Text, options?: ExprOptions): Promise<Text>
  async sendKeys2(keys: Text, expr?: Text, options?: ExprOptions): Promise<Text> {
    return this.#caller.start(sendKeys2Step(keys, expr, options), options)
  }

  /** `sendKeys2`, blocking. Null if SIGINT ended the wait. */
  sendKeys2Sync(keys: Text, expr?: Text, options?: Decoded): string | null
  sendKeys2Sync(keys: Text, expr: Text | undefined, options: Raw): EncodedText | null
  sendKeys2Sync(keys: Text, expr?: Text, options?: ExprOptions): Text | null
  sendKeys2Sync(keys: Text, expr?: Text, options?: ExprOptions): Text | null {
    return this.#caller.block(sendKeys2Step(keys, expr, options), options)
  }

  /** The exact value of an expression. `T` is what you expect, and is not checked. */
  eval<T = VimValue>(expr: string, options?: CallOptions): Promise<T> {
    return rejecting(() => {
      checkString(expr, 'expr')
      return this.#caller.ordered<T>(functionCall('eval', [expr]), options)
    })
  }

  /** Calls a Vim function. The arguments are data. */
  call<T = VimValue>(name: string, args?: readonly unknown[], options?: CallOptions): Promise<T> {
    return rejecting(() => this.#caller.ordered<T>(checkedCall(name, args), options))
  }

  /** Vim's built-in functions, with their types: `vim.fn.getline(1)` is `vim.call('getline', [1])`. */
  get fn(): VimFunctions {
    this.#fn ??= builtinFunctions((name, args) => this.call(name, args))
    return this.#fn
  }

  /** Runs Ex commands, one line or many, and gives their output. It stops at the first error. */
  async command(commands: string | readonly string[], options?: CallOptions): Promise<string> {
    const output = await this.#caller.ordered<string>(commandCall(commandLines(commands)), options)
    return output.replace(/^\n/, '')
  }

  /** Feeds keys as if typed, and resolves when Vim is done with them. */
  async type(keys: string, options?: TypeOptions): Promise<void> {
    return type(this.#caller, keys, options)
  }

  /** Calls functions with nothing in between. It stops at the first error, whose `results` has those before it. */
  async batch<T extends unknown[] = VimValue[]>(calls: readonly BatchCall[], options?: CallOptions): Promise<T> {
    checkArray(calls, 'calls')
    const functionCalls = calls.map((call) => {
      checkArray(call, 'Each call')
      return checkedCall(call[0], call[1])
    })
    checkOptions(options)
    return (functionCalls.length === 0 ? [] : await this.#caller.ordered(batchStep(functionCalls), options)) as T
  }

  /** The time of one round trip, in ms. It does not queue behind other calls. */
  async ping(options?: CallOptions): Promise<number> {
    return this.#caller.start(pingStep, options)
  }

  /** The current buffer, or the one with that number or name. */
  async buffer(which?: number | string | CallOptions, options?: CallOptions): Promise<VimBuffer> {
    if (typeof which === 'object' && which !== null) return findBuffer(this.#caller, undefined, which)
    return findBuffer(this.#caller, which, options)
  }

  /** Opens files, from any mode, and raises the window. Relative names are from this process's directory. */
  async open(files: string | readonly string[], options?: OpenOptions): Promise<Opened> {
    return open(this.#caller, files, options)
  }

  /** Raises gvim's window, if the window manager allows it. It does nothing to a terminal Vim. */
  async foreground(options?: CallOptions): Promise<void> {
    await this.#caller.ordered(functionCall('foreground', []), options)
  }

  /** What Vim passes to `server2client()` to reach this client. It changes when the display is opened again. */
  get clientId(): string {
    return this.#caller.finder.clientId
  }

  /** Takes the next text that the server sent with `server2client()`, like `remote_read()`. */
  async read(options?: CallOptions): Promise<string> {
    return read(this.#caller, options)
  }

  /** The text that `read` would give, if one has come, like `remote_peek()`. */
  peek(): string | undefined {
    return peek(this.#caller)
  }

  /** Calls `handler` for autocommand events, in order. Vim does not wait for it. */
  async subscribe<T = VimValue>(
    events: string | readonly string[],
    handler: (event: VimEvent<T>) => unknown,
    options?: SubscribeOptions,
  ): Promise<Handle> {
    return subscribe(this.#caller, events, handler, options)
  }

  /** Defines a global Vim function that Node implements. Vim waits for each call. */
  async define<Args extends unknown[] = VimValue[]>(
    name: string,
    implementation: VimFunction<Args>,
    options?: DefineOptions,
  ): Promise<Handle> {
    return define(this.#caller, name, implementation as unknown as VimFunction<never[]>, options)
  }

  /** Resolves when the server ends or the client is closed; at once if there is no server. It keeps Node alive. */
  get closed(): Promise<void> {
    return whenClosed(this.#caller)
  }

  /** Rejects the pending calls, and ends the subscriptions and functions. Vim goes on. */
  close(): void {
    this.#caller.close()
  }

  [Symbol.dispose](): void {
    this.close()
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.close()
  }
}
