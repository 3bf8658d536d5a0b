import { KeysError, VimError } from '../../errors.js'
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
import { Errand } from './errand.js'
import { raise, type TerminalWindow } from './raise.js'
import { jobScript } from './scripts.js'

/** Modes nest: a prompt in an expression in the command-line window takes three. The rest is for a user who types on. */
const MAX_TRIES = 10

/** How far a job has come: Vim is at work on it, or is asking the user something. */
export type Progress = 'started' | 'asking'

export interface JobResult {
  buffers: number[]
  warnings: string[]
  /** Why a command failed after the files were opened. */
  failure?: VimError | undefined
}

export interface JobOptions extends CallOptions {
  /** From then on the client's `timeoutMs` no longer counts, and its other calls go ahead. Default `'asking'`. */
  patientFrom?: Progress | undefined
  onProgress?: ((progress: Progress) => void) | undefined
}

/** Node's end of a job in job.vim. */
export class Job extends Errand<JobResult> {
  readonly #plan: object
  readonly #options: JobOptions
  #tries = 0
  #work: Cancellable | undefined
  #raised: Promise<void> | undefined
  /** Ends the job's turn among the client's ordered calls. */
  #leaveQueue: Done<void> | undefined

  constructor(caller: Caller, session: Session, plan: object, options: JobOptions) {
    super(caller, session, jobScript)
    this.#plan = plan
    this.#options = options
  }

  async run(): Promise<JobResult> {
    const { signal, timeoutMs } = this.#options
    const due = now() + (timeoutMs ?? Infinity)
    const step: Step<void> = (_, done) => {
      this.#leaveQueue = done
      // A request cannot be called back from a suspended Vim. So the job goes only to one that has just answered.
      this.#call('Ready', [], () => this.#add())
      return { cancel: () => this.close() }
    }
    try {
      await this.caller.ordered(step, { signal, timeoutMs }, this.session)
      return await this.finished({ signal, timeoutMs: Math.max(due - now(), 0) })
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
    if (kind === 'mode') {
      this.#leaveMode(detail as string)
    } else if (kind === 'failed') {
      this.end(exception as VimError)
    } else if (kind === 'done') {
      this.end({ ...(detail as unknown as JobResult), failure: exception })
    } else {
      if (kind === 'started') this.#raised = raise(detail as TerminalWindow, this.caller.scope.display)
      this.#options.onProgress?.(kind as Progress)
      if (kind === 'asking' || kind === this.#options.patientFrom) this.#endTurn()
    }
  }

  protected override end(outcome: JobResult | Error): void {
    super.end(outcome)
    this.#endTurn()
  }

  #endTurn(): void {
    const leave = this.#leaveQueue
    this.#leaveQueue = undefined
    leave?.(undefined)
  }

  #call(name: string, args: unknown[], next?: () => void): void {
    const step = scriptStep(jobScript, name, args)
    this.#work = step(this.session, (error) => (error ? this.end(error) : next?.()))
  }

  #add(): void {
    try {
      this.#call('Add', [{ ...this.key, ...this.#plan, strict: this.#tries === 0 }])
    } catch (error) {
      // The plan holds what no Vim string can.
      this.end(error as Error)
    }
  }

  #leaveMode(keys: string): void {
    if (this.#tries++ === MAX_TRIES) {
      this.end(new VimError(`${this.session.server.name} does not return to Normal mode`, 'ERR_VIM_MODE'))
      return
    }
    const step = keysStep({ keys: inputText(keys, 'keys'), remap: false, typed: false })
    this.#work = step(this.session, (error) => {
      // Vim dropped our keys with the failed ones before them.
      if (!error || error instanceof KeysError) this.#add()
      else this.end(error)
    })
  }
}
