// Vim counts a line when it moves on to the next. This finds the lines that it leaves in another way, so that they are
// not reported as missed.
import { BLOCK_END, type CodeBody, ELSE, ELSEIF, type FunctionBody, isBlockMark } from './outline.js'
import { commands, type Statement } from './statements.js'

/** How often each line ran, by its number. A line that is absent did not run. */
export type LineCounts = Map<number, number>

const THROW = commands('th[row]')
const RETURN = commands('retu[rn]')
const TRY = /^try\b/
const ENDTRY = /(?:^|\|\s*)endt(?:ry?)?\b/
const IF = /^if\b/
const LOOP = /^(?:for|wh(?:ile)?)\b/
/** After these the next line need not run. `:execute` and a bar can hide any of the others. */
const MAY_JUMP = [RETURN, THROW, commands('brea[k]', 'con[tinue]', 'fini[sh]', 'endt[ry]'), /^exe|(?<!\|)\|(?!\|)/]

/** Whether the report has a count for this statement. */
export function isCountable(statement: Statement, body: CodeBody | FunctionBody): boolean {
  const { text } = statement
  if (isBlockMark(statement) || THROW.test(text)) return false
  if (!body.compiled) return true
  // A call of the function itself makes Vim forget which line it was on.
  const recursive = 'name' in body && text.match(/[\w#:]+(?=\()/g)?.includes(body.name)
  return !RETURN.test(text) && !ELSEIF.test(text) && !recursive
}

/**
 * The lines without a count that Vim came to all the same: an exception passed through them, or Vim quit or still
 * waited there. `starts` is how often the body was started.
 */
export function reachedWithoutCount(body: CodeBody, counts: LineCounts, starts: number): number[] {
  const { statements, compiled } = body
  const countOf = (statement: Statement | undefined): number => (statement && counts.get(statement.line)) ?? 0

  /** Whether Vim went into the block that starts at `at` more often than it came to the block's end. */
  const vanishedIn = (at: number): boolean => {
    const opener = statements[at] as Statement
    const end = statements.findIndex((each, index) => index > at && each.indent <= opener.indent)
    const text = statements[end]?.text ?? ''
    if (!BLOCK_END.test(text) && !ELSE.test(text) && !ELSEIF.test(text)) return false
    // In compiled code, these ends have no count to go by.
    const last = (statements[end - 1] as Statement).text
    const unreliable = !IF.test(opener.text) || ELSEIF.test(text) || RETURN.test(last) || THROW.test(last)
    if (compiled && unreliable) return false
    return countOf(opener) > countOf(statements[end])
  }

  const cameFrom = (at: number): boolean => {
    const before = statements[at]
    if (!before) return starts > 0
    const { text } = before
    if (countOf(before) === 0 || MAY_JUMP.some((pattern) => pattern.test(text))) return false
    return IF.test(text) || ELSEIF.test(text) || LOOP.test(text) ? vanishedIn(at) : true
  }

  const lines: number[] = []
  // Inside a :try, Vim does count the line that throws.
  let tryDepth = 0
  for (const [at, statement] of statements.entries()) {
    const { text, line } = statement
    if (tryDepth === 0 && countOf(statement) === 0 && !ELSEIF.test(text) && cameFrom(at - 1)) lines.push(line)
    tryDepth += Number(TRY.test(text)) - Number(ENDTRY.test(text))
  }
  return lines
}
