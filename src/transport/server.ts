// The seam. All that differs between the ways to reach a Vim lies behind `Server` and `Finder`, and in transport.vim.
import type { VimError } from '../errors.js'

/**
 * A command that does nothing. After an exception that nothing caught, Vim fails every function call until it has run
 * a command, so an expression starts with this unless it calls a legacy function first. An empty command would be an error under `:vim9cmd`.
 */
export const RECOVER = 'execute("echon")'

/** A message's text. A string is sent as UTF-8, and is received when the bytes are all ASCII. */
export type Body = string | Uint8Array

/** Text as it travels, with the encoding that its sender declares, if it does. */
export interface Payload {
  body: Body
  encoding: string
}

export interface Expr extends Payload {
  /**
   * An expression to evaluate first. Unless its value is empty, Vim runs that as an Ex command, outside any function and
   * outside `execute()`. If the command waits, the body may be evaluated meanwhile.
   */
  command?: string | undefined
  /** The same as the body, as a function's name and a List of arguments in JSON. Vim parses that faster, so a channel prefers it. */
  call?: string | undefined
}

/** Keys for the typeahead, in both the forms that a transport may need. */
export interface Keys extends Payload {
  /** An expression that feeds them. */
  expr: string
}

export interface Reply extends Payload {
  failed: boolean
}

/** Receives a step's result, exactly once, and perhaps before the step has returned. */
export type Done<T> = (error: Error | undefined, value?: T) => void

/** A message on its way to a server. */
export interface Outgoing {
  readonly sent: boolean
  /** Gives it up: if it was not yet sent it never is, and its `Done` is not called. */
  cancel(): void
}

export interface ServerListener {
  onNotification(payload: Payload): void
  /** Called once, before the pending requests fail with the same error. */
  onGone(error: VimError): void
}

/** What a server needs of the layer above it. */
export interface SessionListener extends ServerListener {
  /** An expression that calls a function of transport.vim, or undefined if Vim was not sent that script. */
  transportCall(name: string, args: string): string | undefined
  /** The channel has ended and the server lives on, so Vim can no longer tell by it when we end. */
  onChannelClosed(): void
}

/** Gives a server its listener, when it is first found or first speaks. */
export type CreateListener = (server: Server) => SessionListener

/** The way in which a client's calls travel to Vim. */
export type Transport = 'x11' | 'channel'

/** One way to a server, which starts on its messages in the order in which they are sent. */
export interface Lane {
  /** Done when the keys are on their way. */
  sendKeys(keys: Keys, done: Done<void>): Outgoing
  sendExpr(expr: Expr, done: Done<Reply>): Outgoing
}

/** One running server, from when it is found until it ends. */
export interface Server extends Lane {
  readonly name: string
  /** False for a server from `serve()`, which takes any text and runs no Vim script. */
  readonly isVim: boolean
  /** What carries its messages now. */
  readonly transport: Transport
  /** What `Send()` in transport.vim takes to reach us. A word, and no other live client of this server has it. */
  readonly address: string
  /** The most bytes that one message to it may hold. */
  readonly maxMessageBytes: number
  /** Why the server is gone, once it is. */
  readonly gone: VimError | undefined
  listener: SessionListener | undefined
  /** Tells of Vim script or keys that are about to be sent, for some need a certain transport. Never of data. */
  noteCode?(code: string): void
  /** Says that much will pass between us, so that a quicker transport is worth setting up now. */
  expectTraffic(): void
  /** Ends `Pause()` of transport.vim, once the messages sent so far have run. */
  wake(): void
  /** Says that transport.vim was sent. It is then told of the channel, if there is one. */
  link(): void
}

/** A live server, as a finder lists it. */
export interface ServerEntry {
  readonly name: string
  readonly isVim: boolean
  /** Tells it from an earlier server of that name. */
  readonly id: string
  /** Whether X11 finds it. Such a server goes before the others. */
  readonly onDisplay: boolean
}
