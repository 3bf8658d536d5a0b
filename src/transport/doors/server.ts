import { ServerGoneError, VimError } from '../../errors.js'
import { debug } from '../../util/debug.js'
import { now, startTimer, stopTimer, type Timer } from '../../util/timers.js'
import { Channel, closedError, MAX_RELAYED_BYTES, MAX_REQUEST_BYTES } from '../channel/channel.js'
import { randomWord } from '../channel/invitation.js'
import { usesRelay } from '../channel/knock.js'
import type { CreateListener, Done, Expr, Keys, Outgoing, Reply, Server, SessionListener } from '../server.js'
import { LOWEST_VERSION, tooOldError } from '../version.js'
import { type Door, isRunning } from './door.js'

/** A process that Vim has started holds Vim's end of the channel too, and can outlive it. So we also look, this often. */
const SLOWEST_CHECK_MS = 1000
/** The relay of an old Vim has this long to pass on Vim's last words, once Vim has ended. It then closes the channel. */
const LAST_WORDS_MS = 2000
/** After this long without a look at the channel, Vim may have ended unnoticed. */
const STALE_AFTER_MS = 2

const NOTHING_SENT: Outgoing = { sent: false, cancel() {} }

const servers = new Map<string, DoorServer>()

/** A Vim that we reach through a door, on a channel alone. If that is closed, we knock again. */
export class DoorServer implements Server {
  /** As it was last listed. It gets a number when a server on the display takes its name. */
  name: string
  readonly isVim = true
  readonly transport = 'channel'
  readonly address: string = `c${randomWord(6)}`
  /** Until Vim has connected, we cannot tell whether it needs a relay. */
  maxMessageBytes: number = MAX_RELAYED_BYTES
  gone: VimError | undefined
  listener: SessionListener | undefined
  readonly #door: Door
  readonly #check: Timer = { due: Infinity, fire: () => this.#look(), node: undefined }
  #channel: Channel
  /** Closed channels, whose requests wait to hear whether Vim has ended. */
  readonly #closed: Channel[] = []
  #knocked = false
  #pid: number | undefined
  #waitsForRelay = false
  #checkMs = 1
  #lookedAt = now()
  #users = 0

  /** The thread's one server for a door. Each user calls `leave`. */
  static join(door: Door, createListener: CreateListener): DoorServer {
    const server = servers.get(door.id) ?? new DoorServer(door, createListener)
    server.name = door.name
    server.#users++
    return server
  }

  private constructor(door: Door, createListener: CreateListener) {
    this.name = door.name
    this.#door = door
    this.#channel = this.#invite()
    this.listener = createListener(this)
    servers.set(door.id, this)
    this.#knock()
  }

  leave(): void {
    if (--this.#users === 0) this.#end(new VimError('The client is closed', 'ERR_VIM_CLOSED'))
  }

  /** Handles what came while the event loop was busy. */
  catchUp(): void {
    const time = now()
    const stale = time - this.#lookedAt > STALE_AFTER_MS
    this.#lookedAt = time
    if (stale) this.drain()
  }

  drain(): void {
    this.#channel.drain()
  }

  sendKeys(keys: Keys, done: Done<void>): Outgoing {
    if (this.gone) done(this.gone)
    return this.gone ? NOTHING_SENT : this.#channel.sendKeys(keys, done)
  }

  sendExpr(expr: Expr, done: Done<Reply>): Outgoing {
    if (this.gone) done(this.gone)
    return this.gone ? NOTHING_SENT : this.#channel.sendExpr(expr, done)
  }

  expectTraffic(): void {}

  wake(): void {
    this.#channel.wake()
  }

  link(): void {
    this.#channel.link()
  }

  #invite(): Channel {
    this.#knocked = false
    this.#checkMs = 1
    return new Channel(this.address, {
      onConnect: (pid, version) => {
        if (version < LOWEST_VERSION) return this.#end(tooOldError(this.name, version))
        debug('%s: opened a channel', this.name)
        // A Vim in a container has an id that means nothing here.
        this.#pid = pid > 0 && isRunning(pid) ? pid : undefined
        this.#waitsForRelay = usesRelay(version)
        if (!usesRelay(version)) this.maxMessageBytes = MAX_REQUEST_BYTES
        this.#checkMs = SLOWEST_CHECK_MS
        this.#channel.start()
        for (const channel of this.#closed.splice(0)) channel.failPending(closedError(this.name))
      },
      onNotification: (payload) => this.listener?.onNotification(payload),
      transportCall: (name, args) => this.listener?.transportCall(name, args),
      onEnd: () => this.#onEnd(),
    })
  }

  #knock(): void {
    this.#knocked ||= this.#door.knock(this.#channel.knock(true))
    this.#checkMs = Math.min(this.#checkMs * 2, SLOWEST_CHECK_MS)
    this.#lookIn(this.#checkMs)
  }

  #lookIn(ms: number): void {
    this.#check.due = now() + ms
    startTimer(this.#check)
  }

  #look(): void {
    const running = this.#pid === undefined || isRunning(this.#pid)
    if (running && (this.#channel.connected || this.#door.isAlive())) this.#knock()
    else if (this.#waitsForRelay && this.#channel.connected) {
      this.#waitsForRelay = false
      this.#lookIn(LAST_WORDS_MS)
    } else this.#end(this.#hasEnded())
  }

  #onEnd(): void {
    if (this.gone) return
    const closed = this.#channel
    try {
      if (!this.#door.isAlive()) throw this.#hasEnded()
      this.#channel = this.#invite()
    } catch (error) {
      this.#end(error as VimError)
      return
    }
    debug('%s: the channel was closed', this.name)
    this.#closed.push(closed)
    closed.handOver(this.#channel)
    this.#knock()
  }

  #hasEnded(): VimError {
    return new ServerGoneError(`The Vim server ${this.name} has ended`)
  }

  #end(error: VimError): void {
    if (this.gone) return
    this.gone = error
    servers.delete(this.#door.id)
    stopTimer(this.#check)
    if (error instanceof ServerGoneError) this.#channel.drain()
    this.#channel.close()
    this.listener?.onGone(error)
    for (const channel of [...this.#closed, this.#channel]) channel.failPending(error)
  }
}
