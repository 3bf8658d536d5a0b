import { VimError } from '../../errors.js'
import { type Attachment, attachScript, type Handle } from '../../rpc/attachment.js'
import type { Caller } from '../../rpc/caller.js'
import type { Step } from '../../rpc/calls.js'
import { scriptStep } from '../../rpc/calls.js'
import { INTERRUPT_LASTS_MS, isInterrupted } from '../../rpc/envelope.js'
import { callHandler, errorHandler, inMicrotask } from '../../rpc/handlers.js'
import { CALL_FIELDS, type CallOptions, checkOptions } from '../../rpc/options.js'
import type { OnMessage, Session } from '../../rpc/session.js'
import { reportFailure } from '../../util/debug.js'
import { after, now } from '../../util/timers.js'
import { decodeValues, type VimValue } from '../../values/decode.js'
import { type BufferChange, BufferCopy } from './copy.js'
import { type BufferVersion, type LinesRead, readStep } from './read.js'
import { watchScript } from './scripts.js'
import { deliveries, updateMirrors } from './unsent.js'

/** The options of `watch`. */
export interface WatchOptions extends CallOptions {
  /** Takes what the handler throws. By default that is a process warning. */
  onError?: ((error: unknown) => void) | undefined
}

/**
 * Why a watch has ended. It or its client was `closed`; the buffer was `unloaded`, deleted or wiped out; Vim has
 * `exited`; or reading the buffer has `failed`, with an error that went to `onError`.
 */
export type WatchEnd = 'closed' | 'unloaded' | 'exited' | 'failed'

/** A copy of a buffer that follows its changes. It keeps Node alive until it ends. */
export interface BufferMirror extends Handle {
  /** The buffer's lines, as of the last change that was delivered. It is one array, which changes in place. */
  readonly lines: readonly string[]
  /** The buffer's `b:changedtick` when it had those lines, which you can pass as `ifTick`. */
  readonly tick: number
  /** Whether the file would end in a line break if those lines were saved. */
  readonly finalNewline: boolean
  /** A promise that resolves with the reason when the watch has ended. The lines then stay as they are. */
  readonly closed: Promise<WatchEnd>
}

/** With the number of the last message and the version, or null if the buffer is gone. */
type WholeText = LinesRead<[number: number, version: BufferVersion] | null>

type Message = Parameters<OnMessage>[0] | WholeText

/** How often a mirror tries to read its buffer, if the user's CTRL-C ends each try. */
const READ_TRIES = 5

class Watch {
  readonly closed: Promise<WatchEnd>
  readonly #caller: Caller
  readonly #session: Session
  readonly #buffer: number
  readonly #onError: (error: unknown) => void
  #attachment: Attachment | undefined
  #copy: BufferCopy | undefined
  #messages: Message[] = []
  /** While the buffer is being read again: the messages that may go on from that text. */
  #skipped: Message[] | undefined
  /** Messages wait until the caller has the mirror. */
  #isOpen = false
  #ended = false
  #resolveClosed: (end: WatchEnd) => void = () => {}

  constructor(caller: Caller, session: Session, buffer: number, onError: (error: unknown) => void) {
    this.#caller = caller
    this.#session = session
    this.#buffer = buffer
    this.#onError = onError
    this.closed = new Promise((resolve) => {
      this.#resolveClosed = resolve
    })
  }

