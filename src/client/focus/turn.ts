// Whether the user has asked for what the running code does. turn.vim decides from that when it may take their keys.
import { AsyncLocalStorage } from 'node:async_hooks'
import { whileVimWaits } from '../../rpc/answer.js'
import { Attachment } from '../../rpc/attachment.js'
import type { Caller } from '../../rpc/caller.js'
import { scriptStep } from '../../rpc/calls.js'
import { VimScript } from '../../rpc/script.js'
import type { Session } from '../../rpc/session.js'
import { reportFailure } from '../../util/debug.js'
import { askScript, awaitedQuestion } from '../functions/ask.js'
import { Poller } from '../keys/poller.js'
import activityVim from './activity.vim?raw'
import idleVim from './idle.vim?raw'
import turnVim from './turn.vim?raw'

export const idleScript: VimScript = new VimScript('idle', idleVim)
export const activityScript: VimScript = new VimScript('activity', activityVim, { idle: idleScript })
export const turnScript: VimScript = new VimScript('turn', turnVim, {
  activity: activityScript,
  ask: askScript,
  idle: idleScript,
})

/** Which handler makes a call. Both are 0 if none does. */
export interface Asking {
  /** Vim's number for the question that it waits for this handler to answer. */
  question: number
  /** Vim's number for the run of the user's command, if it does not wait. */
  run: number
}

interface CommandRun {
  readonly session: Session
  readonly number: number
  /** The handler, and the calls that it has started and that need a turn. */
  unfinished: number
}

const storage = new AsyncLocalStorage<CommandRun>()
let running = 0

function currentRun(session: Session): CommandRun | undefined {
  const run = running > 0 ? storage.getStore() : undefined
  return run?.session === session && run.unfinished > 0 ? run : undefined
}

/** Out of order, for Vim holds the user's keys until it hears. */
function tell({ session, number }: CommandRun, name: string): void {
  if (session.server.gone) return
  scriptStep(turnScript, name, [number])(session, (error) => error && reportFailure(`call ${name}()`)(error))
}

async function asPartOf<T>(run: CommandRun, work: () => Promise<T>): Promise<T> {
  run.unfinished++
  running++
  try {
    return await work()
  } finally {
    if (--run.unfinished === 0) tell(run, 'End')
    // While the storage is on, Node tracks every promise of the process.
    if (--running === 0) storage.disable()
  }
}

/** Runs the handler of a command. `number` is from `Begin()` in turn.vim. */
export function runCommand(session: Session, number: number, handler: () => Promise<void>): Promise<void> {
  if (!number) return handler()
  const run = { session, number, unfinished: 0 }
  const start = (): Promise<void> => asPartOf(run, () => storage.run(run, handler))
  if (!Poller.of(session).hasRuns) return start()
  // A `type()` of ours has run the command, and lasts as long as the hold. The handler's calls must not queue behind it.
  return new Promise((resolve) => whileVimWaits(session, 0, (leave) => resolve(start().finally(leave))))
}

/** Runs work that needs a turn, and tells it what to pass to `Await()` in turn.vim. */
export function withAsking<T>(session: Session, work: (asking: Asking) => Promise<T>): Promise<T> {
  const question = awaitedQuestion(session)
  if (question) return work({ question, run: 0 })
  const run = currentRun(session)
  return run ? asPartOf(run, () => work({ question: 0, run: run.number })) : work({ question: 0, run: 0 })
}

const observers = new WeakMap<Caller, Attachment>()

/** The arguments for `ObserveFor()` in activity.vim. They are the same for as long as the client has that Vim. */
export function observerOf(caller: Caller, session: Session): [client: string, token: number] {
  let observer = observers.get(caller)
  if (observer?.session !== session) {
    observer?.abandon()
    observer = new Attachment(caller, session, { keepAlive: false })
    observers.set(caller, observer)
  }
  return [observer.client, observer.token]
}

/** For a command's handler that needs Vim to go on: ends the short hold of the keys that follow the command. */
export function releaseKeys(session: Session): void {
  const run = currentRun(session)
  if (run) tell(run, 'ReleaseKeys')
}
