import { reportFailure } from '../../debug.js'
import type { Caller } from '../../rpc/caller.js'
import { functionCall, sendCalls } from '../../rpc/calls.js'
import { textOf } from '../../rpc/envelope.js'
import type { CallOptions } from '../../rpc/options.js'
import { VimScript } from '../../rpc/script.js'
import { newToken, type Session } from '../../rpc/session.js'
import type { Done } from '../../transport/server.js'
import waitVim from './wait.vim?raw'

export const waitScript: VimScript = new VimScript(waitVim)

/** Node's end of a wait in wait.vim. It listens at once: the end may come before the files are reported open. */
export class Wait {
  /** The first arguments of the script's `Attach`. */
  readonly key: readonly [client: string, token: number, nonce: string]
  /** The exit code, or why there will be none. */
  outcome: number | Error | undefined
  readonly #caller: Caller
  readonly #session: Session
  #done: Done<number> | undefined

  constructor(caller: Caller, session: Session) {
    this.#caller = caller
    this.#session = session
    // A new client may draw the window id of a killed one, and its tokens start from the same number.
    const nonce = Math.random().toString(36).slice(2)
    this.key = [session.server.address, newToken(), nonce]
    session.routes.set(this.key[1], (message) => {
      const [sender, code] = message instanceof Error ? [] : textOf(message).split(' ')
      if (sender === nonce) this.#end(Number(code))
    })
    session.goneListeners.add(this.#end)
  }

  /** Resolves to the exit code when the user is done. */
  finished(options: CallOptions): Promise<number> {
    return this.#caller
      .start<number>(
        (_, done) => {
          this.#done = done
          if (this.outcome !== undefined) this.#end(this.outcome)
          return { cancel: () => this.close() }
        },
        options,
        this.#session,
      )
      .finally(() => this.close())
  }

  /** Gives up the wait, here and in Vim. */
  close(): void {
    if (!this.#forget()) return
    sendCalls(
      this.#session,
      [functionCall(waitScript.global('Detach'), this.key.slice(0, 2), waitScript)],
      reportFailure('end a wait'),
    )
  }

  readonly #end = (outcome: number | Error): void => {
    this.outcome = outcome
    this.#forget()
    if (outcome instanceof Error) this.#done?.(outcome)
    else this.#done?.(undefined, outcome)
  }

  #forget(): boolean {
    this.#session.goneListeners.delete(this.#end)
    return this.#session.routes.delete(this.key[1])
  }
}
