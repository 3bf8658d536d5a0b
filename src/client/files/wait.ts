import type { Done } from '../../transport/server.js'
import type { CallOptions } from '../call.js'
import type { Channel } from '../channel.js'
import { textOf } from '../envelope.js'
import { invocation, invoke } from '../invoke.js'
import { coreScript, VimScript } from '../script.js'
import { newToken, type Session } from '../session.js'

export const waitScript: VimScript = new VimScript('client/files/wait.vim', [coreScript])

/** Node's end of a wait in wait.vim. It listens at once: the end may come before the files are reported open. */
export class Wait {
  /** The first arguments of the script's `Attach`. */
  readonly key: readonly [client: string, token: number, nonce: string]
  /** The exit code, or why there will be none. */
  outcome: number | Error | undefined
  readonly #channel: Channel
  readonly #session: Session
  #done: Done<number> | undefined

  constructor(channel: Channel, session: Session) {
    this.#channel = channel
    this.#session = session
    // A new client may draw the window id of a killed one, and its tokens start from the same number.
    const nonce = Math.random().toString(36).slice(2)
    this.key = [session.server.clientId, newToken(), nonce]
    session.routes.set(this.key[1], (message) => {
      const [sender, code] = message instanceof Error ? [] : textOf(message).split(' ')
      if (sender === nonce) this.#end(Number(code))
    })
    session.mourners.add(this.#end)
  }

  /** Resolves to the exit code when the user is done. */
  finished(options: CallOptions): Promise<number> {
    return this.#channel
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
    invoke(this.#session, [invocation(waitScript.global('Detach'), this.key.slice(0, 2), waitScript)], () => {})
  }

  readonly #end = (outcome: number | Error): void => {
    this.outcome = outcome
    this.#forget()
    if (outcome instanceof Error) this.#done?.(outcome)
    else this.#done?.(undefined, outcome)
  }

  #forget(): boolean {
    this.#session.mourners.delete(this.#end)
    return this.#session.routes.delete(this.key[1])
  }
}
