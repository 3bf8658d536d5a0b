// Turns one call into a request, and its reply into a result. The way in depends on what the caller chose to call, and
// never on the text of an expression or a command. run.vim has the functions that are named here.
import { ExprError, TooLargeError, VimError } from '../errors.js'
import type { Done, Payload } from '../transport/server.js'
import { now } from '../util/timers.js'
import { decodeValues, type VimValue } from '../values/decode.js'
import { argumentsLiteral, bytesLiteral, stringLiteral } from '../values/encode.js'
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
}

function kindOf(name: string): Call['kind'] {
  if (isQuickFunction(name)) return 'quick'
  if (name === 'execute') return 'execute'
  // A user's function starts with a capital, or has a `#`, a `:` or a `<`.
  return /^[a-z]\w*$/.test(name) ? 'builtIn' : 'function'
}

/** A long run of calls is mostly of one function. */
let last = { given: '', kind: 'function' as Call['kind'], name: '""' }

export function functionCall(name: string, args: readonly unknown[]): Call {
  if (name !== last.given) last = { given: name, kind: kindOf(name), name: stringLiteral(name) }
  return { kind: last.kind, name: last.name, args: argumentsLiteral(args) }
}

export const commandCall = (lines: readonly string[]): Call => ({
  kind: 'command',
  // A command has no function's name, but batch.ts needs a literal in its place.
  name: '0',
  args: argumentsLiteral(lines),
})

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
export function sendCall(session: Session, { kind, name, args }: Call, done: Done<VimValue>): Request {
  const all = `"${session.server.address}", ${name}, ${args}`
  const [isBuiltIn, wantsText] = [Number(kind !== 'function'), 0]
  const code =
    kind === 'quick'
      ? { script: runScript, name: 'CallQuick', args: all }
      : { script: runScript, name: 'Call', args: `[${all}, ${isBuiltIn}, ${wantsText}]` }
  return new Request(session, code, finishValue(done))
}

/** Like `scriptStep`, where `list` is already the literal of the arguments. */
export function sendScriptCall<T>(
  session: Session,
  script: VimScript,
  name: string,
  list: string,
  done: Done<T>,
  needs: VimScript = script,
): Request {
  const args = `"${session.server.address}", "${script.id}", "${name}", ${list}`
  return new Request(session, { script: runScript, name: 'CallScript', args, needs }, finishValue(done))
}

/** Calls `s:name` of a script. The arguments travel as data, and the result is exact. `needs` is loaded first. */
export function scriptStep<T>(script: VimScript, name: string, args: readonly unknown[], needs = script): Step<T> {
  const list = argumentsLiteral(args)
  return (session, done) => sendScriptCall(session, script, name, list, done, needs)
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
  const literal = expr.bytes
    ? `iconv(${bytesLiteral(expr.bytes)}, ${stringLiteral(expr.encoding as string)}, &encoding)`
    : stringLiteral(expr.text)
  return (session, done) => {
    const { server } = session
    const finish = finishText(raw, done)
    if (server.isVim) {
      const code = { script: runScript, name: 'Call', args: `["${server.address}", "eval", [${literal}], 1, 1]` }
      return new Request(session, code, finish)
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
