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
  /** Vim runs a copy of a generic function for each use, and has none of those in its profile. */
  isGeneric: boolean
}

export interface Outline {
  lines: readonly string[]
  topLevel: CodeBody
  /** In the order of their headers, so each comes after the one that holds it. */
  functions: FunctionBody[]
  /** The lines of code in lambdas, classes and the blocks of commands, which Vim does not count. */
  unprofiled: readonly number[]
}

export const HEADER = /^(?:fu(?:n|nc|nct|ncti|nctio|nction)?|(def))(?:!\s*|\s+)([^\s(/]+?)(<\w[\w, ]*>)?\s*\(/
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
export const isBlockMark = ({ text }: Pick<Statement, 'text'>): boolean =>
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
    const [, def, name, types] = HEADER.exec(text) ?? []
    const [, type] = (vim9Script && !inside && TYPE.exec(text)) || []
    if (name) {
      const kind = { compiled: Boolean(def), isGeneric: Boolean(types) }
      const defined = { name, header: statement, parent: body, ...kind, statements: [], lastLine: lines.length }
      functions.push(defined)
      open.push(defined)
    } else if (type) {
      // Methods are not in the profile.
      reader.skipCode((line) => line.trimStart().startsWith(`end${type}`))
    } else if (VIM9_SCRIPT.test(text)) {
      vim9Script = true
    }
  }
  const unprofiled = reader.skippedCode.filter((line) => {
    const text = (lines[line - 1] as string).trim()
    return !/^(?:#|[})\]]|$)/.test(text) && !FUNCTION_END.test(text) && !isBlockMark({ text })
  })
  return { lines, topLevel, functions, unprofiled }
}

/** Whether what follows `last` is no code: a keymap's table, or text below a `:finish` that is in no block. */
function endsScript(last: Statement | undefined, next: Statement): boolean {
  if (!last) return false
  if (KEYMAP.test(last.text)) return true
  return last.indent === 0 && FINISH.test(last.text) && !isBlockMark(next) && !ELSEIF.test(next.text)
}
