import type { VimError } from '../errors.js'
import type { Body } from './addon.js'

/** The most bytes that one request may hold. Two fit under the bound on a server's unread bytes. */
export const MAX_REQUEST_BYTES = 90_000

/** Text as it travels, with the encoding that its sender declares. */
export interface Payload {
  body: Body
  encoding: string
}

export interface Reply extends Payload {
  failed: boolean
}

/** Receives a step's outcome, exactly once, and perhaps before the step has returned. */
export type Done<T> = (error: Error | undefined, value?: T) => void

/** A request under way. */
export interface Ticket {
  readonly sent: boolean
  /** Gives it up: if it was not yet sent it never is, and its `Done` is not called. */
  cancel(): void
}

export interface ServerListener {
  onNotification(payload: Payload): void
  /** Called once, before the pending requests fail with the same error. */
  onGone(error: VimError): void
}

/** One running server, from when it is found until it ends. All that the client needs of a transport. */
export interface Server {
  readonly name: string
  /** False for a server from `serve()`, which takes any text and runs no Vim script. */
  readonly isVim: boolean
  /** What the server passes to `server2client()` to reach us. */
  readonly clientId: string
  /** Why the server is gone, once it is. */
  readonly gone: VimError | undefined
  listener: ServerListener | undefined
  /** Done when the keys are on their way. */
  sendKeys(keys: Payload, done: Done<void>): Ticket
  sendExpr(expr: Payload, done: Done<Reply>): Ticket
}
