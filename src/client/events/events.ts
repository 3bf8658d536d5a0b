import { VimError } from '../../errors.js'
import { attachScript, type Handle } from '../../rpc/attachment.js'
import type { Caller } from '../../rpc/caller.js'
import { callHandler, errorHandler, inMicrotask } from '../../rpc/handlers.js'
import { CALL_FIELDS, type CallOptions, checkOptions } from '../../rpc/options.js'
import { VimScript } from '../../rpc/script.js'
import { decodeValues, type VimValue } from '../../values/decode.js'
import eventsVim from './events.vim?raw'

const eventsScript = new VimScript(eventsVim)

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

export interface SubscribeOptions extends CallOptions {
  /** An autocommand pattern, such as `*.ts` or `<buffer=3>`. Default `*`. */
  pattern?: string | undefined
  /** An expression to evaluate as the event fires. */
  expr?: string | undefined
  /** Takes what the handler throws. By default that is a process warning. */
  onError?: ((error: unknown) => void) | undefined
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

export function subscribe<T>(
  caller: Caller,
  events: string | readonly string[],
  handler: (event: VimEvent<T>) => unknown,
  options: SubscribeOptions = {},
): Promise<Handle> {
  checkOptions(options, { ...CALL_FIELDS, pattern: 'string', expr: 'string', onError: 'function' })
  const names = [...new Set<string>(Array.isArray(events) ? events : [events])]
  const { pattern = '*', expr = '' } = options
  if (names.length === 0) throw new TypeError('There must be at least one event')
  for (const name of names) checkEvent(name)
  if (typeof handler !== 'function') throw new TypeError('The handler must be a function')
  if (/^$|\n|\\$/.test(pattern)) {
    throw new VimError('A pattern must be one line, not empty, and not end in a backslash', 'ERR_VIM_EVENT')
  }

  const onError = errorHandler(`The handler for ${names.join(', ')}`, options)
  return attachScript(
    caller,
    eventsScript,
    [names, pattern, expr],
    (_, isOpen) => (message) => {
      const deliver = (): unknown => {
        if (message instanceof Error) throw message
        const [about, value] = decodeValues(message)
        const [event, file, buffer, match] = about as [string, string, number, string]
        const outcome = value instanceof Error ? { value: undefined, error: value } : { value: value as T }
        return handler({ event, file, buffer, match, ...outcome })
      }
      inMicrotask(() => isOpen() && callHandler(deliver, () => {}, onError))
    },
    options,
  )
}
