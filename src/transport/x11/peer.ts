import type { VimError } from '../../errors.js'
import { now, startTimer, stopTimer, type Timer } from '../../util/timers.js'
import { Kind, type NativeConnection } from '../addon.js'
import type { Done, Expr, Lane, Outgoing, Payload, Reply, ServerListener } from '../server.js'
import { Spinner } from '../spin.js'
import { withCommand } from './command.js'

/** Two fit under the bound on a server's unread bytes. */
const MAX_MESSAGE_BYTES = 90_000

// Flow control. Vim jams for good once 400,000 bytes wait for it, from whichever processes. Checking the size costs a
// round trip, so each connection may write CREDIT bytes unchecked; a check, or a reply that proves them read, renews
// that. Unread bytes thus stay under UNREAD_LIMIT plus CREDIT and MAX_NUDGES for each live connection.
const UNREAD_LIMIT = 190_000
const CREDIT = 2048
/** What a message holds beside its name and body, at most. */
const ENVELOPE_BYTES = 80

// A terminal Vim can sleep through a message. One more NUL in `Comm` wakes it, and repeats nothing.
const FIRST_NUDGE_MS = 10
const SLOWEST_NUDGE_MS = 1000
const MAX_NUDGES = 300
/** Nothing tells us when keys were read, so they get a fixed number. */
const NUDGES_AFTER_KEYS = 5

/** A small call passes through the X server six times, and takes about half of this. */
const QUICK_REPLY_MS = 0.5

export interface X11Message extends Outgoing {
  peer: Peer
  sent: boolean
  kind: number
  payload: Payload
  size: number
  done: Done<Reply>
  serial: number
  /** The value of `written` once it was sent. */
  end: number
}

export interface PeerListener extends ServerListener {
  /** The connection is about to close. What is sent now still goes out. */
  onLeave(): void
}

/** What a peer needs of its display. */
export interface DisplayAccess {
  readonly native: NativeConnection
  readonly clientId: string
  /** The messages that await a reply, by serial: a reply does not say who sent it. */
  readonly awaited: Map<number, X11Message>
  nextSerial(): number
  /** Takes an error from `native`, which ends the connection. */
  fail(error: unknown): void
}

/** A Vim on an X display: the messages on their way to it, and the replies that it owes. */
export class Peer implements Lane {
  name = ''
  isVim = true
  readonly maxMessageBytes: number = MAX_MESSAGE_BYTES
  gone: VimError | undefined
  listener: PeerListener | undefined
  readonly #link: DisplayAccess
  readonly #window: number
  readonly #spinner = new Spinner(QUICK_REPLY_MS)
  readonly #unsent = new Set<X11Message>()
  /** How many replies it owes. */
  #owed = 0
  #full = false
  #written = 0
  /** Bytes up to here no longer count against the credit. A new connection starts with none. */
  #cleared = -CREDIT
  #nudges = 0
  #keysUnread = false
  readonly #nudge: Timer = { due: Infinity, fire: () => this.#nudgeAgain(), node: undefined }

  constructor(link: DisplayAccess, window: number) {
    this.#link = link
    this.#window = window
  }

  get address(): string {
    return this.#link.clientId
  }

  /** Whether all that was sent has its reply. */
  get idle(): boolean {
    return this.#owed === 0 && this.#unsent.size === 0
  }

  sendKeys(keys: Payload, done: Done<void>): Outgoing {
    return this.#enqueue(Kind.keys, keys, (error) => done(error))
  }

  sendExpr(expr: Expr, done: Done<Reply>): Outgoing {
    return this.#enqueue(Kind.expr, withCommand(expr), done)
  }

