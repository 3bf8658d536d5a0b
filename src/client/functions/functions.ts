import { reportFailure } from '../../debug.js'
import { attachScript, type Handle } from '../../rpc/attachment.js'
import { type Caller, whileVimWaits } from '../../rpc/caller.js'
import { callHandler, describe, runSoon, warn } from '../../rpc/handlers.js'
import { CALL_FIELDS, type CallOptions, checkOptions, checkTimeout } from '../../rpc/options.js'
import { Request } from '../../rpc/request.js'
import { VimScript } from '../../rpc/script.js'
import type { Session } from '../../rpc/session.js'
import type { Payload } from '../../transport/server.js'
import { decodeValues } from '../../values/decode.js'
import { literal } from '../../values/encode.js'
import functionsVim from './functions.vim?raw'

const functionsScript = new VimScript(functionsVim)

/** Its arguments are whatever Vim passes: annotate them as you expect them. */
export type VimFunction<Args extends unknown[]> = (...args: Args) => unknown

export interface DefineOptions extends CallOptions {
  /** How long Vim waits for each call of the function. `timeoutMs` by default. */
  vimTimeoutMs?: number | undefined
}

function answer(session: Session, call: number, outcome: string, onRefused: (error: Error) => void): void {
  const source = `${functionsScript.global('Answer')}(${call}, ${outcome})`
  new Request(session, { source, scripts: [functionsScript], anyScope: true }, (error) => {
    if (error && !session.server.gone) onRefused(error)
  })
  session.server.wake()
}

function fail(session: Session, call: number, error: unknown): void {
  const message = describe(error).replace(/[\0\ud800-\udfff]/gu, '?')
  // The server's encoding may lack some of it.
  const inAscii = message.slice(0, 1000).replace(/[^ -~]/gu, '?')
  answer(session, call, literal([0, message]), () =>
    answer(session, call, literal([0, inAscii]), reportFailure('answer Vim')),
  )
}

function serveCall(session: Session, message: Payload, implementation: VimFunction<never[]>): void {
  const [call, ...args] = decodeValues(message) as [number, ...never[]]
  whileVimWaits((leave) =>
    callHandler(
      () => implementation(...args),
      (value) => {
        answer(session, call, `[1, ${literal(value ?? null, 'result')}]`, (error) => fail(session, call, error))
        leave()
      },
      (error) => {
        fail(session, call, error)
        leave()
      },
    ),
  )
}

export function define(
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
  const seconds = checkTimeout(options?.vimTimeoutMs ?? options?.timeoutMs ?? caller.timeoutMs) / 1000
  return attachScript(
    caller,
    functionsScript,
    [name, seconds],
    (session) => (message) => {
      const serve = (): void => {
        if (message instanceof Error) throw message
        serveCall(session, message, implementation)
      }
      runSoon(() =>
        callHandler(
          serve,
          () => {},
          (error) => warn(`The call of ${name}()`, error),
        ),
      )
    },
    options,
  )
}
