// What a failed test says about its Vim.
import { callerOf } from '../client/internal.js'
import { ServerGoneError, TimeoutError, VimError } from '../errors.js'
import type { Instance } from '../launch/instance.js'
import { LaunchedVim } from '../launch/launched.js'
import { type CallSite, pointAt } from './call-site.js'
import type { ErrorLog } from './errors.js'

/** A Vim that does not answer within this time is reported as hung. */
const ANSWER_TIMEOUT_MS = 2000
const SCREEN_HEADING = "Vim's screen:"

const quoted = (lines: readonly string[]): string[] => lines.map((line) => `  |${line}`)

/** The screen for a message, with one `~` for all the rows below the end of a buffer. */
export const quoteScreen = (rows: readonly string[]): string =>
  [SCREEN_HEADING, ...quoted(rows.filter((row, at) => row !== '~' || rows[at - 1] !== '~'))].join('\n')

/** Asks on a client of its own, so that it does not queue behind a call that hangs. */
async function ask<T>(instance: Instance, question: (vim: LaunchedVim) => Promise<T>): Promise<T> {
  const vim = new LaunchedVim(instance)
  vim.timeoutMs = ANSWER_TIMEOUT_MS
  try {
    return await question(vim)
  } finally {
    callerOf(vim).close()
  }
}

async function describe(vim: LaunchedVim, withScreen: boolean): Promise<string> {
  const [mode, line, column, history] = await vim.eval<[string, number, number, string[]]>(
    '[mode(1), line("."), col("."), split(execute("messages"), "\\n")]',
  )
  const messages = history.filter((message) => !message.startsWith('Messages maintainer'))
  return [
    ...(withScreen ? [quoteScreen(await vim.screen())] : []),
    `Vim's mode: ${mode.replace('\x16', '^V').replace('\x13', '^S')}, at line ${line}, column ${column}`,
    messages.length > 0 ? "Vim's :messages:" : "Vim's :messages: none",
    ...quoted(messages),
  ].join('\n')
}

async function describeVim(instance: Instance, withScreen: boolean): Promise<string> {
  if (!instance.running) return `Vim ${instance.ending ?? 'has ended'}.`
  return ask(instance, (vim) => describe(vim, withScreen)).catch((error: Error) =>
    error instanceof TimeoutError ? 'Vim hangs: it does not answer.' : `Vim: ${error.message}`,
  )
}

/** Adds Vim's screen, mode and messages to the error of a failed test. */
export async function addVimState(error: { message: string; stack?: string }, instance: Instance): Promise<void> {
  // A failed toShow() has the screen already.
  const state = await describeVim(instance, !error.message.includes(SCREEN_HEADING))
  const message = `${error.message}\n\n${state}\n`
  // Some reporters show an error's message, and others only its stack.
  if (error.stack) error.stack = error.stack.replace(error.message, () => message)
  error.message = message
}

/**
 * The error with which `strict` fails a test, if there is cause. It points at the test's last call before the first of
 * Vim's errors, or else at `fallback`. A Vim that has ended has nothing left to tell.
 */
export async function strictError(
  instance: Instance,
  log: ErrorLog,
  fallback: CallSite,
): Promise<VimError | undefined> {
  if (!instance.running) return undefined
  try {
    const errors = await ask(instance, (vim) => log.unhandled(vim))
    if (errors.length === 0) return undefined
    const lines = errors.map(({ source, heading, message }) =>
      [' ', source && `${source}:`, heading, message].filter(Boolean).join(' '),
    )
    const error = new VimError(`Vim reported errors that no call returned:\n${lines.join('\n')}`, 'ERR_VIM_STRICT')
    return pointAt(error, errors[0]?.site ?? fallback)
  } catch (cause) {
    if (cause instanceof ServerGoneError) return undefined
    const message = `Vim could not be asked for its errors: ${(cause as Error).message}`
    return pointAt(new VimError(message, 'ERR_VIM_STRICT', { cause }), fallback)
  }
}
