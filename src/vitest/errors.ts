import type { VimClient } from '../client/client.js'
import { type CallOptions, callerOf, VimScript } from '../client/internal.js'
import { KeysError } from '../errors.js'
import errorsVim from './errors.vim?raw'

const errorsScript = new VimScript('errors', errorsVim)

/** An error, and what Vim said about where it came from. */
export interface Reported {
  message: string
  place: string
}

/** Tells the errors that a test has heard of from those that only Vim knows. */
export class ErrorLedger {
  readonly #heard: string[] = []

  /** Hears of the errors of a client's keys. Only those are also among Vim's messages: other calls catch theirs. */
  listenTo(vim: VimClient): void {
    const rethrow = (error: unknown): never => {
      if (error instanceof KeysError) this.hear(error.message)
      throw error
    }
    for (const name of ['type', 'sendKeys2', 'sendKeys2Sync'] as const) {
      const send = vim[name] as (...args: unknown[]) => unknown
      const value = (...args: unknown[]): unknown => {
        try {
          const result = send.apply(vim, args)
          return result instanceof Promise ? result.catch(rethrow) : result
        } catch (error) {
          return rethrow(error)
        }
      }
      Object.defineProperty(vim, name, { value, writable: true, configurable: true })
    }
  }

  hear(message: string): void {
    this.#heard.push(message)
  }

  async unheard(vim: VimClient, options?: CallOptions): Promise<Reported[]> {
    const reported = await callerOf(vim).callScript<Reported[]>(errorsScript, 'Reported', [], options)
    const heard = [...this.#heard]
    return reported.filter(({ message }) => {
      const at = heard.indexOf(message)
      if (at >= 0) heard.splice(at, 1)
      return at < 0
    })
  }
}
