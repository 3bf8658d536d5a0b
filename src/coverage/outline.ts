// Finds a script's functions, and the statements of each that Vim's profile can count.
import { commands, type Statement, StatementReader } from './statements.js'

/** The top level of a script, or the inside of one function. */
export interface CodeBody {
  /** Whether it is a `:def` function, which Vim compiles, and counts by other rules. */
  compiled: boolean
  statements: Statement[]
}

export interface FunctionBody extends CodeBody {
  name: string
  /** The `:function` or `:def` that defines it, which is a statement of `parent`. */
  header: Statement
  parent: CodeBody
  lastLine: number
}

export interface Outline {
  lines: readonly string[]
  topLevel: CodeBody
  /** In the order of their headers, so each comes after the one that holds it. */
  functions: FunctionBody[]
}

const HEADER = /^(?:fu(?:n|nc|nct|ncti|nctio|nction)?|(def))(?:!\s*|\s+)([^\s(/]+)\s*\(/
const FUNCTION_END = commands('endf[unction]', 'enddef')
const VIM9_SCRIPT = commands('vim9s[cript]')
const TYPE = /^(?:abstract\s+)?(class|interface|enum)\s+[A-Z]/
const KEYMAP = commands('loadk[eymap]')
const FINISH = commands('fini[sh]')
export const BLOCK_END = commands('en[dif]', 'endfo[r]', 'endw[hile]', 'endt[ry]')
export const ELSE = commands('el[se]')
export const ELSEIF = /^elseif?\b/
const TRY_PART = commands('try', 'cat[ch]', 'fina[lly]')

/** Whether a statement only marks where a block starts or ends, as a brace does in JavaScript. */
export const isBlockMark = ({ text }: Statement): boolean =>
  BLOCK_END.test(text) || ELSE.test(text) || (TRY_PART.test(text) && !/^try\s*\|/.test(text)) || /^[{}]$/.test(text)

export function outlineOf(source: string): Outline {
  const lines = source.replace(/^\ufeff/, '').split(/\r?\n/)
  const reader = new StatementReader(lines)
  const topLevel: CodeBody = { compiled: false, statements: [] }
  const functions: FunctionBody[] = []
  const open: FunctionBody[] = []
  let vim9Script = false
  for (;;) {
    const inside = open.at(-1)
    const statement = reader.next(inside ? inside.compiled : vim9Script)
    if (!statement) break
    const { text } = statement
    const body = inside ?? topLevel
    if (inside && FUNCTION_END.test(text)) {
      inside.lastLine = statement.line
      open.pop()
      continue
    }
    if (!inside && endsScript(topLevel.statements.at(-1), statement)) break
    body.statements.push(statement)
    const [, def, name] = HEADER.exec(text) ?? []
    const [, type] = (vim9Script && !inside && TYPE.exec(text)) || []
    if (name) {
      const defined = { name, header: statement, parent: body, compiled: !!def, statements: [], lastLine: lines.length }
      functions.push(defined)
      open.push(defined)
    } else if (type) {
      // Methods are not in the profile.
      reader.skipPast((line) => line.trimStart().startsWith(`end${type}`))
    } else if (VIM9_SCRIPT.test(text)) {
      vim9Script = true
    }
  }
  return { lines, topLevel, functions }
}

/** Whether what follows `last` is no code: a keymap's table, or text below a `:finish` that is in no block. */
function endsScript(last: Statement | undefined, next: Statement): boolean {
  if (!last) return false
  if (KEYMAP.test(last.text)) return true
  return last.indent === 0 && FINISH.test(last.text) && !isBlockMark(next) && !ELSEIF.test(next.text)
}
