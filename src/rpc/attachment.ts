import { ServerGoneError, type VimError, XIOError } from '../errors.js'
import type { Payload } from '../transport/server.js'
import { hold, release } from '../util/timers.js'
import { type Caller, closedError } from './caller.js'
import { scriptStep } from './calls.js'
import type { CallOptions } from './options.js'
import { sendDetach } from './request.js'
import { coreScript, type VimScript } from './script.js'
import type { Listener, Session } from './session.js'

/** Something that lasts, and keeps Node alive, until it is closed. */
export interface Handle extends AsyncDisposable {
  /** Ends it, and removes it from Vim. Closing it twice does no harm. */
  close(options?: CallOptions): Promise<void>
}

export function handle<T extends object>(close: Handle['close'], fields: T): Handle & T {
  return { ...fields, close, [Symbol.asyncDispose]: () => close() }
}

export interface AttachmentOptions {
  /** Takes what the script sends with `Deliver(client, token, text)` of core.vim. It must not throw. */
  onMessage?: ((message: Payload | VimError, attachment: Attachment) => void) | undefined
  /** Hears that the server has ended or the client was closed. Closing the attachment itself does not call it. */
  onEnd?: ((error: VimError) => void) | undefined
  /** Whether it keeps Node alive. Default true. */
  keepAlive?: boolean | undefined
}

/**
 * Something that a client has set up in Vim, under a token. It lasts until it, the client or the server ends.
 *
 * In Vim, `OnDetach(client, token, function)` of core.vim names what takes it down. That also runs if Node is killed.
 */
export class Attachment {
  readonly session: Session
  readonly #caller: Caller
  readonly #options: AttachmentOptions
  readonly #listener: Listener
  #ended = false
  #closed = false

  constructor(caller: Caller, session: Session, options: AttachmentOptions) {
    this.session = session
    this.#caller = caller
    this.#options = options
    this.#listener = session.listen(
      (message) => options.onMessage?.(message, this),
      (error) => this.forget() && options.onEnd?.(error),
    )
    caller.closeListeners.add(this.#onClientClosed)
    if (options.keepAlive !== false) hold()
  }

  /** With `token`, what the script needs to send to it. */
  get client(): string {
    return this.session.server.address
  }

  get token(): number {
    return this.#listener.token
  }

  /** Whether its messages are still wanted. Those that came before the server ended are. */
  get isWanted(): boolean {
    return !this.#closed && !this.#caller.isClosed
  }

  /** Ends it here alone, as when Vim has already taken it down. False if it had ended. */
  forget(): boolean {
    if (this.#ended) return false
    this.#ended = true
    this.#listener.stop()
    this.#caller.closeListeners.delete(this.#onClientClosed)
    if (this.#options.keepAlive !== false) release()
    return true
  }

  /** Ends it, and does not wait for Vim. */
  abandon(): void {
    this.#closed = true
    if (this.forget()) sendDetach(this.session, this.token)
  }

  /** Ends it, and waits until Vim has taken it down. */
  async close(options?: CallOptions): Promise<void> {
    this.#closed = true
    if (!this.forget()) return
    try {
      // Not in order: a handler that closes it may be what an earlier call waits for.
      await this.#caller.start(scriptStep(coreScript, 'Detach', [this.client, this.token]), options, this.session)
    } catch (error) {
      if (!(error instanceof ServerGoneError || error instanceof XIOError)) throw error
    }
  }

  readonly #onClientClosed = (): void => {
    this.abandon()
    this.#options.onEnd?.(closedError())
  }
}

/**
 * Sets something up with a script's `Attach(client, token, ...args)`. Its `Detach(client, token)` takes that down, and must
 * also cope with an `Attach` that failed half way. With `session`, only on that Vim.
 */
export async function attachScript(
  caller: Caller,
  script: VimScript,
  args: readonly unknown[],
  attachmentOptions: AttachmentOptions,
  callOptions: CallOptions | undefined,
  session: Session = caller.session(),
): Promise<Attachment> {
  const attachment = new Attachment(caller, session, attachmentOptions)
  session.server.expectTraffic()
  try {
    const attach = scriptStep(coreScript, 'Attach', [attachment.client, attachment.token, script.id, args], script)
    await caller.ordered(attach, callOptions, session)
  } catch (error) {
    attachment.abandon()
    throw error
  }
  return attachment
}

/** What users get of an attachment. */
export const handleOf = (attachment: Attachment): Handle => handle((options) => attachment.close(options), {})
