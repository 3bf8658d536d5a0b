// While Vim waits for a handler of the user's, the calls that this handler makes are special. They must not queue behind
// the call that led to it, and they may do what others have to wait for.
import { AsyncLocalStorage } from 'node:async_hooks'
import { now, startTimer, type Timer } from '../util/timers.js'
import type { CallQueue } from './queue.js'
import type { Session } from './session.js'

/** An answer that Vim is waiting for. */
export interface AwaitedAnswer {
  readonly session: Session
  /** Vim's number for the question: see client/functions/ask.vim. */
  readonly question: number
  /** The queues of the handler's own calls, by client. */
  readonly queues: Map<object, CallQueue>
}

/** It is emptied once Vim has the answer, as the handler's timers and promises may go on. */
let storage: AsyncLocalStorage<{ answer: AwaitedAnswer | undefined }> | undefined
let awaited = 0

/** While that storage is on, Node tracks every promise of the process. But turning it on takes longer than a call. */
const TRACKING_MS = 20
const stopTracking: Timer = { due: Infinity, fire: () => awaited === 0 && storage?.disable(), node: undefined }

/** The answer that the running code is working on, if Vim is waiting for one from it. */
export const currentAnswer = (): AwaitedAnswer | undefined => (awaited > 0 ? storage?.getStore()?.answer : undefined)

/** Runs a handler that Vim waits for. It calls `leave` once Vim has its answer. */
export function whileVimWaits(session: Session, question: number, run: (leave: () => void) => void): void {
  const scope: { answer: AwaitedAnswer | undefined } = { answer: { session, question, queues: new Map() } }
  awaited++
  storage ??= new AsyncLocalStorage()
  storage.run(scope, run, () => {
    if (!scope.answer) return
    scope.answer = undefined
    awaited--
    stopTracking.due = now() + TRACKING_MS
    startTimer(stopTracking)
  })
}
