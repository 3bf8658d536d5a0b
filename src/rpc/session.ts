import { debug } from '../debug.js'
import type { VimError } from '../errors.js'
import type { Adopt, Done, Outgoing, Payload, Reply, Server, ServerListener } from '../transport/server.js'
import { declaredCharset, utf8 } from '../values/charset.js'
import { readHeader, Tag, tagOf, textOf, Unpacker } from './envelope.js'
import { warn } from './handlers.js'
import { Inbox } from './inbox.js'
import type { VimScript } from './script.js'

/** Takes what a script sends with one token. */
export type Route = (message: Payload | VimError) => void

const LONGEST_LOGGED = 600

/** A request for the debug log, without the prefixes of our scripts' names. */
const abridge = (expr: string): string =>
  JSON.stringify(
    expr
      .slice(0, 2 * LONGEST_LOGGED)
      .replace(/(?:g:)?vimbridge_\w+?_/gi, 's:')
      .slice(0, LONGEST_LOGGED),
  )

let lastToken = 0

/** A number that no other route or upload of this thread has. With the address it is unique in a Vim. */
export const newToken = (): number => ++lastToken

/** Each server that this thread finds gets a session. */
export const adopt: Adopt = (server) => new Session(server)

export const sessionOf = (server: Server): Session => server.listener as Session

/** What this thread knows about one running Vim, and who listens to it. All clients of that Vim share it. */
export class Session implements ServerListener {
  readonly server: Server
  readonly inbox: Inbox = new Inbox()
  readonly unpacker: Unpacker = new Unpacker()
  readonly routes: Map<number, Route> = new Map()
  /** Called when the server is gone. */
  readonly goneListeners: Set<(error: VimError) => void> = new Set()
  /** Its 'encoding', as of the last reply that told. A request that depends on it checks. */
  encoding = 'utf-8'
  /** Why a script did not load, if one did not. */
  loadFailure = ''
  /** Counts the times that its scripts turned out to be missing. */
  generation = 0
  readonly #loaded = new Set<VimScript>()

  constructor(server: Server) {
    this.server = server
  }

  /** Sends an expression of our own. */
  send(expr: string, done: Done<Reply>): Outgoing {
    if (debug.enabled) debug('%s, over %s: %s', this.server.name, this.server.transport, abridge(expr))
    // For a server that is not Unicode it is ASCII, which a conversion can only damage.
    const encoding = declaredCharset(this.encoding) === utf8 ? 'utf-8' : ''
    return this.server.sendExpr({ body: expr, encoding }, done)
  }

  /** Sends the script unless that was done. Requests follow in order, so nothing has to wait for it. */
  load(script: VimScript): void {
    if (this.#loaded.has(script)) return
    for (const used of script.uses) this.load(used)
    this.#loaded.add(script)
    this.send(script.loader, (_, reply) => {
      if (reply?.body.length && !reply.failed) this.loadFailure = textOf(reply).trim()
    })
  }

  /** Notes that a request of that generation found a script missing. */
  forgetScripts(generation: number): void {
    if (generation !== this.generation) return
    this.generation++
    this.#loaded.clear()
    this.server.introduce()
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
      this.routes.get(header.token)?.(message)
    }
  }

  #warnOfOverflow(): void {
    const limit = 'This process fell more than the limit of 64 MiB behind, and Vim dropped some'
    warn(`The events of ${this.server.name}`, { message: limit })
  }

  onGone(error: VimError): void {
    for (const listener of [...this.goneListeners]) listener(error)
    this.goneListeners.clear()
    this.routes.clear()
  }
}
