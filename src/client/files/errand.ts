import type { VimError } from '../../errors.js'
import type { Caller } from '../../rpc/caller.js'
import { scriptStep } from '../../rpc/calls.js'
import type { CallOptions } from '../../rpc/options.js'
import type { VimScript } from '../../rpc/script.js'
import type { Listener, Session } from '../../rpc/session.js'
import type { Done } from '../../transport/server.js'
import { reportFailure } from '../../util/debug.js'
import { decodeValues, type VimValue } from '../../values/decode.js'

/**
 * Something that Vim does in its own time, and sends news of. It listens from the start, so that an outcome which comes
 * before anybody asks is kept. The script's `Detach(id)` gives it up.
 */
export abstract class Errand<T> {
  /** What `Tell()` in errand.vim needs. */
  readonly key: { readonly client: string; readonly token: number; readonly id: string }
  /** The result, or why there will be none. */
  outcome: T | Error | undefined
  protected readonly caller: Caller
  protected readonly session: Session
  readonly #script: VimScript
  readonly #listener: Listener
  #done: Done<T> | undefined

  constructor(caller: Caller, session: Session, script: VimScript) {
    this.caller = caller
    this.session = session
    this.#script = script
    this.#listener = session.listen((message) => {
      if (message instanceof Error) return this.end(message)
      const [values, exception] = decodeValues(message)
      const [id, ...news] = Array.isArray(values) ? values : []
      if (id === this.key.id) this.receive(news, exception as VimError | undefined)
    }, this.#onGone)
    this.key = { client: session.server.address, token: this.#listener.token, id: Math.random().toString(36).slice(2) }
  }

  protected abstract receive(news: VimValue[], exception: VimError | undefined): void

  /** Resolves to the result. If the options end the wait for it, the errand is given up. */
  finished(options: CallOptions): Promise<T> {
    return this.caller
      .start<T>(
        (_, done) => {
          this.#done = done
          if (this.outcome !== undefined) this.end(this.outcome)
          return { cancel: () => this.close() }
        },
        options,
        this.session,
      )
      .finally(() => this.close())
  }

  /** Gives it up, here and in Vim, unless it has ended. */
  close(): void {
    if (!this.#forget()) return
    scriptStep(this.#script, 'Detach', [this.key.id])(this.session, reportFailure('give up an errand'))
  }

  protected end(outcome: T | Error): void {
    this.outcome = outcome
    this.#forget()
    if (outcome instanceof Error) this.#done?.(outcome)
    else this.#done?.(undefined, outcome)
  }

  readonly #onGone = (error: Error): void => this.end(error)

  #forget(): boolean {
    return this.#listener.stop()
  }
}
