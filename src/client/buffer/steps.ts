// Work of several requests that is one call to its user: with one deadline, and one place in the client's order.
import { VimError } from '../../errors.js'
import type { Caller } from '../../rpc/caller.js'
import type { Step } from '../../rpc/calls.js'
import type { Session } from '../../rpc/session.js'
import { after } from '../../util/timers.js'

/** Runs one step of a sequence. It rejects once the sequence is given up. */
export type RunStep = <T>(step: Step<T>) => Promise<T>

/** Makes a step of an async function that runs other steps, one at a time. */
export function sequence<T>(work: (run: RunStep, session: Session) => Promise<T>): Step<T> {
  return (session, done) => {
    let givenUp: Error | undefined
    let stop: (() => void) | undefined
    const run: RunStep = (step) =>
      new Promise((resolve, reject) => {
        if (givenUp) throw givenUp
        let ended = false
        const current = step(session, (error, value) => {
          ended = true
          if (error) reject(error)
          else resolve(value as never)
        })
        stop = () => {
          if (!ended) current?.cancel()
          reject(givenUp)
        }
      })
    work(run, session).then(
      (value) => givenUp ?? done(undefined, value),
      (error) => givenUp ?? done(error || new VimError(`The function threw ${String(error)}`)),
    )
    return {
      cancel() {
        givenUp = new Error('The call was given up')
        stop?.()
      },
    }
  }
}

export function sleepStep(ms: number): Step<void> {
  return (_, done) => ({ cancel: after(ms, () => done(undefined)) })
}

/** A step that takes its turn among the client's ordered calls, for a sequence that is not one of them. */
export function inOrder<T>(caller: Caller, step: Step<T>): Step<T> {
  return (session, done) => {
    const controller = new AbortController()
    caller
      .ordered(step, { timeoutMs: Infinity, signal: controller.signal }, session)
      .then((value) => done(undefined, value), done)
    return { cancel: () => controller.abort() }
  }
}
