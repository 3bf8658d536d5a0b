import { TimeoutError, VimError } from '../../errors.js'
import { type AttachmentOptions, attachScript, type Handle, handleOf } from '../../rpc/attachment.js'
import type { Caller } from '../../rpc/caller.js'
import { callHandler, errorHandler, inMicrotask } from '../../rpc/handlers.js'
import { CALL_FIELDS, type CallOptions, checkOptions, checkTimeout } from '../../rpc/options.js'
import { VimScript } from '../../rpc/script.js'
import type { Fields } from '../../values/check.js'
import { decodeValues, type VimValue } from '../../values/decode.js'
import { unsentScript } from '../buffer/unsent.js'
import { answerQuestion, askScript, DEFAULT_VIM_TIMEOUT_MS } from '../functions/ask.js'
import eventsVim from './events.vim?raw'

const eventsScript = new VimScript('events', eventsVim, { ask: askScript, unsent: unsentScript })

/** An autocommand event. */
export interface VimEvent<T = VimValue> {
  /** The name, as it was subscribed to. */
  event: string
  /** `<afile>`; a full path when it is the buffer's file, or one that is read or written. */
  file: string
  /** `<abuf>`, or else the current buffer. */
  buffer: number
  /** `<amatch>`: what the pattern matched, such as the type for `FileType`. */
  match: string
  /** The value of `expr` as the event fired. Undefined without one, or if it failed. */
  value: T | undefined
  /** Why `expr` failed. */
  error?: VimError
}

/** The options of `subscribe`. */
export interface SubscribeOptions extends CallOptions {
  /** An autocommand pattern, such as `*.ts` or `<buffer=3>`. Default `*`. */
  pattern?: string | undefined
  /** An expression to evaluate as the event fires. */
  expr?: string | undefined
  /** Have Vim wait for the handler, as a formatter before a save needs. A throw or a timeout does not stop Vim's command. */
  wait?: boolean | undefined
  /** With `wait`, how long Vim waits for each event. Default 2,000. */
  vimTimeoutMs?: number | undefined
  /** Takes what the handler throws. By default that is a process warning. */
  onError?: ((error: unknown) => void) | undefined
}

const FIELDS: Fields = {
  ...CALL_FIELDS,
  pattern: 'string',
  expr: 'string',
  wait: 'boolean',
  vimTimeoutMs: 'checked',
  onError: 'function',
}

function toEvent<T>([about, value]: (VimValue | VimError)[]): VimEvent<T> {
  const [event, file, buffer, match] = about as [string, string, number, string]
  const result = value instanceof Error ? { value: undefined, error: value } : { value: value as T }
  return { event, file, buffer, match, ...result }
}

function checkEvent(event: unknown): void {
  if (typeof event !== 'string') throw new TypeError('An event is given by its name')
  if (!/^[a-z]+$/i.test(event)) throw new VimError(`No such event: ${event}`, 'ERR_VIM_EVENT')
  if (/^(?:(?:Buf|File)(?:Read|Write|Append)|Source)Cmd$/i.test(event)) {
    throw new VimError(
      `An autocommand for ${event} would replace Vim's own work. Use its Pre or Post event`,
      'ERR_VIM_EVENT',
    )
  }
}

export async function subscribe<T>(
  caller: Caller,
  events: string | readonly string[],
  handler: (event: VimEvent<T>) => unknown,
  options: SubscribeOptions = {},
): Promise<Handle> {
  checkOptions(options, FIELDS)
  const names = [...new Set<string>(Array.isArray(events) ? events : [events])]
  const { pattern = '*', expr = '' } = options
  if (names.length === 0) throw new TypeError('There must be at least one event')
  for (const name of names) checkEvent(name)
  if (typeof handler !== 'function') throw new TypeError('The handler must be a function')
  if (/^$|\n|\\$/.test(pattern)) {
    throw new VimError('A pattern must be one line, not empty, and not end in a backslash', 'ERR_VIM_EVENT')
  }
  const vimTimeoutMs = checkTimeout(options.vimTimeoutMs ?? DEFAULT_VIM_TIMEOUT_MS, 'vimTimeoutMs')

  const name = `The handler for ${names.join(', ')}`
  const onError = errorHandler(name, options)
  const tell: AttachmentOptions['onMessage'] = (message, attachment) => {
    const deliver = (): unknown => {
      if (message instanceof Error) throw message
      return handler(toEvent(decodeValues(message)))
    }
    inMicrotask(() => attachment.isWanted && callHandler(deliver, () => {}, onError))
  }
  // Vim goes on whatever happens, so a throw and a timeout are reported here.
  const ask: AttachmentOptions['onMessage'] = (message, attachment) =>
    answerQuestion(
      attachment.session,
      message,
      name,
      (values) => (attachment.isWanted ? settle(() => handler(toEvent(values)), onError) : undefined),
      () => onError(new TimeoutError(`Vim waited ${vimTimeoutMs} ms for the handler, and went on`)),
    )
  const args = [names, pattern, expr, options.wait ? vimTimeoutMs / 1000 : -1]
  return handleOf(await attachScript(caller, eventsScript, args, { onMessage: options.wait ? ask : tell }, options))
}

/** Runs a handler, and gives a promise only if it does. A blocking call can be answered only without one. */
function settle(handler: () => unknown, onError: (error: unknown) => void): Promise<void> | undefined {
  let ended = false
  let resolve = (): void => {}
  const end = (): void => {
    ended = true
    resolve()
  }
  callHandler(handler, end, (error) => {
    onError(error)
    end()
  })
  if (ended) return undefined
  return new Promise((done) => {
    resolve = done
  })
}
