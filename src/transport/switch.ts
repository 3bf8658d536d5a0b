import type { VimError } from '../errors.js'
import { debug, reportFailure } from '../util/debug.js'
import { after } from '../util/timers.js'
import { Channel, closedError, MAX_REQUEST_BYTES } from './channel/channel.js'
import type {
  CreateListener,
  Done,
  Expr,
  Keys,
  Outgoing,
  Payload,
  Reply,
  Server,
  SessionListener,
  Transport,
} from './server.js'
import type { Peer, PeerListener } from './x11/peer.js'

/** Opening a channel takes about as long as so many calls gain from it. */
const MESSAGES_BEFORE_MOVE = 20
/** Keys must get on their way even if Vim is busy, so they wait no longer than this for a move. */
const KEYS_PATIENCE_MS = 25
/** A ping that Vim reads together with a request that sleeps is answered only after it. No other call should wait so. */
const PING_PATIENCE_MS = 250

const PING: Payload = { body: '0', encoding: '' }
/** The encodings that Vim may be unable to convert. The knock finds out. */
const DOUBTFUL_ENCODING = /^(?:macroman|8bit-|2byte-)/

/**
 * A server on an X display, whose messages move to a channel once there are enough of them.
 *
 * Vim reads the two lanes in no fixed order. So the move starts when X11 owes no reply, and its knock is the last
 * message there: the later ones wait for the knock's reply, which also comes after all that Vim has sent over X11.
 */
export class SwitchingServer implements Server, PeerListener {
  listener: SessionListener | undefined
  readonly #peer: Peer
  /** Takes the new messages, from the start of a move. */
  #channel: Channel | undefined
  /** The channel of the last move until it ends, even if the move was given up. */
  #opened: Channel | undefined
  #untilMove: number
  #mustLeave = false

  constructor(peer: Peer, createListener: CreateListener, mayMove: boolean) {
    this.#peer = peer
    this.#untilMove = mayMove ? MESSAGES_BEFORE_MOVE : Infinity
    this.listener = createListener(this)
  }

  get name(): string {
    return this.#peer.name
  }

  get isVim(): boolean {
    return this.#peer.isVim
  }

  get address(): string {
    return this.#peer.address
  }

  get gone(): VimError | undefined {
    return this.#peer.gone
  }

  get transport(): Transport {
    return this.#channel?.started ? 'channel' : 'x11'
  }

  get maxMessageBytes(): number {
    const keepsToX11 = !this.isVim || (this.#untilMove === Infinity && !this.#channel)
    return keepsToX11 ? this.#peer.maxMessageBytes : MAX_REQUEST_BYTES
  }

  sendExpr(expr: Expr, done: Done<Reply>): Outgoing {
    this.#leaveIfNeeded()
    if (!this.#channel && --this.#untilMove <= 0) this.#move()
    return (this.#channel ?? this.#peer).sendExpr(expr, done)
  }

  sendKeys(keys: Keys, done: Done<void>): Outgoing {
    this.noteCode(keys.expr)
    this.#leaveIfNeeded()
    const channel = this.#channel
    if (channel?.started === false) {
      after(KEYS_PATIENCE_MS, () => channel.started || this.#leave(channel, 'Vim is too busy for a move'))
    }
    const outgoing = (channel ?? this.#peer).sendKeys(keys, done)
    if (!this.#channel && --this.#untilMove <= 0) this.#move()
    return outgoing
  }

  expectTraffic(): void {
    if (this.#untilMove !== Infinity) this.#untilMove = 0
  }

  wake(): void {
    this.#channel?.wake()
  }

  link(): void {
    this.#channel?.link()
  }

  onNotification(payload: Payload): void {
    this.listener?.onNotification(payload)
  }

  onLeave(): void {
    if (this.#channel?.started === false) this.#leave(this.#channel, 'we are leaving')
  }

  onGone(error: VimError): void {
    const channel = this.#opened
    this.#channel = this.#opened = undefined
    if (error.code === 'ERR_VIM_SERVER_GONE') channel?.drain()
    channel?.close()
    this.listener?.onGone(error)
    channel?.failPending(error)
  }

  /** Only X11 sets what `expand('<client>')` gives. In keys it is written `<lt>client>`. A false alarm costs only time. */
  noteCode(code: string): void {
    if (this.#untilMove === Infinity || !code.includes('client>') || !/expand\s*\(/.test(code)) return
    this.#untilMove = Infinity
    this.#mustLeave = this.#channel !== undefined
  }

  #leaveIfNeeded(): void {
    const channel = this.#channel
    if (this.#mustLeave && channel && (channel.idle || !channel.started))
      this.#leave(channel, "a request has expand('<client>'), or Vim's encoding needs it")
  }

  #move(): void {
    if (this.#opened || this.gone || !this.isVim) return
    let answered = false
    const start = (): void => {
      if (!answered || !channel.connected) return
      if (this.#channel === channel) debug('%s: moved to a channel', this.name)
      channel.start()
    }
    let channel: Channel
    try {
      channel = new Channel(this.address, {
        onConnect: start,
        onNotification: (payload) => {
          if (payload.encoding !== 'utf-8' && DOUBTFUL_ENCODING.test(payload.encoding)) this.#mustLeave = true
          this.onNotification(payload)
        },
        transportCall: (name, args) => this.listener?.transportCall(name, args),
        onEnd: () => this.#onEnd(channel),
      })
    } catch (error) {
      reportFailure('offer a channel')(error)
      this.#untilMove = Infinity
      return
    }
    this.#channel = this.#opened = channel

    const knock = (): void => {
      if (this.#channel !== channel || !this.#peer.idle) {
        this.#drop(channel, 'a request is still running')
        return
      }
      this.#peer.sendExpr({ body: channel.knock(false), encoding: '' }, (_, reply) => {
        answered = reply?.body === '1'
        if (answered) return start()
        if (!reply?.failed) this.#untilMove = Infinity
        this.#drop(channel, 'Vim cannot open a channel to us')
      })
    }
    // The reply to a ping comes after those of all earlier requests, but for one that sleeps.
    if (this.#peer.idle) {
      knock()
      return
    }
    const stop = after(PING_PATIENCE_MS, () => this.#drop(channel, 'a request is still running'))
    this.#peer.sendExpr(PING, () => {
      stop()
      knock()
    })
  }

  /** Has X11 take the new messages again, and those that waited. */
  #release(channel: Channel, reason: string): void {
    if (this.#channel !== channel) return
    debug('%s: on X11, because %s', this.name, reason)
    this.#channel = undefined
    this.#mustLeave = false
    if (this.#untilMove !== Infinity) this.#untilMove = MESSAGES_BEFORE_MOVE
    channel.handOver(this.#peer)
  }

  /** Ends a channel that Vim does not hold. */
  #drop(channel: Channel, reason: string): void {
    channel.close()
    if (this.#opened === channel) this.#opened = undefined
    this.#release(channel, reason)
  }

  /** Has Vim close a channel that it holds, or soon may. We read it to its end. */
  #leave(channel: Channel, reason: string): void {
    if (this.#channel !== channel) return
    this.#release(channel, reason)
    channel.hangUp()
  }

  #onEnd(channel: Channel): void {
    if (this.gone) return
    // Whether Vim has ended or only closed the channel, X11 can tell.
    this.#peer.sendExpr(PING, (error) => channel.failPending((error as VimError) ?? closedError(this.name)))
    this.#drop(channel, 'the channel was closed')
    this.listener?.onChannelClosed()
  }
}
