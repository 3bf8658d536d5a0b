import { NoMemoryError, ServerGoneError, VimError, XIOError } from '../../errors.js'
import { now } from '../../util/timers.js'
import { addon, EventType, Kind, type NativeConnection } from '../addon.js'
import { HOST } from '../host.js'
import { matchName, upperCase } from '../names.js'
import type { Body, Payload, Reply, ServerEntry } from '../server.js'
import { addSource, removeSource, type Source } from '../sources.js'
import { type DisplayAccess, Peer, type PeerListener, type X11Message } from './peer.js'

/** Vim reads a serial as a C int. */
const MAX_SERIAL = 2 ** 31 - 1
/** If no events were read for this long, a Vim may have ended unnoticed, so they are read before the next call. */
const STALE_AFTER_MS = 2
/** A Vim that is our client reads its `Comm` with the same limit of 400,000 bytes as a server. */
const CLIENT_UNREAD_LIMIT = 399_000

/** Gives a peer its listener, when it is first found or first speaks. */
export type CreatePeerListener = (peer: Peer) => PeerListener

/** A request to one of our own servers. */
export interface Incoming extends Payload {
  /** Absent for keys. False if the sender has no room for that reply. */
  reply?: (body: Body, failed: boolean) => boolean
}

/** A name of ours in the registry. */
export interface Registration {
  readonly name: string
  close(): void
}

interface QueuedEvent {
  type: number
  window: number
  kind: number
  sender: number
  serial: number
  name: string
  message: Reply
}

/** A server that `serve()` has registered. */
interface OwnServer {
  name: string
  onRequest(request: Incoming): void
  onEnd(): void
}

/** One X connection, until it breaks or is closed: finds servers, and routes what arrives. */
export class Connection implements DisplayAccess, Source {
  readonly fd: number
  readonly native: NativeConnection
  readonly clientId: string
  readonly awaited = new Map<number, X11Message>()
  /** Called when the registry changes, or the connection ends. */
  readonly watchers = new Set<() => void>()
  ended = false
  readonly #display: string
  readonly #createListener: CreatePeerListener
  readonly #window: number
  readonly #peers = new Map<number, Peer>()
  readonly #peersByName = new Map<string, Peer>()
  readonly #ownServers = new Map<number, OwnServer>()
  #events: QueuedEvent[] = []
  #nextEvent = 0
  #lookedAt = now()
  // A random start, so that a reply meant for an earlier process is not taken for ours.
  #serial = Math.floor(Math.random() * MAX_SERIAL)

  constructor(display: string, cookie: Body, createListener: CreatePeerListener) {
    this.#display = display
    this.#createListener = createListener
    const { Connection: Native } = addon()
    try {
      this.native = new Native(
        display,
        cookie,
        (type, window, kind, body, encoding, sender, serial, failed, name, dispatch) => {
          this.#events.push({ type, window, kind, sender, serial, name, message: { body, encoding, failed } })
          if (dispatch) this.#dispatch()
        },
        HOST === 'node',
      )
    } catch (error) {
      throw toVimError(error, `Cannot open display ${display}`)
    }
    this.#window = this.native.window()
    this.clientId = `0x${this.#window.toString(16)}`
    this.fd = this.native.fd()
    addSource(this)
  }

  nextSerial(): number {
    this.#serial = (this.#serial % MAX_SERIAL) + 1
    return this.#serial
  }

