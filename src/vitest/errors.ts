// The errors that Vim shows but no call returns, such as those of timers. `strict` and `takeErrors()` are built on this.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { type CallOptions, VimScript } from '../client/internal.js'
import { KeysError } from '../errors.js'
import { hasCode } from '../util/debug.js'
import { type CallSite, callSite } from './call-site.js'
import type { Editor, Link } from './editor.js'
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

/** What an editor has saved as it ended. */
export interface LastWords {
  /** A signal ended it, or it began to quit and never came to `VimLeave`, or it quit. */
  stage: 'dying' | 'quitting' | 'quit'
  /** The `path:line` that it was running then, or ''. */
  source: string
  errors: ReportedError[]
}

/** Vim keeps at least 200 messages, with the headings. From about there, an error may have been pushed out. */
const FULL_HISTORY = 150

/** Picks the errors from what `WithSources()` gives, which is four strings for each message. */
function errorsIn(fields: readonly string[], editor: Editor): ReportedError[] {
  const texts = new Set(editor.errorTexts())
  const errors: ReportedError[] = []
  for (let at = 0; at + 4 <= fields.length; at += 4) {
    const [message = '', heading = '', source = '', isError] = fields.slice(at, at + 4)
    if (isError || texts.has(message)) errors.push({ message, heading, source })
  }
  if (fields.length / 4 >= FULL_HISTORY) {
    // The log has the headings too.
    const lost = [...texts].filter((text) => !text.endsWith(':') && !errors.some(({ message }) => message === text))
    errors.unshift(...lost.map((message) => ({ message, heading: '', source: '' })))
  }
  return errors
}

export const readErrors = async (editor: Editor, link: Link, options?: CallOptions): Promise<ReportedError[]> =>
  errorsIn(await link.callScript(errorsScript, 'WithSources', [], options), editor)

/** The `path:line` in a file of the user's that a `v:throwpoint` stands for, or ''. */
export const sourceOf = (link: Link, throwpoint: string): Promise<string> =>
  link.callScript(errorsScript, 'Source', [throwpoint.replace(/, \S+ (\d+)$/, '[$1]')])

/** The `path:line` of the user's script that the editor is in the middle of, or ''. */
export const whereabouts = (link: Link): Promise<string> => link.callScript(errorsScript, 'Whereabouts', [])

const lastWordsPath = ({ directory }: Editor): string => join(directory, 'last-words')

export const askForLastWords = (editor: Editor, link: Link): Promise<void> =>
  link.callScript(errorsScript, 'SaveAtExit', [lastWordsPath(editor)])

/** Undefined if the editor has ended without any event, as it does when it is killed. */
export function readLastWords(editor: Editor): LastWords | undefined {
  try {
    const lines = readFileSync(lastWordsPath(editor), 'utf8').split('\n')
    // `writefile()` has a NUL for a newline within a line.
    const [stage, source = '', ...fields] = lines.map((line) => line.replaceAll('\0', '\n'))
    return { stage: stage as LastWords['stage'], source, errors: errorsIn(fields, editor) }
  } catch (error) {
    if (!hasCode(error, 'ENOENT')) throw error
    return undefined
  }
}

type Method = (...args: unknown[]) => unknown

/** Replaces a method of this one client. */
function wrap(
  vim: object,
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

/** The message history has a line of its own for each of an error's. */
export const firstLine = (message: string): string => message.split('\n', 1)[0] as string

const UNTRACED = Symbol.for('vimbridge.untraced')

/** Marks the options of a call that only looks, so that no error is traced to it. */
export const untraced = ({ timeoutMs, signal }: CallOptions = {}): CallOptions =>
  ({ timeoutMs, signal, [UNTRACED]: true }) as CallOptions

/** Tells the errors that a test has been given from those that only Vim knows of. */
export class ErrorLog {
  readonly #handled: string[] = []
  /** A test's calls, each with the errors that Vim had before it. Of calls with the same errors, only the last stays. */
  readonly #calls: { site: CallSite; before: string[] }[] = []

  readonly #vim: object
  readonly #editor: Editor
  readonly #link: Link

  /** Notes each error with which the keys of a test's `vim` are rejected. */
  constructor(vim: object, editor: Editor, link: Link) {
    this.#vim = vim
    this.#editor = editor
    this.#link = link
    const rethrow = (error: unknown): never => {
      if (error instanceof KeysError) this.markHandled(firstLine(error.message))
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
  traceCalls(): void {
    let depth = 0
    for (const name of ACTIONS) {
      wrap(this.#vim, name, (call, method, args) => {
        const isTraced = !args.some((arg) => typeof arg === 'object' && arg !== null && UNTRACED in arg)
        // One of these methods may be built on another.
        if (depth++ === 0 && isTraced) void this.#trace(callSite(method))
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

  async unhandled(link: Link, options?: CallOptions): Promise<UnhandledError[]> {
    return this.unhandledOf(await readErrors(this.#editor, link, options))
  }

  unhandledOf(reported: readonly ReportedError[]): UnhandledError[] {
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

  async #trace(site: CallSite): Promise<void> {
    // If Vim cannot answer this, the test's own call fails too, and says why.
    const [answer] = await Promise.allSettled([
      (async () => this.#link.callScript<string[]>(errorsScript, 'Messages', []))(),
    ])
    if (answer.status === 'rejected') return
    if (this.#calls.at(-1)?.before.join('\n') === answer.value.join('\n')) this.#calls.pop()
    this.#calls.push({ site, before: answer.value })
  }
}