  onReply(message: X11Message, reply: Reply): void {
    this.#spinner.onMessage()
    this.#forget(message)
    this.#cleared = Math.max(this.#cleared, message.end)
    if (this.#owed > 0) this.#restartNudges()
    message.done(undefined, reply)
  }

  onNotification(payload: Payload): void {
    this.#spinner.onMessage()
    if (this.#owed > 0) this.#restartNudges()
    this.listener?.onNotification(payload)
  }

  /** The server has read its `Comm`. */
  onDrained(): void {
    this.#full = false
    this.#flush()
  }

  /** The server ended, or the connection to it did. */
  end(error: VimError): void {
    this.gone = error
    stopTimer(this.#nudge)
    this.listener?.onGone(error)
    this.failPending(error)
  }

  failPending(error: VimError): void {
    for (const message of [...this.#link.awaited.values(), ...this.#unsent]) {
      if (message.peer === this && this.#forget(message)) message.done(error)
    }
  }

  /** Gives keys that may be unread their last nudge, before the connection closes. */
  leave(): void {
    this.listener?.onLeave()
    if (this.#keysUnread) this.#link.native.post(this.#window)
  }

  #enqueue(kind: number, payload: Payload, done: Done<Reply>): Outgoing {
    const size = Buffer.byteLength(payload.body) + 3 * this.name.length + ENVELOPE_BYTES
    const cancel = (): void => {
      // A message given up may have met a jammed server. The next one checks, and so frees it.
      if (this.#forget(message)) this.#cleared = this.#written - CREDIT
    }
    const message: X11Message = { peer: this, kind, payload, size, done, cancel, sent: false, serial: 0, end: 0 }
    if (this.gone) {
      done(this.gone)
    } else if (this.#full || this.#unsent.size > 0 || !this.#send([message], size)) {
      if (this.gone) done(this.gone)
      else this.#unsent.add(message)
    }
    return message
  }

  #forget(message: X11Message): boolean {
    if (!message.sent) return this.#unsent.delete(message)
    if (!this.#link.awaited.delete(message.serial)) return false
    this.#owed--
    return true
  }

  #flush(): void {
    while (this.#unsent.size > 0 && !this.#full) {
      const messages: X11Message[] = []
      let size = 0
      for (const message of this.#unsent) {
        if (size > 0 && size + message.size > MAX_MESSAGE_BYTES) break
        size += message.size
        messages.push(message)
      }
      this.#send(messages, size)
    }
  }

  /** False if the server has no room for them, or the connection broke. */
  #send(messages: X11Message[], size: number): boolean {
    try {
      this.#full = !this.#post(messages, size)
    } catch (error) {
      this.#link.fail(error)
      return false
    }
    this.#restartNudges()
    if (this.#full) return false
    this.#markSent(messages)
    return true
  }

  #post(messages: X11Message[], size: number): boolean {
    const { native } = this.#link
    for (const message of messages) {
      message.serial = this.#link.nextSerial()
      native.stage(message.kind, this.name, message.payload.encoding, message.payload.body, message.serial, false)
    }
    if (this.#written + size - this.#cleared <= CREDIT) return native.post(this.#window)
    if (!native.post(this.#window, UNREAD_LIMIT)) return false
    this.#cleared = this.#written + size
    return true
  }

  #markSent(messages: X11Message[]): void {
    for (const message of messages) {
      if (this.#unsent.size > 0) this.#unsent.delete(message)
      this.#written += message.size
      message.end = this.#written
      message.sent = true
      if (message.kind === Kind.keys) continue
      this.#owed++
      this.#spinner.onRequest()
      this.#link.awaited.set(message.serial, message)
    }
    // Only now, for a callback may send more.
    for (const message of messages) {
      if (message.kind !== Kind.keys) continue
      this.#keysUnread = true
      message.done(undefined)
    }
  }

  #restartNudges(): void {
    this.#nudges = 0
    this.#nudge.due = now() + FIRST_NUDGE_MS
    startTimer(this.#nudge)
  }

  #nudgeAgain(): void {
    if (this.#nudges >= NUDGES_AFTER_KEYS) this.#keysUnread = false
    const waiting = this.#owed > 0 || this.#unsent.size > 0 || this.#keysUnread
    if (!waiting || this.#nudges >= MAX_NUDGES || this.#written - this.#cleared >= CREDIT + MAX_NUDGES) return
    this.#written++
    this.#nudge.due = now() + Math.min(FIRST_NUDGE_MS * 2 ** ++this.#nudges, SLOWEST_NUDGE_MS)
    startTimer(this.#nudge)
    try {
      this.#link.native.post(this.#window)
    } catch (error) {
      this.#link.fail(error)
    }
  }
}
