import { ExprError, TooLargeError } from '../errors.js'
import { type Done, MAX_REQUEST_BYTES, type Payload } from '../transport/server.js'
import { textOf } from './envelope.js'
import { textRequest } from './evaluate.js'
import { Exchange } from './exchange.js'
import type { Step } from './invoke.js'
import { runsCommands } from './pace.js'
import { coreScript } from './script.js'
import { type EncodedText, type Marked, toEncodedText } from './text/marked.js'
import { quote, stringLiteral } from './values/encode.js'

const scripts = [coreScript]

/** Hands a reply to `done` as text, or as it is. */
export function finishText(raw: boolean, done: Done<string | EncodedText>): Done<Payload> {
  return (error, payload) => done(error, payload && (raw ? toEncodedText(payload) : textOf(payload)))
}

/** Evaluates an expression to text. */
export function exprStep(expr: Marked, raw: boolean): Step<string | EncodedText> {
  // Bytes go in single quotes: the second byte of a character may be a backslash, but is never a quote.
  const quoted = expr.bytes ? quote(expr.bytes.toString('latin1')).replaceAll("'", "''") : stringLiteral(expr.text)
  return (session, done) => {
    const { server } = session
    const finish = finishText(raw, done)
    if (server.isVim) {
      const source = textRequest(`eval(${quoted})`, server.clientId)
      return new Exchange(
        session,
        { source, scripts, declared: expr.bytes && expr.encoding, shielded: runsCommands(expr.text) },
        finish,
      )
    }
    if (Buffer.byteLength(expr.text) > MAX_REQUEST_BYTES) {
      done(new TooLargeError(`An expression for a Node server is larger than the limit of ${MAX_REQUEST_BYTES} bytes`))
      return undefined
    }
    return server.sendExpr({ body: expr.text, encoding: 'utf-8' }, (error, reply) =>
      finish(reply?.failed ? new ExprError(textOf(reply)) : error, reply),
    )
  }
}
