// Turns one call into a request, and its reply into a result. The way in depends on what the caller chose to call, and
// never on the text of an expression or a command. run.vim has the functions that are named here.
import { ExprError, TooLargeError, VimError } from '../errors.js'
import type { Done, Payload } from '../transport/server.js'
import { now } from '../util/timers.js'
import { decodeValues, type VimValue } from '../values/decode.js'
import { bytesLiteral, encodeArguments, encodeValue, stringLiteral } from '../values/encode.js'
import { type EncodedText, type InputText, toEncodedText } from '../values/text.js'
import { textOf } from './envelope.js'
import type { Cancellable } from './pending.js'
import { isQuickFunction } from './quick-functions.js'
import { Request } from './request.js'
import { runScript, type VimScript } from './script.js'
import type { Session } from './session.js'

/** Work on a server that reports to `done`. */
export type Step<T> = (session: Session, done: Done<T>) => Cancellable | undefined

/** A caller's function call or command, ready to send. */
export interface Call {
  /** `execute` is the function of that name. It and `command` run at the top level: see command.vim. */
  kind: 'quick' | 'function' | 'builtIn' | 'execute' | 'command'
  /** The literal of the function's name. */
  name: string
  /** The literal of the List of arguments, or of a command's lines. */
  args: string
  /** Whether both are JSON too. */
  isJson: boolean
  /** The part of it that Vim runs as script, as opposed to data. */
  code: string | undefined
}

/** The built-in functions through which a caller could get at `expand('<client>')`. */
const RUNS_CODE = new Set(['eval', 'execute', 'expand', 'feedkeys', 'win_execute'])

function kindOf(name: string): Call['kind'] {
  if (isQuickFunction(name)) return 'quick'
  if (name === 'execute') return 'execute'
  // A user's function starts with a capital, or has a `#`, a `:` or a `<`.
  return /^[a-z]\w*$/.test(name) ? 'builtIn' : 'function'
}

const describe = (given: string) => ({
  given,
  kind: kindOf(given),
  name: encodeValue(given),
  runsCode: RUNS_CODE.has(given),
})

/** A long run of calls is mostly of one function. */
let last: ReturnType<typeof describe> | undefined

export function functionCall(given: string, values: readonly unknown[]): Call {
  if (given !== last?.given) last = describe(given)
  const { kind, name, runsCode } = last
  const { text, isJson } = encodeArguments(values)
  const code = runsCode ? `${given}(${text})` : undefined
  return { kind, name: name.text, args: text, isJson: isJson && name.isJson, code }
}

export function commandCall(lines: readonly string[]): Call {
  const { text, isJson } = encodeArguments(lines)
  return { kind: 'command', name: '', args: text, isJson, code: text }
}

export const runsAtTopLevel = ({ kind }: Call): boolean => kind === 'command' || kind === 'execute'

/** Hands a reply to `done` as one value, or as the error in its place. */
export function finishValue<T>(done: Done<T>): Done<Payload> {
  return (error, payload) => {
    if (error) return done(error)
    let values: (VimValue | VimError)[]
    try {
      values = decodeValues(payload as Payload)
      if (values.length === 0) throw new VimError('The server sent no result', 'ERR_VIM_PROTOCOL')
    } catch (failure) {
      return done(failure as Error)
    }
    if (values[0] instanceof Error) done(values[0])
    else done(undefined, values[0] as T)
  }
}

/** Sends a call that travels alone, and does not run at the top level. */
export function sendCall(session: Session, { kind, name, args, isJson }: Call, done: Done<VimValue>): Request {
  const request = `["${session.server.address}", ${name}, ${args}, ${kind === 'quick' ? 1 : 0}, 0]`
  return new Request(session, { script: runScript, name: 'Call', args: request, isJson }, finishValue(done))
}

/** Calls `s:name` of a script. The arguments travel as data, and the result is exact. `needs` is loaded first. */
export function scriptStep<T>(script: VimScript, name: string, values: readonly unknown[], needs = script): Step<T> {
  const { text, isJson } = encodeArguments(values)
  return (session, done) => {
    const args = `"${session.server.address}", "${script.id}", "${name}", ${text}`
    return new Request(session, { script: runScript, name: 'CallScript', args, isJson, needs }, finishValue(done))
  }
}

/** Hands a reply to `done` as text, or as it is. */
export function finishText(raw: boolean, done: Done<string | EncodedText>): Done<Payload> {
  return (error, payload) => done(error, payload && (raw ? toEncodedText(payload) : textOf(payload)))
}

/** One round trip that needs no script. Its result is the time in ms. */
export const pingStep: Step<number> = ({ server }, done) => {
  const start = now()
  return server.sendExpr({ body: '0', encoding: 'utf-8' }, (error) => done(error, now() - start))
}

/** Evaluates an expression to text. */
export function exprStep(expr: InputText, raw: boolean): Step<string | EncodedText> {
  const { text, isJson } = expr.bytes
    ? {
        text: `iconv(${bytesLiteral(expr.bytes)}, ${stringLiteral(expr.encoding as string)}, &encoding)`,
        isJson: false,
      }
    : encodeValue(expr.text)
  return (session, done) => {
    const { server } = session
    const finish = finishText(raw, done)
    if (server.isVim) {
      server.noteCode?.(text)
      const args = `["${server.address}", "eval", [${text}], 0, 1]`
      return new Request(session, { script: runScript, name: 'Call', args, isJson }, finish)
    }
    if (Buffer.byteLength(expr.text) > server.maxMessageBytes) {
      const limit = `the limit of ${server.maxMessageBytes} bytes`
      done(new TooLargeError(`An expression for a Node server is larger than ${limit}`))
      return undefined
    }
    return server.sendExpr({ body: expr.text, encoding: 'utf-8' }, (error, reply) =>
      finish(reply?.failed ? new ExprError(textOf(reply)) : error, reply),
    )
  }
}
