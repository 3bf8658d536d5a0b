import { KeysError, TimeoutError, VimError } from '../../errors.js'
import type { Caller } from '../../rpc/caller.js'
import { type Step, scriptStep } from '../../rpc/calls.js'
import type { CallOptions } from '../../rpc/options.js'
import type { Cancellable } from '../../rpc/pending.js'
import type { Session } from '../../rpc/session.js'
import type { Done } from '../../transport/server.js'
import { now } from '../../util/timers.js'
import type { VimValue } from '../../values/decode.js'
import { inputText } from '../../values/text.js'
import { keysStep } from '../keys/keys.js'
import { LaterResult } from './later-result.js'
import { raise, type TerminalWindow } from './raise.js'
import { taskScript } from './scripts.js'

/** Modes nest: a prompt in an expression in the command-line window takes three. The rest is for a user who types on. */
const MAX_TRIES = 10

/** How far a task has come: it waits for the user to pause, Vim is at work on it, or Vim is asking the user something. */
export type Progress = 'waiting' | 'started' | 'asking'

export interface TaskResult {
  buffers: number[]
  warnings: string[]
  /** Why a command failed after the files were opened. */
  failure?: VimError | undefined
}

export interface TaskOptions extends CallOptions {
  /** From then on the client's `timeoutMs` no longer counts, and its other calls go ahead. Default `'asking'`. */
  unlimitedFrom?: Progress | undefined
  onProgress?: ((progress: Progress) => void) | undefined
}

/** Node's end of a task in task.vim: the files and commands of one `open` or one command line. */
export class Task extends LaterResult<TaskResult> {
  readonly #description: Record<string, unknown>
  readonly #options: TaskOptions
  #tries = 0
  #progress: VimValue | undefined
  /** The request or the keys that are on their way to Vim. */
  #work: Cancellable | undefined
  #raised: Promise<void> | undefined
  /** Ends the task's turn among the client's ordered calls. */
  #leaveQueue: Done<void> | undefined

  constructor(caller: Caller, session: Session, description: Record<string, unknown>, options: TaskOptions) {
    super(caller, session)
    this.#description = description
    this.#options = options
  }

  async run(): Promise<TaskResult> {
    const { signal, timeoutMs } = this.#options
    const due = now() + (timeoutMs ?? Infinity)
    const step: Step<void> = (_, done) => {
      this.#leaveQueue = done
      // A request cannot be called back from a suspended Vim. So the task goes only to one that has just answered.
      this.#call('Ready', [], () => this.#add())
      return { cancel: () => this.close() }
    }
    try {
      await this.caller.ordered(step, { signal, timeoutMs }, this.session)
      return await this.finished({ signal, timeoutMs: Math.max(due - now(), 0) })
    } catch (error) {
      if (this.#progress !== 'waiting' || !(error instanceof TimeoutError) || signal?.aborted) throw error
      throw new TimeoutError(
        `The time ran out, and nothing was opened: the user of ${this.session.server.name} is busy`,
      )
    } finally {
      this.close()
      await this.#raised
    }
  }

  override close(): void {
    this.#work?.cancel()
    this.#work = undefined
    super.close()
  }

  protected receive([kind, detail]: VimValue[], exception: VimError | undefined): void {
    this.#progress = kind
    if (kind === 'mode') {
      this.#leaveMode(detail as string)
    } else if (kind === 'failed') {
      this.settle(exception as VimError)
    } else if (kind === 'done') {
      this.settle({ ...(detail as unknown as TaskResult), failure: exception })
    } else {
      if (kind === 'started') this.#raised = raise(detail as TerminalWindow, this.caller.scope.display)
      this.#options.onProgress?.(kind as Progress)
      if (kind === 'asking' || kind === this.#options.unlimitedFrom) this.#endTurn()
    }
  }

  protected override settle(result: TaskResult | Error): void {
    super.settle(result)
    this.#endTurn()
  }

  #endTurn(): void {
    const leave = this.#leaveQueue
    this.#leaveQueue = undefined
    leave?.(undefined)
  }

  #call(name: string, args: unknown[], next?: () => void): void {
    const step = scriptStep(taskScript, name, args)
    this.#work = step(this.session, (error) => (error ? this.settle(error) : next?.()))
  }

  #add(): void {
    try {
      // After our keys the task has had its turn.
      const { turn, ...description } = this.#description
      const strict = this.#tries === 0
      this.#call('Add', [{ ...this.listener, ...description, strict, ...(strict && turn ? { turn } : {}) }])
    } catch (error) {
      // The description holds what no Vim string can.
      this.settle(error as Error)
    }
  }

  #leaveMode(keys: string): void {
    if (this.#tries++ === MAX_TRIES) {
      this.settle(new VimError(`${this.session.server.name} does not return to Normal mode`, 'ERR_VIM_MODE'))
      return
    }
    const step = keysStep({ keys: inputText(keys, 'keys'), remap: false, typed: false })
    this.#work = step(this.session, (error) => {
      // Vim dropped our keys with the failed ones before them.
      if (!error || error instanceof KeysError) this.#add()
      else this.settle(error)
    })
  }
}
