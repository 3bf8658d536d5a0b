import { VimError } from '../../errors.js'
import { reportFailure } from '../../util/debug.js'
import { now, startTimer, stopTimer, type Timer } from '../../util/timers.js'
import { CoreSharing } from '../cores.js'
import type { Done, Expr, Keys, Lane, Outgoing, Payload, Reply } from '../server.js'
import { SOCKET_BUFFER_BYTES } from '../sockets.js'
import { Spinner } from '../spin.js'
import { Invitation } from './invitation.js'
import { knockExpr, usesRelay } from './knock.js'
import { asExCommand, skipsErrors } from './old-vim.js'
import { CUT_SHORT, NOTIFICATION, Parser, type Received } from './parser.js'
import type { Wire, WireListener } from './wire.js'

/** Vim takes quadratic time to read a large message. It must also fit the socket, though JSON may double its size. */
export const MAX_REQUEST_BYTES: number = Math.min(45_000, SOCKET_BUFFER_BYTES / 2 - 100)

// Vim drops a message whose end is 100 ms late, as it would be if we blocked or were stopped with half of it written.
// So we write only what the socket is sure to take whole. The kernel counts some bytes for each message, and receipts
// need room too.
const UNREAD_LIMIT = SOCKET_BUFFER_BYTES * 0.6
const MESSAGE_OVERHEAD = 1024

// The same holds for the pipe from a relay to Vim. That has 64 KiB, in pages which may be left half empty.
const RELAYED_UNREAD_LIMIT = Math.min(UNREAD_LIMIT, 32 * 1024)
export const MAX_RELAYED_BYTES: number = Math.min(MAX_REQUEST_BYTES, 14_000)

// What Vim could not write at once waits until it next writes. So after as much as may have filled the socket we send
// a receipt, and its reply pushes the rest along.
const RECEIPT_AFTER_BYTES = Math.min(32 * 1024, SOCKET_BUFFER_BYTES / 4)
const RECEIPT_AFTER_MESSAGES = 64

/** After 100 ms of work gvim leaves the messages that it has read, and sleeps until the next event. */
const MAY_SLEEP_AFTER_MS = 50

// gvim also sleeps on a message that it has read during a SafeStateAgain autocommand. So a Vim that has not shown by now
// that it has our newest message gets a receipt, and another each time that its silence has doubled.
const FIRST_NUDGE_MS = 50

/** A small call takes a fraction of this. */
const QUICK_REPLY_MS = 0.2

/** Vim reads a serial as a C int. The first is for messages whose reply nobody waits for. */
const FIRST_SERIAL = 2
const MAX_SERIAL = 2 ** 31 - 1

export const closedError = (name: string): VimError =>
  new VimError(
    `The channel to ${name} was closed, perhaps by a plugin, before the reply came. The call may have run`,
    'ERR_VIM_CHANNEL',
  )

export interface ChannelListener {
  /** Vim has connected, and told its process id and `v:versionlong`. Nothing is sent or received until `start`. */
  onConnect(pid: number, version: number): void
  onNotification(payload: Payload): void
  /** As in `SessionListener`. */
  transportCall(name: string, args: string): string | undefined
  /** Vim closed it, or ended. The listener decides what becomes of the pending messages. */
  onEnd(): void
}

/** What a message has Vim do. A `callback` is evaluated with the variable `channel`, and means nothing on another lane. */
type Content = { keys: Keys } | { expr: Expr } | { callback: string }

const WRITTEN: Content = { callback: '' }

/** `oldVimId` is given for a Vim that skips errors: see old-vim.ts. */
function linesOf(content: Content, serial: number, oldVimId?: number): string {
  if ('expr' in content) {
    const { body, command, call } = content.expr
    let line: string
    if (oldVimId !== undefined) line = asExCommand(body as string, serial, oldVimId)
    else line = call ? `["call",${call},${serial}]\n` : `["expr",${JSON.stringify(body)},${serial}]\n`
    return command === undefined ? line : `["ex",${JSON.stringify(`execute ${command}`)}]\n${line}`
  }
  if ('keys' in content) return `["expr",${JSON.stringify(content.keys.expr)}]\n`
  return `[0,${JSON.stringify(content.callback)}]\n`
}

