import { KeysError, VimError } from '../../errors.js'
import type { Cancellable } from '../call.js'
import { batchStep, type Invocation, invocation, type Step } from '../invoke.js'
import { keysStep } from '../keys.js'
import { VimScript } from '../script.js'
import { mark } from '../text/marked.js'
import type { VimValue } from '../values/decode.js'

export const modeScript: VimScript = new VimScript('client/files/mode.vim')

/** Modes nest: a prompt in an expression in the command-line window takes three. The rest is for a user who types on. */
const MAX_TRIES = 10

/** Like `batchStep`, but it first brings Vim to Normal mode. The check and the calls are one request. */
export function inNormalMode(invocations: readonly Invocation[]): Step<VimValue[]> {
  return (session, done) => {
    let work: Cancellable | undefined
    const attempt = (tries: number): void => {
      const check = invocation(modeScript.global('Require'), [tries === 0], modeScript)
      work = batchStep([check, ...invocations])(session, (error, results) => {
        if (!(error instanceof VimError && error.code === 'ERR_VIM_MODE')) {
          ;(results ?? (error as { results?: unknown[] }).results)?.shift()
          return done(error, results)
        }
        if (tries === MAX_TRIES) {
          return done(new VimError(`${session.server.name} does not return to Normal mode`, error.code))
        }
        work = keysStep({ keys: mark(error.message, 'keys'), remap: false, typed: false })(session, (failure) => {
          // Vim dropped our keys with the failed ones before them.
          if (!failure || failure instanceof KeysError) attempt(tries + 1)
          else done(failure)
        })
      })
    }
    attempt(0)
    return { cancel: () => work?.cancel() }
  }
}
