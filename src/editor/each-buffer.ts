import type { VimClient } from '../client/client.js'
import {
  type AttachmentOptions,
  attachScript,
  bufferOf,
  CALL_FIELDS,
  type CallOptions,
  callerOf,
  callHandler,
  checkArray,
  checkOptions,
  checkString,
  decodeValues,
  errorHandler,
  type Handle,
  handle,
  inMicrotask,
  type VimBuffer,
  VimScript,
} from '../client/internal.js'
import { VimError } from '../errors.js'
import eachBufferVim from './each-buffer.vim?raw'

const script = new VimScript('eachbuffer', eachBufferVim)

/** Which buffers `eachBuffer` takes, and where errors go. */
export interface EachBufferOptions extends CallOptions {
  /** Takes only buffers of these filetypes. By default it takes all but terminals and quickfix lists. */
  filetypes?: readonly string[] | undefined
  /** Takes what the handler throws. By default that is a process warning. */
  onError?: ((error: unknown) => void) | undefined
}

/** What the handler of `eachBuffer` gets beside the buffer. */
export interface BufferVisit {
  /** Aborts when the buffer is unloaded or gets another name or filetype, and when the handle, the client or Vim ends. */
  signal: AbortSignal
  /** The buffer's `'filetype'`, or `''`. */
  filetype: string
}

/** As `Scan()` in each-buffer.vim sends it. */
type News = [gone: number[], found: [number: number, name: string, filetype: string][]]

/**
 * Calls `handler` once for each buffer that is loaded now or later.
 *
 * A buffer that gets another name or filetype counts as a new one. Vim does not wait for the handler.
 */
export async function eachBuffer(
  vim: VimClient,
  handler: (buffer: VimBuffer, visit: BufferVisit) => unknown,
  options: EachBufferOptions = {},
): Promise<Handle> {
  const caller = callerOf(vim)
  if (typeof handler !== 'function') throw new TypeError('The handler must be a function')
  checkOptions(options, { ...CALL_FIELDS, filetypes: 'checked', onError: 'function' })
  const { filetypes } = options
  if (filetypes !== undefined) checkArray(filetypes, 'filetypes')
  for (const [at, filetype] of filetypes?.entries() ?? []) checkString(filetype, `filetypes[${at}]`)

  const session = caller.session()
  const onError = errorHandler('The handler of eachBuffer', options)
  const visits = new Map<number, AbortController>()
  let hasEnded = false
  const leave = (numbers: Iterable<number>): void => {
    for (const number of numbers) {
      visits.get(number)?.abort()
      visits.delete(number)
    }
  }
  const end = (): void => {
    hasEnded = true
    leave(visits.keys())
  }
  const take = ([gone, found]: News): void => {
    leave(gone)
    for (const [number, name, filetype] of found) {
      if (hasEnded) return
      const controller = new AbortController()
      const { signal } = controller
      visits.set(number, controller)
      callHandler(
        () => handler(bufferOf(caller, session, number, name), { signal, filetype }),
        () => {},
        // A call that fails because its buffer has gone is no fault.
        (error) => (signal.aborted && (error instanceof VimError || error === signal.reason)) || onError(error),
      )
    }
  }
  const listener: AttachmentOptions = {
    onMessage: (message) =>
      inMicrotask(() => (message instanceof Error ? onError(message) : take(decodeValues(message)[0] as News))),
    onEnd: end,
  }
  const attachment = await attachScript(caller, script, [filetypes ?? null], listener, options, session).catch(
    (error) => {
      end()
      throw error
    },
  )
  return handle((closeOptions) => {
    end()
    return attachment.close(closeOptions)
  }, {})
}
