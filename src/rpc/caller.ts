import { VimError } from '../errors.js'
import { block } from '../transport/block.js'
import { Finder, type Scope } from '../transport/finder.js'
import { Chain } from '../util/chain.js'
import { currentAnswer } from './answer.js'
import { type Call, type Step, scriptStep } from './calls.js'
import { runUrgent } from './handlers.js'
import { type CallOptions, checkOptions } from './options.js'
import { abortAll, PendingCall, withCallersStack } from './pending.js'
import { CallQueue } from './queue.js'
import type { VimScript } from './script.js'
import { createSession, type Session, sessionOf } from './session.js'

const INTERRUPTED = Symbol('interrupted')

/** The inside of a `VimClient`: finds its server, and runs its calls. */
export class Caller {
  serverName: string | undefined
  timeoutMs: number
  readonly scope: Scope
  readonly calls: Chain<PendingCall<never>> = new Chain()
  /** What ends when the client is closed. */
  readonly closeListeners: Set<() => void> = new Set()
  /** The session that was last found. */
  lastFound: Session | undefined
  /** The session of the last call. */
  lastCalled: Session | undefined
  isClosed = false
  readonly #queue = new CallQueue()
  #finder: Finder | undefined
  /** The name by which `lastFound` was found. */
  #askedName: string | undefined
  #boundSession: Session | undefined

  constructor(serverName: string | undefined, timeoutMs: number, scope: Scope) {
    this.serverName = serverName
    this.timeoutMs = timeoutMs
    this.scope = scope
  }

  get finder(): Finder {
    if (this.isClosed) throw closedError()
    this.#finder ??= new Finder(this.scope, createSession)
    return this.#finder
  }

  /** The session of the server that `serverName` stands for now. */
  session(): Session {
    const { serverName } = this
    if (this.#boundSession && !this.isClosed) {
      if (this.#boundSession.server.gone) throw this.#boundSession.server.gone
      return this.#boundSession
    }
    if (!serverName) throw new VimError('The client has no serverName: set it, or use connect()', 'ERR_VIM_NO_NAME')
    // `GVIM` may find `GVIM1` at first. But once that Vim has ended, calls must not land in another that fits the name.
    const used =
      serverName === this.#askedName || serverName === this.lastFound?.server.name ? this.lastFound : undefined
    this.lastFound = sessionOf(this.finder.find(serverName, used?.server))
    this.#askedName = serverName
    return this.lastFound
  }

  /** Keeps to the server that `serverName` stands for now. Once that has ended, calls give `ServerGoneError`. */
  bind(): Session {
    this.#boundSession = this.session()
    return this.#boundSession
  }

  /** Starts a step at once. With `bound`, on that Vim. */
  start<T>(step: Step<T>, options: CallOptions | undefined, bound?: Session): Promise<T> {
    return new Promise((resolve, reject) => {
      const [call, session] = this.#open<T>(options, resolve, rejectFromCaller(resolve, reject), bound)
      call.attach(step(session, call.done))
    })
  }

  /** Runs a step to its end, blocking. Null if SIGINT came first. */
  block<T>(step: Step<T>, options: CallOptions | undefined): T | null {
    let settled: { value: T } | { error: unknown } | undefined
    const [call, session] = this.#open<T>(
      options,
      (value) => {
        settled = { value }
      },
      (error) => {
        settled = { error }
      },
    )
    try {
      block(
        () => call.attach(step(session, call.done)),
        () => {
          runUrgent()
          return call.settled
        },
      )
    } finally {
      call.abort(INTERRUPTED)
    }
    const result = settled as NonNullable<typeof settled>
    if ('value' in result) return result.value
    if (result.error === INTERRUPTED) return null
    throw withCallersStack(result.error)
  }

  /** Runs work after the ordered calls made before it. With `session`, only on that Vim. */
  ordered<T>(work: Call | Step<T>, options: CallOptions | undefined, session?: Session): Promise<T> {
    return new Promise((resolve, reject) => {
      const [call, target] = this.#open<T>(options, resolve, rejectFromCaller(resolve, reject), session)
      if (target.server.isVim) this.#currentQueue().add(call, target, work)
      else call.settle(notVim(target))
    })
  }

  /** Calls `s:name` of a script, in order. */
  async callScript<T>(
    script: VimScript,
    name: string,
    args: readonly unknown[],
    options?: CallOptions,
    session?: Session,
  ): Promise<T> {
    return this.ordered(scriptStep(script, name, args), options, session)
  }

  close(): void {
    if (this.isClosed) return
    this.isClosed = true
    abortAll(this.calls, closedError())
    for (const listener of [...this.closeListeners]) listener()
    this.#finder?.close()
  }

  #open<T>(
    options: CallOptions | undefined,
    resolve: (value: T) => void,
    reject: (error: unknown) => void,
    bound?: Session,
  ): [PendingCall<T>, Session] {
    checkOptions(options)
    const session = bound ?? this.session()
    this.lastCalled = session
    const timeoutMs = options?.timeoutMs ?? this.timeoutMs
    return [new PendingCall(this.calls, session.server.name, timeoutMs, options?.signal, resolve, reject), session]
  }

  #currentQueue(): CallQueue {
    const queues = currentAnswer()?.queues
    if (!queues) return this.#queue
    if (!queues.has(this)) queues.set(this, new CallQueue())
    return queues.get(this) as CallQueue
  }
}

/**
 * Rejects with a stack that names the line which awaits the call. To note the stack at each call would double its cost.
 * But V8 follows a chain of promises to the functions that await it, so the error is thrown from the head of one.
 */
function rejectFromCaller(resolve: (value: Promise<never>) => void, reject: (error: unknown) => void) {
  const fail = async (error: unknown): Promise<never> => {
    // `resolve` joins the two promises one microtask later.
    await undefined
    await undefined
    throw withCallersStack(error)
  }
  return (error: unknown): void => (error instanceof VimError ? resolve(fail(error)) : reject(error))
}

export const closedError = (): VimError => new VimError('The client is closed', 'ERR_VIM_CLOSED')

export const notVim = ({ server }: Session): VimError =>
  new VimError(`${server.name} is a Node server, which takes only sendExpr and sendKeys`, 'ERR_VIM_UNSUPPORTED')