  servers(): (ServerEntry & { window: number })[] {
    return this.#callOrThrow(() => this.native.servers()).map((entry) => ({
      ...entry,
      id: `window ${entry.window}`,
      onDisplay: true,
    }))
  }

  /** The server that a name stands for. Known names cost no round trip. */
  find(name: string): Peer | undefined {
    const known = this.#peersByName.get(name)
    if (known) return known
    const entry = matchName(this.servers(), name)
    if (!entry) return undefined
    const peer = this.#callOrThrow(() => this.#peerAt(entry.window))
    peer.name = entry.name
    peer.isVim = entry.isVim
    this.#peersByName.set(name, peer)
    return peer
  }

  /** Handles the events that came while the event loop was busy. */
  catchUp(): void {
    if (this.#events.length === 0 && now() - this.#lookedAt > STALE_AFTER_MS) this.read()
  }

  /** Handles all that servers have sent by now. */
  settle(): void {
    this.#callOrEnd(() => this.native.settle())
    this.read()
  }

  hasInput(): boolean {
    return this.#nextEvent < this.#events.length || this.native.hasEvents()
  }

  read(): void {
    this.#callOrEnd(() => this.native.collect())
    this.#dispatch()
  }

  /** Registers a server. `onEnd` is called once, when it is closed or the connection ends. */
  register(name: string, onRequest: OwnServer['onRequest'], onEnd: OwnServer['onEnd']): Registration {
    const entry = this.#callOrThrow(() => this.native.register(name))
    this.#ownServers.set(entry.window, { name: entry.name, onRequest, onEnd })
    this.#peersByName.clear()
    return {
      name: entry.name,
      close: () => {
        if (!this.#ownServers.delete(entry.window)) return
        this.#peersByName.clear()
        this.#callOrEnd(() => this.native.unregister(entry.window))
        onEnd()
      },
    }
  }

  fail(error: unknown): void {
    this.#end(toVimError(error, `Lost display ${this.#display}`))
  }

  close(): void {
    for (const peer of this.#peers.values()) this.#callOrEnd(() => peer.leave())
    this.#end(new VimError('The client is closed', 'ERR_VIM_CLOSED'))
  }

  #end(error: VimError): void {
    if (this.ended) return
    this.ended = true
    removeSource(this)
    this.native.close()
    const peers = [...this.#peers.values()]
    const ownServers = [...this.#ownServers.values()]
    for (const map of [this.#peers, this.#peersByName, this.#ownServers]) map.clear()
    for (const peer of peers) peer.end(error)
    for (const server of ownServers) server.onEnd()
    for (const watcher of [...this.watchers]) watcher()
  }

  /** Runs native calls. If they fail, it ends the connection and throws. */
  #callOrThrow<T>(work: () => T): T {
    try {
      return work()
    } catch (cause) {
      const error = toVimError(cause, `Lost display ${this.#display}`)
      this.#end(error)
      throw error
    }
  }

  /** Runs native calls for which no caller waits. If they fail, it only ends the connection. */
  #callOrEnd<T>(work: () => T): T | undefined {
    try {
      return work()
    } catch (error) {
      this.fail(error)
      return undefined
    }
  }

  #peerAt(window: number): Peer {
    let peer = this.#peers.get(window)
    if (!peer) {
      this.native.watch(window)
      peer = new Peer(this, window)
      peer.listener = this.#createListener(peer)
      this.#peers.set(window, peer)
    }
    return peer
  }

  /** A handler may make a blocking call, which runs this again. Both runs share `#nextEvent`, so the order holds. */
  #dispatch(): void {
    this.#lookedAt = now()
    while (this.#nextEvent < this.#events.length && !this.ended) {
      this.#handle(this.#events[this.#nextEvent++] as QueuedEvent)
    }
    this.#events = []
    this.#nextEvent = 0
  }

  #handle(event: QueuedEvent): void {
    const { type, window } = event
    switch (type) {
      case EventType.message:
        if (window === this.#window) this.#onMessage(event)
        else this.#onRequest(event)
        break
      case EventType.drained:
        this.#peers.get(window)?.onDrained()
        break
      case EventType.registryChanged:
        this.#peersByName.clear()
        for (const watcher of [...this.watchers]) watcher()
        break
      case EventType.gone: {
        const peer = this.#peers.get(window)
        this.#peers.delete(window)
        this.#peersByName.clear()
        peer?.end(new ServerGoneError(`The Vim server ${peer.name} has ended`))
        break
      }
      case EventType.noMemory: {
        const error = new NoMemoryError(`The X server of display ${this.#display} is out of memory`)
        for (const peer of [...this.#peers.values()]) peer.failPending(error)
        break
      }
      case EventType.broken:
        this.fail(new Error('the connection broke'))
    }
  }

  #onMessage({ kind, sender, serial, message }: QueuedEvent): void {
    if (kind === Kind.notification) this.#callOrEnd(() => this.#peerAt(sender))?.onNotification(message)
    const request = kind === Kind.reply ? this.awaited.get(serial) : undefined
    request?.peer.onReply(request, message)
  }

  #onRequest({ window, kind, sender, serial, name, message: { body, encoding } }: QueuedEvent): void {
    const server = this.#ownServers.get(window)
    if (!server || upperCase(name) !== upperCase(server.name)) return
    const reply = (result: Body, failed: boolean): boolean =>
      sender === 0 ||
      this.#callOrEnd(() => {
        this.native.stage(Kind.reply, '', 'utf-8', result, serial, failed)
        return this.native.post(sender, CLIENT_UNREAD_LIMIT)
      }) === true
    if (kind === Kind.keys) server.onRequest({ body, encoding })
    else if (kind === Kind.expr) server.onRequest({ body, encoding, reply })
  }
}

function toVimError(error: unknown, context: string): VimError {
  const { code, message } = error as NodeJS.ErrnoException
  return code === 'ENOMEM' ? new NoMemoryError(`${context}: ${message}`) : new XIOError(`${context}: ${message}`)
}
