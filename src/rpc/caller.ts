import { AsyncLocalStorage } from 'node:async_hooks'
import { Chain } from '../chain.js'
import { VimError } from '../errors.js'
import { now, startTimer, type Timer } from '../timers.js'
import { block } from '../transport/block.js'
import { Finder, type Scope } from '../transport/finder.js'
import { type FunctionCall, functionCall, type Step } from './calls.js'
import { runUrgent } from './handlers.js'
import { type CallOptions, checkOptions } from './options.js'
import { abortAll, PendingCall } from './pending.js'
import { CallQueue } from './queue.js'
import type { VimScript } from './script.js'
import { adopt, type Session, sessionOf } from './session.js'

const INTERRUPTED = Symbol('interrupted')

/** Inside a function that Vim waits for: the queues of its calls, which must not queue behind the call that led to it. */
const waitedFor = new AsyncLocalStorage<{ queues: Map<Caller, CallQueue> | undefined }>()
let waiting = 0

/** While that storage is on, Node tracks every promise of the process. But turning it on takes longer than a call. */
const TRACKING_MS = 20
const untrack: Timer = { due: Infinity, fire: () => waiting === 0 && waitedFor.disable(), place: undefined }

/** Runs a function that Vim waits for. It calls `leave` once Vim has its answer. */
export function whileVimWaits(run: (leave: () => void) => void): void {
  const scope: { queues: Map<Caller, CallQueue> | undefined } = { queues: new Map() }
  waiting++
  waitedFor.run(scope, run, () => {
    if (!scope.queues) return
    scope.queues = undefined
    waiting--
    untrack.due = now() + TRACKING_MS
    startTimer(untrack)
  })
}

/** The inside of a `VimClient`: finds its server, and runs its calls. */
export class Caller {
  serverName: string | undefined
  timeoutMs: number
  readonly scope: Scope
  readonly calls: Chain<PendingCall<never>> = new Chain()
  /** What ends when the client is closed. */
  readonly closeListeners: Set<() => void> = new Set()
  /** The session that was last found. */
  last: Session | undefined
  /** The session of the last call. */
  called: Session | undefined
  isClosed = false
  readonly #queue = new CallQueue()
  #finder: Finder | undefined

  constructor(serverName: string | undefined, timeoutMs: number, scope: Scope) {
    this.serverName = serverName
    this.timeoutMs = timeoutMs
    this.scope = scope
  }

  get finder(): Finder {
    if (this.isClosed) throw closedError()
    this.#finder ??= new Finder(this.scope, adopt)
    return this.#finder
  }

  /** The session of the server that `serverName` stands for now. */
  session(): Session {
    if (!this.serverName)
      throw new VimError('The client has no serverName: set it, or use connect()', 'ERR_VIM_NO_NAME')
    this.last = sessionOf(this.finder.find(this.serverName))
    return this.last
  }

  /** Starts a step at once. With `bound`, on that Vim. */
  start<T>(step: Step<T>, options: CallOptions | undefined, bound?: Session): Promise<T> {
    return new Promise((resolve, reject) => {
      const [call, session] = this.#open<T>(options, resolve, reject, bound)
      call.attach(step(session, call.done))
    })
  }

  /** Runs a step to its end, blocking. Null if SIGINT came first. */
  block<T>(step: Step<T>, options: CallOptions | undefined): T | null {
    let outcome: { value: T } | { error: unknown } | undefined
    const [call, session] = this.#open<T>(
      options,
      (value) => {
        outcome = { value }
      },
      (error) => {
        outcome = { error }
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
    const result = outcome as NonNullable<typeof outcome>
    if ('value' in result) return result.value
    if (result.error === INTERRUPTED) return null
    throw result.error
  }

  /** Runs work after the ordered calls made before it. With `session`, only on that Vim. */
  ordered<T>(work: FunctionCall | Step<T>, options: CallOptions | undefined, session?: Session): Promise<T> {
    return new Promise((resolve, reject) => {
      const [call, target] = this.#open<T>(options, resolve, reject, session)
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
    return this.ordered(functionCall(script.global(name), args, script), options, session)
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
    this.called = session
    const timeoutMs = options?.timeoutMs ?? this.timeoutMs
    return [new PendingCall(this.calls, session.server.name, timeoutMs, options?.signal, resolve, reject), session]
  }

  #currentQueue(): CallQueue {
    const queues = waiting > 0 ? waitedFor.getStore()?.queues : undefined
    if (!queues) return this.#queue
    if (!queues.has(this)) queues.set(this, new CallQueue())
    return queues.get(this) as CallQueue
  }
}

const closedError = (): VimError => new VimError('The client is closed', 'ERR_VIM_CLOSED')

export const notVim = ({ server }: Session): VimError =>
  new VimError(`${server.name} is a Node server, which takes only sendExpr and sendKeys`, 'ERR_VIM_UNSUPPORTED')
