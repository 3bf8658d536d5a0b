import type { VimError } from '../../errors.js'
import { Attachment } from '../../rpc/attachment.js'
import type { Caller } from '../../rpc/caller.js'
import type { Step } from '../../rpc/calls.js'
import type { CallOptions } from '../../rpc/options.js'
import type { Session } from '../../rpc/session.js'
import type { Done } from '../../transport/server.js'
import { decodeValues, type VimValue } from '../../values/decode.js'

/**
 * The result of something that Vim does in its own time, and reports on with progress.vim. It listens from the start, so
 * that a result which comes before anybody asks is kept.
 */
export abstract class LaterResult<T> {
  /** Once it is known: the result, or why there will be none. */
  result: T | Error | undefined
  protected readonly caller: Caller
  protected readonly session: Session
  readonly #attachment: Attachment
  #done: Done<T> | undefined

  constructor(caller: Caller, session: Session) {
    this.caller = caller
    this.session = session
    this.#attachment = new Attachment(caller, session, {
      onMessage: (message) => {
        if (message instanceof Error) return this.settle(message)
        const [report, exception] = decodeValues(message)
        this.receive(report as VimValue[], exception as VimError | undefined)
      },
      onEnd: (error) => this.settle(error),
      keepAlive: false,
    })
  }

  /** Where progress.vim sends its reports. */
  get listener(): { client: string; token: number } {
    return { client: this.#attachment.client, token: this.#attachment.token }
  }

  protected abstract receive(report: VimValue[], exception: VimError | undefined): void

  /** Resolves to the result. If a timeout or a signal ends the wait for it, Vim gives the work up. */
  finished(options: CallOptions): Promise<T> {
    const step: Step<T> = (_, done) => {
      this.#done = done
      if (this.result !== undefined) this.settle(this.result)
      return { cancel: () => this.close() }
    }
    return this.caller.start(step, options, this.session).finally(() => this.close())
  }

  /** Gives the work up, here and in Vim, unless it has ended. */
  close(): void {
    this.#attachment.abandon()
  }

  protected settle(result: T | Error): void {
    this.result = result
    this.#attachment.forget()
    if (result instanceof Error) this.#done?.(result)
    else this.#done?.(undefined, result)
  }
}
