// The errors that Vim shows but no call returns, such as those of timers. `strict` and `takeErrors()` are built on this.
import type { VimClient } from '../client/client.js'
import { type CallOptions, callerOf, VimScript } from '../client/internal.js'
import { KeysError } from '../errors.js'
import { type CallSite, callSite } from './call-site.js'
import errorsVim from './errors.vim?raw'

const errorsScript = new VimScript('errors', errorsVim)

/** An error in Vim's message history, or in `v:errors`. */
export interface ReportedError {
  message: string
  /** What Vim said about where it came from. */
  heading: string
  /** The file and line, as `path:line`, or '' if no file is known. */
  source: string
}

export interface UnhandledError extends ReportedError {
  /** The last call that the test made before Vim reported it. */
  site: CallSite | undefined
}

type Method = (...args: unknown[]) => unknown

/** Replaces a method of this one client. */
function wrap(
  vim: VimClient,
  name: string,
  around: (call: () => unknown, method: Method, args: unknown[]) => unknown,
): void {
  const inner = Reflect.get(vim, name) as Method
  const value: Method = (...args) => around(() => inner.apply(vim, args), value, args)
  Object.defineProperty(vim, name, { value, writable: true, configurable: true })
}

/** The methods whose errors are also in Vim's message history. Other calls catch theirs. */
const KEY_METHODS = ['type', 'sendKeys2', 'sendKeys2Sync']
/** The methods with which a test sets Vim to work. Each waits for its turn, so a question can go just ahead of it. */
const ACTIONS = ['type', 'command', 'call', 'eval', 'open', 'edit', 'source', 'addPlugin']

const UNTRACED = Symbol.for('vimbridge.untraced')

/** Marks the options of a call that only looks, so that no error is traced to it. */
export const untraced = ({ timeoutMs, signal }: CallOptions = {}): CallOptions =>
  ({ timeoutMs, signal, [UNTRACED]: true }) as CallOptions

/** Tells the errors that a test has been given from those that only Vim knows of. */
export class ErrorLog {
  readonly #handled: string[] = []
  /** A test's calls, each with the errors that Vim had before it. Of calls with the same errors, only the last stays. */
  readonly #calls: { site: CallSite; before: string[] }[] = []

  /** Notes each error with which a client's keys are rejected. */
  watchKeys(vim: VimClient): void {
    const rethrow = (error: unknown): never => {
      if (error instanceof KeysError) this.markHandled(error.message)
      throw error
    }
    for (const name of KEY_METHODS) {
      wrap(vim, name, (call) => {
        try {
          const result = call()
          return result instanceof Promise ? result.catch(rethrow) : result
        } catch (error) {
          return rethrow(error)
        }
      })
    }
  }

  /** Notes the errors before each of a client's calls, so that a new one can be traced to a line of the test. */
  traceCalls(vim: VimClient): void {
    let depth = 0
    for (const name of ACTIONS) {
      wrap(vim, name, (call, method, args) => {
        const isTraced = !args.some((arg) => typeof arg === 'object' && arg !== null && UNTRACED in arg)
        // One of these methods may be built on another.
        if (depth++ === 0 && isTraced) void this.#trace(vim, callSite(method))
        try {
          return call()
        } finally {
          depth--
        }
      })
    }
  }

  markHandled(message: string): void {
    this.#handled.push(message)
  }

  async unhandled(vim: VimClient, options?: CallOptions): Promise<UnhandledError[]> {
    const reported = await callerOf(vim).callScript<ReportedError[]>(errorsScript, 'WithSources', [], options)
    const times = (messages: readonly string[], message: string): number =>
      messages.filter((each) => each === message).length
    const earlier: string[] = []
    return reported.flatMap((error) => {
      const repeats = times(earlier, error.message)
      earlier.push(error.message)
      if (repeats < times(this.#handled, error.message)) return []
      return { ...error, site: this.#calls.findLast(({ before }) => times(before, error.message) <= repeats)?.site }
    })
  }

  async #trace(vim: VimClient, site: CallSite): Promise<void> {
    // If Vim cannot answer this, the test's own call fails too, and says why.
    const [answer] = await Promise.allSettled([
      (async () => callerOf(vim).callScript<string[]>(errorsScript, 'Messages', []))(),
    ])
    if (answer.status === 'rejected') return
    if (this.#calls.at(-1)?.before.join('\n') === answer.value.join('\n')) this.#calls.pop()
    this.#calls.push({ site, before: answer.value })
  }
}
