import { ServerGoneError, ServerNotFoundError, VimError, XIOError } from '../../errors.js'
import { type Handle, handle } from '../../rpc/attachment.js'
import { Caller } from '../../rpc/caller.js'
import { callHandler, warn } from '../../rpc/handlers.js'
import { CALL_FIELDS, checkOptions } from '../../rpc/options.js'
import { createSession, type Session } from '../../rpc/session.js'
import { Finder } from '../../transport/finder.js'
import type { ServerEntry } from '../../transport/server.js'
import { after, hold, release } from '../../util/timers.js'
import { type ClientOptions, callerOf, checkTransport, VimClient } from '../client.js'

/** Where `eachVim` looks for Vims, what their clients are like, and where errors go. */
export interface EachVimOptions extends Omit<ClientOptions, 'serverName'> {
  /** Takes what the handler throws, with that Vim's client, and failures to reach a Vim. By default they are warnings. */
  onError?: ((error: unknown, vim?: VimClient) => unknown) | undefined
  /** Ends the serving, as `close()` does. */
  signal?: AbortSignal | undefined
}

/** One run of Vim that has been found. */
interface ServedVim {
  readonly session: Session
  /** Hears of Vim's end, also after the handler has closed its own client. */
  readonly watcher: Caller
  readonly client: VimClient
  /** Its host and process id, once it has answered. */
  identity?: string
}

/** Watches for Vims, and gives each to the handler once. */
class Serving {
  readonly #handler: (vim: VimClient) => unknown
  readonly #options: EachVimOptions
  readonly #finder: Finder
  /** By the id that each has in the list of servers. */
  readonly #runs = new Map<string, ServedVim>()
  #unwatch = (): void => {}
  #cancelScan: (() => void) | undefined
  #displayFailed = false
  #isClosed = false

  constructor(handler: (vim: VimClient) => unknown, options: EachVimOptions) {
    this.#handler = handler
    this.#options = options
    this.#finder = new Finder({ display: options.display, transport: options.transport }, createSession)
  }

  start(): void {
    hold()
    this.#options.signal?.addEventListener('abort', this.close)
    try {
      this.#unwatch = this.#finder.watch(this.#scanSoon)
      this.#scan()
    } catch (error) {
      this.close()
      throw error
    }
  }

  readonly close = (): void => {
    if (this.#isClosed) return
    this.#isClosed = true
    this.#options.signal?.removeEventListener('abort', this.close)
    this.#cancelScan?.()
    this.#unwatch()
    for (const id of [...this.#runs.keys()]) this.#forget(id)
    this.#finder.close()
    release()
  }

  /** News of a change comes in the middle of the transport's own work, and often several at a time. */
  readonly #scanSoon = (): void => {
    if (this.#isClosed) return
    this.#cancelScan ??= after(0, () => {
      this.#cancelScan = undefined
      try {
        this.#scan()
      } catch (error) {
        this.#report(error)
        // The display was the only place to look, and nothing would tell us of a new one.
        if (error instanceof XIOError) this.close()
      }
    })
  }

  #scan(): void {
    // A Vim may have left its id to a new one.
    for (const [id, run] of [...this.#runs]) if (run.session.server.gone) this.#forget(id)
    for (const server of this.#servers()) {
      if (!server.isVim || this.#runs.has(server.id) || this.#isClosed) continue
      try {
        this.#add(server)
      } catch (error) {
        // It has ended since it was listed.
        if (!(error instanceof ServerNotFoundError)) this.#report(error)
      }
    }
  }

  /** A `$DISPLAY` that cannot be used is reported once, and leaves the Vims that need no X11. */
  #servers(): ServerEntry[] {
    const { display, transport } = this.#options
    if (display || transport === 'x11') return this.#finder.servers()
    try {
      // The list alone would pass over the display in silence. To ask for our id there is to connect to it.
      if (process.env.DISPLAY && !this.#displayFailed) void this.#finder.clientId
    } catch (error) {
      this.#displayFailed = true
      this.#report(error)
    }
    try {
      return this.#finder.servers()
    } catch (error) {
      if (error instanceof XIOError) return []
      throw error
    }
  }

  #add({ id, name }: ServerEntry): void {
    const { display, transport, timeoutMs } = this.#options
    const watcher = new Caller(name, Infinity, { display, transport })
    const client = new VimClient({ serverName: name, display, transport, timeoutMs })
    try {
      const session = watcher.bind()
      if (callerOf(client).bind() !== session) throw new ServerNotFoundError(`${name} has ended`)
      const run = { session, watcher, client }
      this.#runs.set(id, run)
      watcher.closeListeners.add(session.whenGone(this.#scanSoon).stop)
      this.#serve(run).catch((error) => this.#onFailure(run, error))
    } catch (error) {
      client.close()
      watcher.close()
      throw error
    }
  }

  async #serve(run: ServedVim): Promise<void> {
    // A Vim that is starting or suspended answers in its own time. One Vim may be listed twice, as after remote_startserver().
    const identity = await run.client.eval<string>('hostname() . " " . getpid()', { timeoutMs: Infinity })
    const isServed = [...this.#runs.values()].some((other) => other.identity === identity && !other.session.server.gone)
    if (isServed || this.#isClosed) return
    run.identity = identity
    await this.#handler(run.client)
  }

  /** A call that fails because the user has quit Vim, or the program has closed the client, is no fault. */
  #onFailure({ client }: ServedVim, error: unknown): void {
    const code = error instanceof VimError && error.code
    const hasEnded = error instanceof ServerGoneError || code === 'ERR_VIM_CLOSED'
    if (!hasEnded) this.#report(error, client)
  }

  #report(error: unknown, client?: VimClient): void {
    const complain = (cause: unknown): void => warn(client ? `Serving ${client.serverName}` : 'eachVim', cause)
    const { onError = complain } = this.#options
    callHandler(
      () => onError(error, client),
      () => {},
      complain,
    )
  }

  #forget(id: string): void {
    const { watcher, client } = this.#runs.get(id) as ServedVim
    this.#runs.delete(id)
    client.close()
    watcher.close()
  }
}

/**
 * Calls `handler` once for each Vim that runs now or starts later.
 *
 * Each client belongs to that one run of Vim, and is closed when it ends. The handle keeps Node alive, and closing it
 * closes all the clients.
 */
export async function eachVim(handler: (vim: VimClient) => unknown, options: EachVimOptions = {}): Promise<Handle> {
  if (typeof handler !== 'function') throw new TypeError('handler must be a function')
  checkOptions(options, { ...CALL_FIELDS, display: 'string', transport: 'checked', onError: 'function' })
  checkTransport(options.transport)
  const serving = new Serving(handler, options)
  serving.start()
  return handle(async () => serving.close(), {})
}
