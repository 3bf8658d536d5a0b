import { stringLiteral } from '../../values/encode.js'

/** What may be a key's name. It has one free character at most, after a modifier. Vim leaves other names as text. */
const KEY_NAME = /(<(?:(?:\w-)+[!-~\u00a1-\ud7ff]|[\w-]+)>)/
// biome-ignore lint/suspicious/noControlCharactersInRegex: these keys may be given as characters
const ESCAPE_OR_TAB = /(<Esc>|<Tab>|[\u001b\t])/i

const leader = (variable: string): string => `(empty(get(g:, "${variable}")) ? "\\\\" : g:${variable})`

/** An expression for the keys that Vim's `<>` notation stands for. */
function keysLiteral(notation: string, typed: boolean): string {
  const pieces = notation.split(KEY_NAME).map((piece, index) => {
    if (index % 2 === 0) return stringLiteral(piece).slice(1, -1)
    if (/^<(?:local)?leader>$/i.test(piece)) return `" .. ${leader(`map${piece.slice(1, -1).toLowerCase()}`)} .. "`
    // `<*C-P>` keeps the modifier apart, as gvim does with a real key. It skips the other form of a typed mapping.
    const name = typed ? piece.replace(/^<(?=[CMA]-.>$)/i, '<*') : piece
    return `\\${name.replace('"', '\\"')}`
  })
  return `"${pieces.join('')}"`
}

/** An expression that does what `remote_send()` does with keys. There a CTRL-V takes the next character as it is. */
export function feedExpr(notation: string): string {
  // biome-ignore lint/suspicious/noControlCharactersInRegex: that is CTRL-V
  const plain = notation.replace(/\u0016(.?)/gs, (_, next) => (next === '<' ? '<lt>' : next))
  return `[execute(""), feedkeys(${keysLiteral(plain, false)}, "n")]`
}

/**
 * The keys as the parts that `Feed()` in keys.vim takes. A part is [the <Esc> or <Tab> that starts it, the rest, whether
 * that may leave a command line open, whether an <Ignore> may follow]. One may not after a count, which it would end.
 */
export function partsLiteral(notation: string, typed: boolean): string {
  const pieces = ['', ...(typed ? [notation] : notation.split(ESCAPE_OR_TAB))]
  const parts: string[] = []
  for (let at = 0; at < pieces.length; at += 2) {
    const [first = '', rest = ''] = pieces.slice(at, at + 2)
    if (first === '' && rest === '') continue
    const opens = /[:/?]/.test(rest) && !/(?:<CR>|\r)$/i.test(rest)
    const endsInCount = /(?:^|[^fFtTr])\d$/.test(rest)
    parts.push(`[${keysLiteral(first, typed)}, ${keysLiteral(rest, typed)}, ${+opens}, ${+!endsInCount}]`)
  }
  return `[${parts.join(', ')}]`
}
