import { callerOf } from '../client/internal.js'
import { ServerGoneError, TimeoutError, VimError } from '../errors.js'
import type { Instance } from '../launch/instance.js'
import { LaunchedVim } from '../launch/launched.js'
import type { ErrorLedger } from './errors.js'

const PATIENCE_MS = 2000

const quoted = (lines: readonly string[]): string[] => lines.map((line) => `  |${line}`)

/** Asks on a client of its own, so that it does not queue behind a call that hangs. */
async function ask<T>(instance: Instance, question: (vim: LaunchedVim) => Promise<T>): Promise<T> {
  const vim = new LaunchedVim(instance)
  vim.timeoutMs = PATIENCE_MS
  try {
    return await question(vim)
  } finally {
    callerOf(vim).close()
  }
}

async function describe(vim: LaunchedVim): Promise<string> {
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
}

/** What someone who looks into a failed test wants to know about its Vim. */
export async function describeVim(instance: Instance): Promise<string> {
  if (!instance.running) return `Vim ${instance.ending ?? 'has ended'}.`
  return ask(instance, describe).catch((error: Error) =>
    error instanceof TimeoutError ? 'Vim hangs: it does not answer.' : `Vim: ${error.message}`,
  )
}

/** The error with which `strict` fails a test, if there is cause. A Vim that has ended has nothing left to tell. */
export async function strictError(instance: Instance, ledger: ErrorLedger): Promise<VimError | undefined> {
  if (!instance.running) return undefined
  try {
    const errors = await ask(instance, (vim) => ledger.unheard(vim))
    if (errors.length === 0) return undefined
    const lines = errors.map(({ place, message }) => `  ${place && `${place} `}${message}`)
    return new VimError(`Vim reported errors that no call returned:\n${lines.join('\n')}`, 'ERR_VIM_STRICT')
  } catch (cause) {
    if (cause instanceof ServerGoneError) return undefined
    return new VimError(`Vim could not be asked for its errors: ${(cause as Error).message}`, 'ERR_VIM_STRICT', {
      cause,
    })
  }
}

/** Some reporters show an error's message, and others only its stack. */
export function addToError(error: { message: string; stack?: string }, text: string): void {
  const message = `${error.message}\n\n${text}\n`
  if (error.stack) error.stack = error.stack.replace(error.message, () => message)
  error.message = message
}
