import { AsyncLocalStorage } from 'node:async_hooks'
import { Chain } from '../chain.js'
import { VimError } from '../errors.js'
import type { Display } from '../transport/display.js'
import { abortAll, Call, type Caller, type CallOptions, checkOptions } from './call.js'
import { runUrgent } from './handlers.js'
import { type Invocation, invocation, type Step } from './invoke.js'
import { Lane } from './lane.js'
import type { VimScript } from './script.js'
import { joinDisplay, type Session, sessionOf } from './session.js'

const INTERRUPTED = Symbol('interrupted')

/** Inside a function that Vim waits for: the lanes of its calls, which must not queue behind the call that led to it. */
const waitedFor = new AsyncLocalStorage<{ lanes: Map<Channel, Lane> | undefined }>()
let waiting = 0

/** Runs a function that Vim waits for. It calls `leave` once Vim has its answer. */
export function whileVimWaits(run: (leave: () => void) => void): void {
  const scope: { lanes: Map<Channel, Lane> | undefined } = { lanes: new Map() }
  waiting++
  waitedFor.run(scope, run, () => {
    if (!scope.lanes) return
    scope.lanes = undefined
    // While it is on, Node tracks every promise of the process.
    if (--waiting === 0) waitedFor.disable()
  })
}

/** The inside of a `VimClient`: finds its server, and runs its calls. */
export class Channel implements Caller {
  serverName: string | undefined
  timeoutMs: number
  readonly calls: Chain<Call<never>> = new Chain()
  /** What ends when the client is closed. */
  readonly closers: Set<() => void> = new Set()
  /** The session of the last call. */
  last: Session | undefined
  isClosed = false
  readonly #displayName: string | undefined
  readonly #lane = new Lane()
  #display: Display | undefined

  constructor(serverName: string | undefined, timeoutMs: number, displayName: string | undefined) {
    this.serverName = serverName
    this.timeoutMs = timeoutMs
    this.#displayName = displayName
  }

  get display(): Display {
    if (this.isClosed) throw closedError()
    this.#display ??= joinDisplay(this.#displayName)
    return this.#display
  }

  /** The session of the server that `serverName` stands for now. */
  session(): Session {
    if (!this.serverName)
      throw new VimError('The client has no serverName: set it, or use connect()', 'ERR_VIM_NO_NAME')
    this.last = sessionOf(this.display.connect().find(this.serverName))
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
    const { display } = this
    call.attach(step(session, call.done))
    display.block(() => {
      runUrgent()
      return call.settled
    })
    call.abort(INTERRUPTED)
    const result = outcome as NonNullable<typeof outcome>
    if ('value' in result) return result.value
    if (result.error === INTERRUPTED) return null
    throw result.error
  }

  /** Runs work after the ordered calls made before it. With `session`, only on that Vim. */
  ordered<T>(work: Invocation | Step<T>, options: CallOptions | undefined, session?: Session): Promise<T> {
    return new Promise((resolve, reject) => {
      const [call, target] = this.#open<T>(options, resolve, reject, session)
      if (target.server.isVim) this.#currentLane().add(call, target, work)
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
    return this.ordered(invocation(script.global(name), args, script), options, session)
  }

  close(): void {
    if (this.isClosed) return
    this.isClosed = true
    abortAll(this.calls, closedError())
    for (const closer of [...this.closers]) closer()
    this.#display?.leave()
  }

  #open<T>(
    options: CallOptions | undefined,
    resolve: (value: T) => void,
    reject: (error: unknown) => void,
    bound?: Session,
  ): [Call<T>, Session] {
    checkOptions(options)
    const session = bound ?? this.session()
    const timeoutMs = options?.timeoutMs ?? this.timeoutMs
    return [new Call(this, session.server.name, timeoutMs, options?.signal, resolve, reject), session]
  }

  #currentLane(): Lane {
    const lanes = waiting > 0 ? waitedFor.getStore()?.lanes : undefined
    if (!lanes) return this.#lane
    if (!lanes.has(this)) lanes.set(this, new Lane())
    return lanes.get(this) as Lane
  }
}

const closedError = (): VimError => new VimError('The client is closed', 'ERR_VIM_CLOSED')

export const notVim = ({ server }: Session): VimError =>
  new VimError(`${server.name} is a Node server, which takes only sendExpr and sendKeys`, 'ERR_VIM_UNSUPPORTED')
