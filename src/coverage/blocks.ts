// Finds which statements belong to an `if`, a loop or a `try`. It goes by the indent, for a bar can hide a keyword.
import { BLOCK_END, type CodeBody, ELSE, ELSEIF } from './outline.js'
import { commands } from './statements.js'

const OPENER = /^(?:(if)|(try)|for|wh(?:ile)?)\b/
export const CATCH = commands('cat[ch]')
export const FINALLY = commands('fina[lly]')

/** The numbers are indexes into the statements of a body. */
export interface Block {
  kind: 'if' | 'loop' | 'try'
  start: number
  /** What begins each of its branches: `start`, and then each `elseif`, `else`, `catch` and `finally`. */
  heads: number[]
  end: number
}

function blockAt({ statements }: CodeBody, start: number): Block | undefined {
  const { text = '', indent = 0 } = statements[start] ?? {}
  const [opener, isIf, isTry] = OPENER.exec(text) ?? []
  if (!opener) return undefined
  const heads = [start]
  for (let at = start + 1, each = statements[at]; each; each = statements[++at]) {
    if (each.indent > indent) continue
    if (each.indent < indent) break
    const { text } = each
    if (BLOCK_END.test(text)) return { kind: isIf ? 'if' : isTry ? 'try' : 'loop', start, heads, end: at }
    if (![ELSE, ELSEIF, CATCH, FINALLY].some((pattern) => pattern.test(text))) break
    heads.push(at)
  }
  return undefined
}

const known = new WeakMap<CodeBody, Block[]>()

/** Each comes before those inside it. */
export function blocksOf(body: CodeBody): Block[] {
  const blocks = known.get(body) ?? body.statements.flatMap((_, at) => blockAt(body, at) ?? [])
  known.set(body, blocks)
  return blocks
}
