import { inspect } from 'node:util'
import type { VimClient } from '../client/client.js'
import {
  type AttachmentOptions,
  answerQuestion,
  attachScript,
  CALL_FIELDS,
  type CallOptions,
  callerOf,
  checkFields,
  checkOptions,
  checkTimeout,
  decodeValues,
  errorHandler,
  type Fields,
  type Handle,
  handleOf,
  leftSide,
  ownerOf,
  runCommand,
  type Session,
  type VimBuffer,
} from '../client/internal.js'
import { reportFailure } from '../util/debug.js'
import type { Position } from './positions.js'
import { sayError } from './say.js'
import { commandsScript } from './scripts.js'

const FIELDS: Fields = {
  ...CALL_FIELDS,
  buffer: 'checked',
  range: 'string',
  wait: 'boolean',
  vimTimeoutMs: 'checked',
  keys: 'checked',
  onError: 'function',
}
const MODES: Fields = { n: 'string', x: 'string', i: 'string' }

/** How the user ran a command. */
export interface CommandCall {
  /** The buffer that was the current one. */
  buffer: VimBuffer
  /** Where the cursor was in that buffer. */
  position: Position
  /** The first line of the range, from 1. For a command that takes no range, the cursor's line. */
  first: number
  /** The last line of the range, which is included. */
  last: number
  /** All that followed the command's name, as it was typed; `''` if nothing did. */
  args: string
  /** Whether the name was followed by `!`. */
  bang: boolean
}

/** The keys that run a command, as `:map` writes them. */
export interface CommandKeys {
  /** In Normal mode, where a count is a number of lines. */
  n?: string | undefined
  /** In Visual mode, where the selected lines are the range. */
  x?: string | undefined
  /** In Insert mode, which goes on afterwards. */
  i?: string | undefined
}

/** What a command takes, and whether Vim waits for it. */
export interface CommandOptions extends CallOptions {
  /** The one buffer in which the command and its keys exist. By default they exist in all. */
  buffer?: VimBuffer | undefined
  /** Lets it take a range, and says what it covers when none is typed. By default it takes no range. */
  range?: 'buffer' | 'line' | undefined
  /** Has Vim wait for the handler, and keep the user's keys until then. By default the user goes on. */
  wait?: boolean | undefined
  /** With `wait`, how long Vim waits for each run. `timeoutMs` by default. */
  vimTimeoutMs?: number | undefined
  /** Keys that run it, by mode. */
  keys?: CommandKeys | undefined
  /** Also takes what the handler throws, for a log. The user sees it as one line in either case. */
  onError?: ((error: unknown) => void) | undefined
}

/** As `Run()` in commands.vim sends it. */
type Invocation = [
  buffer: number,
  first: number,
  last: number,
  args: string,
  bang: number,
  line: number,
  beforeCursor: string,
  run: number,
]

function checkedKeys(keys: CommandKeys = {}): [mode: string, leftSide: string][] {
  checkFields(keys, 'keys', MODES)
  return Object.entries(keys).flatMap(([mode, each]) => {
    if (!Object.hasOwn(MODES, mode)) throw new TypeError(`keys takes the modes n, x and i, not ${mode}`)
    return each === undefined ? [] : [[mode, leftSide(each, `keys.${mode}`)]]
  })
}

function numberOf(buffer: VimBuffer | undefined, session: Session): number {
  if (buffer === undefined) return 0
  try {
    if (ownerOf(buffer).session === session) return buffer.number
  } catch (error) {
    if (!(error instanceof TypeError)) throw error
  }
  throw new TypeError(`buffer must be a buffer of this Vim, from vim.buffer(), not ${inspect(buffer, { depth: 0 })}`)
}

/**
 * Defines an Ex command, and keys for it, that call `handler` in Node.
 *
 * It is used in place of the user's command or mapping of the same name, until the handle is closed.
 */
export async function defineCommand(
  vim: VimClient,
  name: string,
  handler: (call: CommandCall) => unknown,
  options: CommandOptions = {},
): Promise<Handle> {
  const caller = callerOf(vim)
  if (typeof name !== 'string' || !/^[A-Z][A-Za-z\d]*$/.test(name)) {
    throw new TypeError(`The name of a command is letters and digits, and starts with a capital, not ${inspect(name)}`)
  }
  if (typeof handler !== 'function') throw new TypeError('The handler must be a function')
  checkOptions(options, FIELDS)
  const { range, wait, onError, vimTimeoutMs = options.timeoutMs ?? caller.timeoutMs } = options
  if (range !== undefined && range !== 'buffer' && range !== 'line') {
    throw new TypeError(`range must be 'buffer' or 'line', not ${inspect(range)}`)
  }
  const keys = checkedKeys(options.keys)

  const report = async (error: unknown): Promise<void> => {
    if (onError) errorHandler(`onError of :${name}`, options)(error)
    await sayError(vim, name, error).catch(reportFailure(`show an error of :${name}`))
  }
  const session = caller.session()
  const only = numberOf(options.buffer, session)
  const run = ([buffer, first, last, args, bang, line, beforeCursor, number]: Invocation): Promise<void> =>
    runCommand(session, number, async () => {
      try {
        const position = { line, index: beforeCursor.length }
        await handler({ buffer: await vim.buffer(buffer), position, first, last, args, bang: bang === 1 })
      } catch (error) {
        await report(error)
      }
    })

  const listener: AttachmentOptions = {
    onMessage(message) {
      if (wait) answerQuestion(session, message, `:${name}`, ([invocation]) => run(invocation as Invocation))
      else if (message instanceof Error) void report(message)
      else void run(decodeValues(message)[0] as Invocation)
    },
  }
  const args = [name, range ?? '', wait ? checkTimeout(vimTimeoutMs, 'vimTimeoutMs') / 1000 : -1, keys, only]
  return handleOf(await attachScript(caller, commandsScript, args, listener, options, session))
}
