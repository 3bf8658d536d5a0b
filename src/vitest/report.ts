import { callerOf } from '../client/client.js'
import { TimeoutError } from '../errors.js'
import type { Instance } from '../launch/instance.js'
import { LaunchedVim } from '../launch/launched.js'

const PATIENCE_MS = 2000

const quoted = (lines: readonly string[]): string[] => lines.map((line) => `  |${line}`)

/** What someone who looks into a failed test wants to know about its Vim. */
export async function describeVim(instance: Instance): Promise<string> {
  if (!instance.running) return `Vim ${instance.ending ?? 'has ended'}.`
  // A client of its own, so that it does not queue behind a call that hangs.
  const vim = new LaunchedVim(instance)
  vim.timeoutMs = PATIENCE_MS
  try {
    const [mode, line, column, messages] = await vim.eval<[string, number, number, string[]]>(
      '[mode(1), line("."), col("."), split(execute("messages"), "\\n")]',
    )
    const said = messages.filter((message) => !message.startsWith('Messages maintainer'))
    return [
      "Vim's screen:",
      ...quoted((await vim.screen()).filter((row, at, rows) => row !== '~' || rows[at - 1] !== '~')),
      `Vim's mode: ${mode.replace('\x16', '^V').replace('\x13', '^S')}, at line ${line}, column ${column}`,
      said.length > 0 ? "Vim's :messages:" : "Vim's :messages: none",
      ...quoted(said),
    ].join('\n')
  } catch (error) {
    return error instanceof TimeoutError ? 'Vim hangs: it does not answer.' : `Vim: ${(error as Error).message}`
  } finally {
    callerOf(vim).close()
  }
}

/** Some reporters show an error's message, and others only its stack. */
export function addToError(error: { message: string; stack?: string }, text: string): void {
  const message = `${error.message}\n\n${text}\n`
  if (error.stack) error.stack = error.stack.replace(error.message, () => message)
  error.message = message
}
