// Why `strict` fails a test: errors that no call returned, up to the editor's last breath, and a crash.
import { VimError } from '../errors.js'
import { type CallSite, pointAt } from './call-site.js'
import { type Editor, isGone, withLink } from './editor.js'
import { type ErrorLog, type LastWords, readLastWords, type UnhandledError } from './errors.js'
import { ANSWER_TIMEOUT_MS, endingOf } from './report.js'

/** What was wrong with the way that an editor ended, if anything. */
function faultOfEnd(name: string, ending: string, words: LastWords | undefined): string | undefined {
  if (words?.stage === 'quit') return undefined
  if (words?.stage === 'dying' || ending !== 'exited with code 0') {
    return `${name} crashed or was killed during the test${words?.source ? `, in ${words.source}` : ''}: it ${ending}`
  }
  // Only `:noautocmd` quits on purpose and leaves no last words.
  if (!words) return undefined
  const advice = "It drops that error when a call quits it. To see the error, quit with type(':qall!<CR>')"
  return `An autocommand, such as one for VimLeavePre, failed as ${name} quit. ${advice}`
}

/** Judges one test. Its errors point at the test's last call before the first of Vim's, or else at `fallback`. */
export class Strict {
  readonly #editor: Editor
  readonly #log: ErrorLog
  readonly #fallback: CallSite

  constructor(editor: Editor, log: ErrorLog, fallback: CallSite) {
    this.#editor = editor
    this.#log = log
    this.#fallback = fallback
    log.traceCalls()
  }

  /** The error with which the test fails as things stand, if there is cause. */
  async check(): Promise<VimError | undefined> {
    if (!this.#editor.running) return this.#checkEnd()
    try {
      return this.#failure(await withLink(this.#editor, ANSWER_TIMEOUT_MS, (link) => this.#log.unhandled(link)))
    } catch (cause) {
      if (isGone(cause)) return this.#checkEnd()
      const message = `${this.#editor.name} could not be asked for its errors: ${(cause as Error).message}`
      return pointAt(new VimError(message, 'ERR_VIM_STRICT', { cause }), this.#fallback)
    }
  }

  /** Quits the editor, and gives the error for what plugins did wrong on its way out. */
  async checkQuit(): Promise<VimError | undefined> {
    const editor = this.#editor
    if (!editor.running) return undefined
    await withLink(editor, ANSWER_TIMEOUT_MS, (link) => editor.quit(link)).catch((error) => {
      if (!isGone(error)) throw error
    })
    // It cannot quit from everywhere, such as from an expression that waits for a key. That is no fault of the test's.
    return (await endingOf(editor)) ? this.#checkEnd() : undefined
  }

  async #checkEnd(): Promise<VimError | undefined> {
    const editor = this.#editor
    const ending = (await endingOf(editor)) ?? 'has ended'
    const words = readLastWords(editor)
    const errors = words?.errors ?? editor.errorTexts().map((message) => ({ message, heading: '', source: '' }))
    return this.#failure(this.#log.unhandledOf(errors), faultOfEnd(editor.name, ending, words))
  }

  #failure(errors: readonly UnhandledError[], fault?: string): VimError | undefined {
    const lines = errors.map(({ source, heading, message }) =>
      [' ', source && `${source}:`, heading, message].filter(Boolean).join(' '),
    )
    if (lines.length > 0) lines.unshift(`${this.#editor.name} reported errors that no call returned:`)
    if (fault) lines.unshift(fault)
    if (lines.length === 0) return undefined
    return pointAt(new VimError(lines.join('\n'), 'ERR_VIM_STRICT'), errors[0]?.site ?? this.#fallback)
  }
}