  async open(onChange: (change: BufferChange) => void, { timeoutMs, signal }: CallOptions): Promise<BufferCopy> {
    const due = now() + (timeoutMs ?? this.#caller.timeoutMs)
    const onEnd = (): void => (this.#caller.isClosed ? this.#onClientClosed() : this.#onGone())
    const listener = { onMessage: this.#receive, onEnd }
    this.#attachment = await attachScript(this.#caller, watchScript, [this.#buffer], listener, { timeoutMs, signal })
    try {
      const { lines, about } = await this.#start(this.#readStep(), { timeoutMs: Math.max(due - now(), 0), signal })
      if (!about) throw new VimError(`Buffer ${this.#buffer} was unloaded`, 'ERR_VIM_NO_BUFFER')
      this.#copy = new BufferCopy(lines, ...about, onChange)
    } catch (error) {
      this.#endBy('failed')
      throw error
    }
    // The handler may use the mirror, which the caller has only after some microtasks.
    after(0, () => {
      this.#isOpen = true
      this.#deliver()
    })
    return this.#copy
  }

  async end(reason: WatchEnd, options?: CallOptions): Promise<void> {
    this.#ended = true
    this.#resolveClosed(reason)
    await this.#attachment?.close(options)
  }

  #endBy(reason: WatchEnd): void {
    this.end(reason).catch(reportFailure('end a watch'))
  }

  /** What arrived before Vim ended is still wanted. */
  readonly #onGone = (): void => inMicrotask(() => this.#endBy('exited'))

  readonly #onClientClosed = (): void => this.#endBy('closed')

  #readStep(): Step<WholeText> {
    return readStep(watchScript, [this.#attachment?.token])
  }

  /** Not in order: the mirror goes on while a write of the same client waits. */
  #start<T>(step: Step<T>, options: CallOptions = { timeoutMs: Infinity }): Promise<T> {
    return this.#caller.start(step, options, this.#session)
  }

  readonly #receive = (message: Message): void => {
    if (this.#messages.push(message) > 1) return
    deliveries.add(this.#deliver)
    inMicrotask(updateMirrors)
  }

  readonly #deliver = (): void => {
    while (this.#copy && this.#isOpen && this.#messages.length > 0) {
      for (const message of this.#messages.splice(0)) if (!this.#ended) this.#take(this.#copy, message)
    }
  }

  #take(copy: BufferCopy, message: Message): void {
    if ('about' in message) {
      const skipped = this.#skipped ?? []
      this.#skipped = undefined
      if (message.about) copy.reset(message.lines, ...message.about)
      else this.#endBy('unloaded')
      for (const each of skipped) if (!this.#ended) this.#take(copy, each)
      return
    }
    // A change that is too large for a message may still be read in chunks.
    const nextStep = message instanceof Error ? 'read' : copy.take(decodeValues(message) as VimValue[])
    if (nextStep === 'acknowledge') {
      const args = [this.#session.server.address, this.#attachment?.token, copy.number]
      this.#start(scriptStep(watchScript, 'Acknowledge', args)).catch(reportFailure('acknowledge a change'))
    } else if (nextStep === 'read') {
      if (this.#skipped) this.#skipped.push(message)
      else void this.#readAgain()
    }
  }

  async #readAgain(tries = 1): Promise<void> {
    this.#skipped ??= []
    // The text joins the messages at once, or an event that came behind it would overtake it.
    const read: Step<void> = (session, done) =>
      this.#readStep()(session, (error, text) => {
        if (text) this.#receive(text)
        done(error)
      })
    try {
      await this.#start(read)
    } catch (error) {
      if (this.#ended || this.#session.server.gone) return
      if (isInterrupted(error) && tries < READ_TRIES) {
        after(INTERRUPT_LASTS_MS, () => this.#readAgain(tries + 1))
        return
      }
      this.#onError(error)
      this.#endBy('failed')
    }
  }
}

export async function watch(
  caller: Caller,
  session: Session,
  buffer: number,
  handler: (change: BufferChange) => unknown = () => {},
  options: WatchOptions = {},
): Promise<BufferMirror> {
  if (typeof handler !== 'function') throw new TypeError('The handler must be a function')
  checkOptions(options, { ...CALL_FIELDS, onError: 'function' })
  if (session.server.gone) throw session.server.gone
  if (caller.session() !== session) {
    throw new VimError(`Buffer ${buffer} is of ${session.server.name}, which the client has left`, 'ERR_VIM_NO_BUFFER')
  }

  const onError = errorHandler(`The watch of buffer ${buffer}`, options)
  const running = new Watch(caller, session, buffer, onError)
  const copy = await running.open(
    (change) =>
      callHandler(
        () => handler(change),
        () => {},
        onError,
      ),
    options,
  )
  return {
    lines: copy.lines,
    get tick() {
      return copy.version.tick
    },
    get finalNewline() {
      return copy.version.finalNewline
    },
    closed: running.closed,
    close: (closeOptions) => running.end('closed', closeOptions),
    [Symbol.asyncDispose]: () => running.end('closed'),
  }
}
