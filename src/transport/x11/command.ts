import { type Expr, type Payload, RECOVER } from '../server.js'

// X11 carries expressions only. Of Vim's functions that run an Ex command, execute() makes :redir an error, so this uses
// assert_beeps(), and takes back what that adds to v:errors. Inside assert_beeps() an error is not thrown, so no :try could
// catch it. The end of any call of it turns throwing back on, which is what the inner call is for.
const INNER = `''call remove(v:errors, -assert_beeps("echon"))|''`
const RUN = `'v:val != "" && assert_beeps(${INNER} .. v:val) && len([remove(v:errors, -1)])'`

/** One expression that does all that an `Expr` asks for. */
export function withCommand(expr: Expr): Payload {
  if (expr.command === undefined) return expr
  return { body: `[${RECOVER}, filter([${expr.command}], ${RUN}), ${expr.body}][2]`, encoding: expr.encoding }
}
