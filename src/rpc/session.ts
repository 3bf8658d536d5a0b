import type { VimError } from '../errors.js'
import type { CreateListener, Done, Outgoing, Payload, Reply, Server, ServerListener } from '../transport/server.js'
import { debug, reportFailure } from '../util/debug.js'
import { declaredCharset, utf8 } from '../values/charset.js'
import { newToken, readHeader, Tag, tagOf, textOf, Unpacker } from './envelope.js'
import { warn } from './handlers.js'
import { Inbox } from './inbox.js'
import { Loader } from './loader.js'
import { coreScript, transportScript } from './script.js'

/** Takes what a script sends with one token. */
export type OnMessage = (message: Payload | VimError) => void

/** What listens to a script. The script sends to it with `Deliver(client, token, text)` of core.vim. */
export interface Listener {
  readonly token: number
  /** Whether it was still listening. */
  stop(): boolean
}

const LONGEST_LOGGED = 600

export { newToken }

/** Each server that this thread finds gets a session. */
export const createSession: CreateListener = (server) => new Session(server)

export const sessionOf = (server: Server): Session => server.listener as Session

/** What this thread knows about one running Vim, and who listens to it. All clients of that Vim share it. */
export class Session implements ServerListener {
  readonly server: Server
  readonly inbox: Inbox = new Inbox()
  readonly unpacker: Unpacker = new Unpacker()
  readonly scripts: Loader = new Loader(this)
  /** Its 'encoding', as of the last reply that told. A request that depends on it checks. */
  encoding = 'utf-8'
  readonly #listeners = new Map<number, { onMessage: OnMessage; onGone: ((error: VimError) => void) | undefined }>()

  constructor(server: Server) {
    this.server = server
  }

  /** Sends an expression of our own. `call` and `command` are as in `Expr` of transport/server.ts. */
  send(expr: string, done: Done<Reply>, call?: string, command?: string): Outgoing {
    if (debug.enabled) {
      const shown = JSON.stringify((command ?? expr).slice(0, LONGEST_LOGGED))
      debug('%s, over %s: %s', this.server.name, this.server.transport, shown)
    }
    // For a server that is not Unicode it is ASCII, which a conversion can only damage.
    const encoding = this.encoding === 'utf-8' || declaredCharset(this.encoding) === utf8 ? 'utf-8' : ''
    return this.server.sendExpr({ body: expr, encoding, call, command }, done)
  }

  /** Listens until it is stopped or the server is gone, which `onGone` then hears. */
  listen(onMessage: OnMessage, onGone?: (error: VimError) => void): Listener {
    const token = newToken()
    this.#listeners.set(token, { onMessage, onGone })
    return { token, stop: () => this.#listeners.delete(token) }
  }

  /** Listens only for the end of the server. */
  whenGone(onGone: (error: VimError) => void): Listener {
    return this.listen(() => {}, onGone)
  }

  transportCall(name: string, args: string): string | undefined {
    if (!this.scripts.wasSent(transportScript)) return undefined
    return this.scripts.ifLoaded(transportScript, this.scripts.call(transportScript, name, args))
  }

  onChannelClosed(): void {
    // Vim counted on the channel to tell it of our end.
    if (!this.scripts.isLoaded(coreScript)) return
    this.send(this.scripts.call(coreScript, 'OnChannelClosed', ''), reportFailure('tell Vim of a closed channel'))
  }

  onNotification(payload: Payload): void {
    const header = readHeader(payload.body)
    if (!header) {
      this.inbox.add(textOf(payload))
    } else if (header.token === 0) {
      if (tagOf(header.rest) === Tag.overflow) this.#warnOfOverflow()
      else this.unpacker.addPiece({ body: header.rest, encoding: payload.encoding })
    } else {
      const message = this.unpacker.unpack({ body: header.rest, encoding: payload.encoding })
      this.#listeners.get(header.token)?.onMessage(message)
    }
  }

  #warnOfOverflow(): void {
    const limit = 'This process fell more than the limit of 64 MiB behind, and Vim dropped some'
    warn(`The events of ${this.server.name}`, { message: limit })
  }

  onGone(error: VimError): void {
    for (const { onGone } of [...this.#listeners.values()]) onGone?.(error)
    this.#listeners.clear()
  }
}
