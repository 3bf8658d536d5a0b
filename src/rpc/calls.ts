// Turns calls into Vim script, and their replies into results. The caller's code runs in lines that execute() is given
// at the top level: there it has global scope, and `try` catches its errors.
import { ExprError, TooLargeError, VimError } from '../errors.js'
import { now } from '../timers.js'
import type { Done, Payload } from '../transport/server.js'
import { decodeValues, type VimValue } from '../values/decode.js'
import { argumentsLiteral, bytesLiteral, stringLiteral } from '../values/encode.js'
import { type EncodedText, type InputText, toEncodedText } from '../values/text.js'
import callsVim from './calls.vim?raw'
import { textOf } from './envelope.js'
import type { Cancellable } from './pending.js'
import { type Code, Request } from './request.js'
import { coreScript, VimScript } from './script.js'
import type { Session } from './session.js'
import { type Traits, traitsOfCall, traitsOfExpr } from './traits.js'

const callsScript = new VimScript(callsVim)

/** Vim returns what it has after this long. So a call that waits behind a slow one can still be given up. */
const SLICE_SECONDS = 0.02
/** So many quick calls run between two looks at the time. */
const QUICK_GROUP = 100

/** Work on a server that reports to `done`. */
export type Step<T> = (session: Session, done: Done<T>) => Cancellable | undefined

export type Outcome = VimValue | VimError

/** A call of a Vim function, ready to send. Its name and arguments are literals. */
export interface FunctionCall extends Traits {
  name: string
  args: string
  script: VimScript
}

export function functionCall(name: string, args: readonly unknown[], script: VimScript = coreScript): FunctionCall {
  const literal = argumentsLiteral(args)
  const { slow, shielded, kind } = traitsOfCall(name, args)
  // Our own functions are legacy ones, which are a shield themselves.
  const ours = name.startsWith('g:Vimbridge_')
  return { name: stringLiteral(name), args: literal, script, slow, shielded: shielded && !ours, kind }
}

/** Only a slow call can run commands, or return nothing at all. */
const framed = (code: string, slow: boolean): string =>
  slow ? `${coreScript.global('After')}(${coreScript.global('Before')}(), [${code}])` : code

/**
 * An expression for the exact `Value` of `code`, or for its `Text`. `code` must hold no single quote, and our literals
 * have none. Vim takes time for each character, hence the short names and no spaces in the lines; outside them Vim9
 * script needs the spaces, even in a branch that it skips. The capital lets the variable hold a Funcref.
 */
export const sourceFor = (reply: 'Value' | 'Text', code: string, address: string): string =>
  `${coreScript.global(reply)}(execute(['try', 'let Vimbridge_=${code}', 'cat', 'let vimbridge_=v:exception', 'endt']), '${address}')`

function severalCalls(groups: FunctionCall[][], seconds: number, copies: boolean, address: string): Code {
  const scripts = new Set([callsScript])
  const calls = groups.flat()
  for (const { script } of calls) if (script !== coreScript) scripts.add(script)
  // A long run is mostly of one function, which Vim then reads only once.
  const first = (calls[0] as FunctionCall).name
  const only = calls.every(({ name }) => name === first) ? first : ''
  const item = ({ name, args }: FunctionCall): string => (only ? args : `[${name}, ${args}]`)
  const literals = groups.map((group) => `[${group.map(item).join(', ')}]`).join(', ')
  const slow = calls.some((call) => call.slow)
  const prepare = `${callsScript.global('Prepare')}([${literals}], ${only || '""'}, ${seconds}, ${+copies}, ${+slow})`
  return {
    source: `${callsScript.global('Finish')}(execute(${prepare}), "${address}")`,
    scripts: [...scripts],
    shielded: calls.some((call) => call.shielded),
  }
}

function send(session: Session, code: Code, done: Done<Outcome[]>): Request {
  return new Request(session, code, (error, payload) => {
    if (error) return done(error)
    let outcomes: Outcome[]
    try {
      outcomes = decodeValues(payload as Payload)
      if (outcomes.length === 0) throw new VimError('The server sent no result', 'ERR_VIM_PROTOCOL')
    } catch (failure) {
      return done(failure as Error)
    }
    done(undefined, outcomes)
  })
}

/** Runs the first call, and more until one fails or a slice of time is up. Each that ran has an outcome. */
export function sendCalls(session: Session, calls: readonly FunctionCall[], done: Done<Outcome[]>): Request {
  const { address } = session.server
  if (calls.length === 1) {
    const { name, args, slow, shielded, script } = calls[0] as FunctionCall
    // Vim reads the call of a built-in function sooner when it is written out.
    const code = slow ? `call(${name}, ${args})` : `${name.slice(1, -1)}(${args.slice(1, -1)})`
    const source = sourceFor('Value', framed(code, slow), address)
    return send(session, { source, scripts: [script], shielded }, done)
  }
  const groups: FunctionCall[][] = []
  let quick: FunctionCall[] | undefined
  for (const call of calls) {
    if (quick && !call.slow && quick.length < QUICK_GROUP) {
      quick.push(call)
    } else {
      groups.push([call])
      quick = call.slow ? undefined : groups.at(-1)
    }
  }
  return send(session, severalCalls(groups, SLICE_SECONDS, true, address), done)
}

/** All the calls, with nothing between them. The first error ends it, and carries the results so far. */
export function batchStep(calls: readonly FunctionCall[]): Step<VimValue[]> {
  return (session, done) =>
    send(session, severalCalls([[...calls]], 0, false, session.server.address), (error, outcomes = []) => {
      const failed = outcomes.findIndex((outcome) => outcome instanceof Error)
      if (failed < 0) done(error, outcomes as VimValue[])
      else done(Object.assign(outcomes[failed] as Error, { results: outcomes.slice(0, failed) }))
    })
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

const coreOnly = [coreScript]

/** Evaluates an expression to text. */
export function exprStep(expr: InputText, raw: boolean): Step<string | EncodedText> {
  const literal = expr.bytes
    ? `iconv(${bytesLiteral(expr.bytes)}, ${stringLiteral(expr.encoding as string)}, &encoding)`
    : stringLiteral(expr.text)
  const { slow, shielded } = traitsOfExpr(expr.text)
  return (session, done) => {
    const { server } = session
    const finish = finishText(raw, done)
    if (server.isVim) {
      const source = sourceFor('Text', framed(`eval(${literal})`, slow), server.address)
      return new Request(session, { source, scripts: coreOnly, shielded }, finish)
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