class ChannelMessage implements Outgoing {
  /** Its serial, once it is written. */
  serial = 0
  /** How many bytes the channel had written, up to and with this message. */
  end = 0
  /** The message that took its place, when it was handed over to another lane. */
  successor: Outgoing | undefined

  constructor(
    readonly channel: Channel,
    public content: Content,
    public done: Done<Reply> | undefined,
  ) {}

  get sent(): boolean {
    return this.successor?.sent ?? this.serial !== 0
  }

  cancel(): void {
    this.done = undefined
    this.successor?.cancel()
    this.channel.forget(this)
  }
}

/** One channel, from the invitation to its end. What is sent before it starts waits here. */
export class Channel implements Lane, WireListener {
  started = false
  readonly #address: string
  readonly #listener: ChannelListener
  readonly #invitation: Invitation
  readonly #parser = new Parser()
  readonly #spinner = new Spinner(QUICK_REPLY_MS, new CoreSharing())
  readonly #unsent = new Set<ChannelMessage>()
  readonly #awaited = new Map<number, ChannelMessage>()
  #wire: Wire | undefined
  #closed = false
  /** Vim's id for the channel, if its requests must be written by `asExCommand`. */
  #oldVimId: number | undefined
  #unreadLimit = UNREAD_LIMIT
  #received: Received[] = []
  #next = 0
  #serial = FIRST_SERIAL
  #written = 0
  /** How many of the written bytes Vim is known to have read. */
  #readByVim = 0
  /** The `end` of the newest message, and when it was written. Receipts do not count. */
  #lastEnd = 0
  #lastSentAt = 0
  readonly #nudge: Timer = { due: Infinity, fire: () => this.#nudgeIfSilent(), node: undefined }
  /** The `end` of the newest message that gets a reply. */
  #lastRequestEnd = 0
  /** Only the newest receipt is remembered: the reply to any proves that the earlier ones were read. */
  #receipt = { serial: 0, end: 0, sentAt: 0 }
  /** Whether gvim may have gone to sleep with a request left. A receipt wakes it. */
  #mayBeAsleep = false
  /** How much had been written when CTRL-C last cut a reply short. */
  #interruptedAt = 0
  /** How many replies that interrupt has cut short. */
  #repliesCutShort = 0
  /** The size of all notifications so far. */
  #notified = 0
  #bytesSinceReceipt = 0
  #messagesSinceReceipt = 0

