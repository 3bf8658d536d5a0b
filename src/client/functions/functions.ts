import { attachScript, type Handle, handleOf } from '../../rpc/attachment.js'
import type { Caller } from '../../rpc/caller.js'
import { CALL_FIELDS, type CallOptions, checkOptions, checkTimeout } from '../../rpc/options.js'
import { VimScript } from '../../rpc/script.js'
import type { OnMessage } from '../../rpc/session.js'
import { answerQuestion, askScript } from './ask.js'
import functionsVim from './functions.vim?raw'

const functionsScript = new VimScript('functions', functionsVim, { ask: askScript })

/** Its arguments are whatever Vim passes: annotate them as you expect them. */
export type VimFunction<Args extends unknown[]> = (...args: Args) => unknown

/** The options of `define`. */
export interface DefineOptions extends CallOptions {
  /** How long Vim waits for each call of the function. `timeoutMs` by default. */
  vimTimeoutMs?: number | undefined
}

export async function define(
  caller: Caller,
  name: string,
  implementation: VimFunction<never[]>,
  options?: DefineOptions,
): Promise<Handle> {
  if (typeof name !== 'string' || !/^[A-Z]\w*$/.test(name)) {
    throw new TypeError(`The name of a Vim function is a word that starts with a capital, not ${JSON.stringify(name)}`)
  }
  if (typeof implementation !== 'function') throw new TypeError('The implementation must be a function')
  checkOptions(options, { ...CALL_FIELDS, vimTimeoutMs: 'checked' })
  const seconds = checkTimeout(options?.vimTimeoutMs ?? options?.timeoutMs ?? caller.timeoutMs, 'vimTimeoutMs') / 1000
  const session = caller.session()
  const onMessage: OnMessage = (message) =>
    answerQuestion(session, message, `The call of ${name}()`, (args) => implementation(...(args as never[])))
  return handleOf(await attachScript(caller, functionsScript, [name, seconds], { onMessage }, options, session))
}
