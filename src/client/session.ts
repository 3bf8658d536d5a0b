import type { VimError } from '../errors.js'
import { Display } from '../transport/display.js'
import type { Payload, Server, ServerListener } from '../transport/server.js'
import { Opener, readHeader, textOf } from './envelope.js'
import { Inbox } from './inbox.js'
import type { VimScript } from './script.js'
import { declaredCharset, utf8 } from './text/charset.js'

/** Takes what a script sends with one token. */
export type Route = (message: Payload | VimError) => void

let lastToken = 0

/** A number that no other route or upload of this thread has. With the client id it is unique in a Vim. */
export const newToken = (): number => ++lastToken

/** Starts using a display, each of whose servers gets a session. */
export const joinDisplay = (name: string | undefined): Display => Display.join(name, (server) => new Session(server))

export const sessionOf = (server: Server): Session => server.listener as Session

/** What this thread knows about one running Vim, and who listens to it. All clients of that Vim share it. */
export class Session implements ServerListener {
  readonly server: Server
  readonly inbox: Inbox = new Inbox()
  readonly opener: Opener = new Opener()
  readonly routes: Map<number, Route> = new Map()
  /** Called when the server is gone. */
  readonly mourners: Set<(error: VimError) => void> = new Set()
  /** Its 'encoding', as of its last reply. A request that depends on it checks. */
  encoding = 'utf-8'
  /** Why a script did not load, if one did not. */
  loadFailure = ''
  /** Counts the times that its scripts turned out to be missing. */
  generation = 0
  readonly #loaded = new Set<VimScript>()

  constructor(server: Server) {
    this.server = server
  }

  /** What our own requests declare. For a server that is not Unicode they are ASCII, which iconv can only damage. */
  get declared(): string {
    return declaredCharset(this.encoding) === utf8 ? 'utf-8' : ''
  }

  /** Sends the script unless that was done. Requests follow in order, so nothing has to wait for it. */
  load(script: VimScript): void {
    if (this.#loaded.has(script)) return
    for (const used of script.uses) this.load(used)
    this.#loaded.add(script)
    this.server.sendExpr({ body: script.loader, encoding: this.declared }, (_, reply) => {
      if (reply?.body.length) this.loadFailure = textOf(reply).trim()
    })
  }

  /** Notes that a request of that generation found a script missing. */
  forgetScripts(generation: number): void {
    if (generation !== this.generation) return
    this.generation++
    this.#loaded.clear()
  }

  onNotification(payload: Payload): void {
    const header = readHeader(payload.body)
    if (!header) {
      this.inbox.add(textOf(payload))
    } else if (header.token === 0) {
      this.opener.addPiece(header.rest)
    } else {
      const message = this.opener.open({ body: header.rest, encoding: payload.encoding })
      this.routes.get(header.token)?.(message)
    }
  }

  onGone(error: VimError): void {
    for (const mourner of [...this.mourners]) mourner(error)
    this.mourners.clear()
    this.routes.clear()
  }
}