  constructor(address: string, listener: ChannelListener) {
    this.#address = address
    this.#listener = listener
    this.#invitation = new Invitation((wire, pid, rest, version, id) => {
      this.#wire = wire
      if (skipsErrors(version)) this.#oldVimId = id
      if (usesRelay(version)) this.#unreadLimit = RELAYED_UNREAD_LIMIT
      wire.listener = this
      this.onData(rest)
      if (!this.#closed) listener.onConnect(pid, version)
    })
  }

  get connected(): boolean {
    return this.#wire !== undefined
  }

  /** Whether Vim is known to be done with all that it was sent. */
  get idle(): boolean {
    return this.#awaited.size === 0 && this.#unsent.size === 0 && this.#readByVim >= this.#lastEnd
  }

  /** The expression that has Vim connect. */
  knock(relay: boolean): string {
    const { path, secret } = this.#invitation
    return knockExpr({ link: (channel) => this.#linkCall(channel), path, secret, relay })
  }

  start(): void {
    this.started = true
    this.#flush()
    this.#dispatch()
  }

  sendKeys(keys: Keys, done: Done<void>): Outgoing {
    return this.#enqueue(new ChannelMessage(this, { keys }, (error) => done(error)))
  }

  sendExpr(expr: Expr, done: Done<Reply>): Outgoing {
    return this.#enqueue(new ChannelMessage(this, { expr }, done))
  }

  /** See `Server.wake`. */
  wake(): void {
    if (this.started) this.#write('[1,0]\n', false)
  }

  /** See `Server.link`. */
  link(): void {
    this.#enqueue(new ChannelMessage(this, { callback: this.#linkCall('channel') ?? '0' }, undefined))
  }

  /** Has Vim close the channel, once it has started. We read it to its end. */
  hangUp(): void {
    this.#enqueue(new ChannelMessage(this, { callback: 'ch_close(channel)' }, undefined))
  }

  #linkCall(channel: string): string | undefined {
    return this.#listener.transportCall('Link', `"${this.#address}", ${channel}`)
  }

  /** Handles what has come while the event loop was busy. */
  drain(): void {
    this.#wire?.drain()
  }

  forget(message: ChannelMessage): void {
    if (message.serial) this.#awaited.delete(message.serial)
    else this.#unsent.delete(message)
  }

  /** Sends the messages that were never written another way. */
  handOver(lane: Lane): void {
    for (const message of this.#unsent) {
      this.#unsent.delete(message)
      const done: Done<Reply> = (error, reply) => message.done?.(error, reply)
      const { content } = message
      if ('keys' in content) message.successor = lane.sendKeys(content.keys, (error) => done(error))
      else if ('expr' in content) message.successor = lane.sendExpr(content.expr, done)
      else if (lane instanceof Channel) lane.link()
    }
  }

  failPending(error: VimError): void {
    for (const message of [...this.#awaited.values(), ...this.#unsent]) {
      this.forget(message)
      message.done?.(error)
    }
  }

  close(): void {
    this.#closed = true
    stopTimer(this.#nudge)
    this.#invitation.close()
    this.#wire?.close()
  }

  hasInput(): boolean {
    return this.started && this.#next < this.#received.length
  }

  onData(chunk: Buffer): void {
    const before = this.#received.length
    let failure: unknown
    try {
      this.#parser.parse(chunk, this.#received)
    } catch (error) {
      failure = error
    }
    this.#bytesSinceReceipt += chunk.length
    this.#messagesSinceReceipt += this.#received.length - before
    if (this.started) this.#dispatch()
    if (!failure) return
    reportFailure('understand Vim')(failure)
    this.onEnd()
  }

  onEnd(): void {
    if (this.#closed) return
    this.close()
    this.#dispatch()
    this.#listener.onEnd()
  }

  #enqueue(message: ChannelMessage): ChannelMessage {
    if (this.#unsent.size > 0 || !this.#send(message)) this.#unsent.add(message)
    return message
  }

  #flush(): void {
    for (const message of this.#unsent) if (!this.#send(message)) break
  }

  /** False if it has to wait. */
  #send(message: ChannelMessage): boolean {
    if (!this.started || this.#closed) return false
    const { content } = message
    const serial = this.#nextSerial()
    const line = linesOf(content, serial, this.#oldVimId)
    const size = Buffer.byteLength(line)
    const unread = this.#written - this.#readByVim
    if (unread > 0 && unread + size > this.#unreadLimit) {
      // Keys have no reply, and a request that sleeps has none yet. A receipt's reply shows that Vim has read them.
      if (this.#receipt.end <= this.#readByVim) this.#sendReceipt()
      return false
    }
    if (!this.#write(line, true, size)) return false
    if (this.#unsent.size > 0) this.#unsent.delete(message)
    // V8 can keep what a Map has held until its next full collection, and the content may be large.
    message.content = WRITTEN
    message.serial = serial
    message.end = this.#lastEnd = this.#written
    this.#lastSentAt = now()
    this.#nudge.due = this.#lastSentAt + FIRST_NUDGE_MS
    startTimer(this.#nudge)
    if ('expr' in content) {
      this.#spinner.onRequest()
      this.#awaited.set(serial, message)
      this.#lastRequestEnd = message.end
    } else message.done?.(undefined)
    return true
  }

  #nudgeIfSilent(): void {
    if (this.#readByVim >= this.#lastEnd) return
    this.#nudge.due = 2 * now() - this.#lastSentAt
    startTimer(this.#nudge)
    this.#sendReceipt()
  }

  #nextSerial(): number {
    this.#serial = this.#serial === MAX_SERIAL ? FIRST_SERIAL : this.#serial + 1
    return this.#serial
  }

  #write(line: string, mustArrive: boolean, size = line.length): boolean {
    const taken = this.#wire?.write(line, size, mustArrive) === true
    if (taken) this.#written += size + MESSAGE_OVERHEAD
    return taken
  }

  /** A receipt for which the socket has no room is dropped: the socket is then full of earlier ones, which serve as well. */
  #sendReceipt(): void {
    const serial = this.#nextSerial()
    const body = this.#listener.transportCall('NoteRead', `"${this.#address}", ${this.#notified}`) ?? '0'
    if (!this.#write(linesOf({ expr: { body, encoding: '' } }, serial), false)) return
    this.#receipt = { serial, end: this.#written, sentAt: now() }
    this.#mayBeAsleep = false
    this.#bytesSinceReceipt = this.#messagesSinceReceipt = 0
  }

  /** A handler may make a blocking call, which runs this again. Both runs share `#next`, so the order holds. */
  #dispatch(): void {
    while (this.#next < this.#received.length) this.#handle(this.#received[this.#next++] as Received)
    this.#received.length = this.#next = 0
    const hasReadMuch =
      this.#bytesSinceReceipt >= RECEIPT_AFTER_BYTES || this.#messagesSinceReceipt >= RECEIPT_AFTER_MESSAGES
    if (hasReadMuch || this.#mayBeAsleep) this.#sendReceipt()
    if (this.#unsent.size > 0) this.#flush()
  }

  /** Vim has now run all that it had when it was interrupted. Whatever of that has no reply has lost it. */
  #failInterrupted(): void {
    const lost = [...this.#awaited.values()].filter((message) => message.end <= this.#interruptedAt)
    // A reply that was cut short has no serial, and so never told us what Vim had read.
    this.#readByVim = Math.max(this.#readByVim, this.#interruptedAt)
    this.#interruptedAt = this.#repliesCutShort = 0
    for (const message of lost) {
      this.forget(message)
      message.done?.(undefined, { body: '', encoding: '', failed: true })
    }
  }

  #handle(received: Received): void {
    const { serial, body, encoding } = received
    this.#spinner.onMessage()
    if (serial === NOTIFICATION) {
      this.#notified += body.length
      this.#listener.onNotification(received)
      return
    }
    if (serial === CUT_SHORT) {
      this.#interruptedAt = this.#written
      // A SIGINT that finds Vim idle cuts every reply short until the user's next key, those to receipts too.
      if (++this.#repliesCutShort > this.#awaited.size) this.#failInterrupted()
      else this.#sendReceipt()
      return
    }
    const message = this.#awaited.get(serial)
    const end = serial === this.#receipt.serial ? this.#receipt.end : (message?.end ?? 0)
    if (end > this.#readByVim) this.#readByVim = end
    if (this.#interruptedAt && serial === this.#receipt.serial) this.#failInterrupted()
    if (end >= this.#lastRequestEnd) this.#mayBeAsleep = false
    // If every receipt's reply called for another receipt, there would be one for each call of a run.
    else if (message || (end > 0 && now() - this.#receipt.sentAt > MAY_SLEEP_AFTER_MS)) this.#mayBeAsleep = true
    if (!message) return
    this.#awaited.delete(serial)
    // "ERROR" is all that Vim says of an expression that failed. No reply of our scripts reads so, as they start with a tag.
    message.done?.(undefined, { body, encoding, failed: body === 'ERROR' })
  }
}
