import { KeysError, VimError } from '../../errors.js'
import { batchStep, type FunctionCall, functionCall, type Step } from '../../rpc/calls.js'
import type { Cancellable } from '../../rpc/pending.js'
import { VimScript } from '../../rpc/script.js'
import type { VimValue } from '../../values/decode.js'
import { inputText } from '../../values/text.js'
import { keysStep } from '../keys/keys.js'
import modeVim from './mode.vim?raw'

export const modeScript: VimScript = new VimScript(modeVim)

/** Modes nest: a prompt in an expression in the command-line window takes three. The rest is for a user who types on. */
const MAX_TRIES = 10

/** Like `batchStep`, but it first brings Vim to Normal mode. The check and the calls are one request. */
export function inNormalMode(functionCalls: readonly FunctionCall[]): Step<VimValue[]> {
  return (session, done) => {
    let work: Cancellable | undefined
    const attempt = (tries: number): void => {
      const check = functionCall(modeScript.global('Require'), [tries === 0], modeScript)
      work = batchStep([check, ...functionCalls])(session, (error, results) => {
        if (!(error instanceof VimError && error.code === 'ERR_VIM_MODE')) {
          ;(results ?? (error as { results?: unknown[] }).results)?.shift()
          return done(error, results)
        }
        if (tries === MAX_TRIES) {
          return done(new VimError(`${session.server.name} does not return to Normal mode`, error.code))
        }
        work = keysStep({ keys: inputText(error.message, 'keys'), remap: false, typed: false })(session, (failure) => {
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
