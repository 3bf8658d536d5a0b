import { RECOVER } from '../../transport/server.js'
import { stringLiteral } from '../../values/encode.js'

/** What may be a key's name. It has one free character at most, after a modifier. Vim leaves other names as text. */
const KEY_NAME = /(<(?:(?:\w-)+[!-~\u00a1-\ud7ff]|[\w-]+)>)/
/**
 * The keys that mean something else when Vim counts them as a mapping's: <Esc> and <Tab> on the command line, and from
 * 9.2.0985 <CR> and <Space> at the hit-enter prompt, which comes after a command.
 */
// biome-ignore lint/suspicious/noControlCharactersInRegex: these keys may be given as characters
const PART_START = /(<Esc>|<Tab>|[\u001b\t]|(?<=^|[:>].{0,200}(?:<CR>|\r))(?:<CR>|<Space>|[\r ]))/i
/** A whole Ex command at the end, where another command has ended. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: as above
const LAST_COMMAND = /(?<=^|<Esc>|<CR>|<C-N>|[\u001b\r])(?::|<Cmd>)(?:(?!<CR>|<Esc>|<C-C>)[^\u001b\r])*(?:<CR>|\r)$/i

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
  return `[${RECOVER}, feedkeys(${keysLiteral(plain, false)}, "n")]`
}

/**
 * The keys as the parts that `Feed()` in keys.vim takes. A part has the `first` key and the `rest`, whether to `stop` and
 * look after it, and whether an <Ignore> may follow as a `spacer`. One may not after a count, which it would end.
 */
function partsLiteral(notation: string, typed: boolean): string {
  const pieces = ['', ...(typed ? [notation] : notation.split(PART_START))]
  const parts: string[] = []
  for (let at = 0; at < pieces.length; at += 2) {
    const [first = '', rest = '', next = ''] = pieces.slice(at, at + 3)
    if (first === '' && rest === '') continue
    const opens = /[:/?]/.test(rest) && !/(?:<CR>|\r)$/i.test(rest)
    const mayPrompt = /^(?:<CR>|<Space>|[\r ])/i.test(next) && /(?:^|<Esc>|<CR>|\r):|<Cmd>/i.test(rest)
    const stop = mayPrompt ? 'has("patch-9.2.0985")' : +opens
    const endsInCount = /(?:^|[^fFtTr])\d$/.test(rest)
    const keys = `"first": ${keysLiteral(first, typed)}, "rest": ${keysLiteral(rest, typed)}`
    parts.push(`{${keys}, "stop": ${stop}, "spacer": ${+!endsInCount}}`)
  }
  return `[${parts.join(', ')}]`
}

/** The longest that a mapping's keys are written. */
const LONGEST_MAPPING = 100
/** A longer run of keys is not searched for its last command. */
const LONGEST_SEARCHED = 10_000

/** The fields of a job in keys.vim that hold its keys. */
export function keysFields(notation: string, typed: boolean, remap: boolean): string {
  const command = notation.length < LONGEST_SEARCHED ? (LAST_COMMAND.exec(notation)?.[0] ?? '') : ''
  const parts = partsLiteral(notation.slice(0, notation.length - command.length), typed)
  const name = !command && notation.length < LONGEST_MAPPING ? notation : ''
  const last = `"command": ${command ? partsLiteral(command, typed) : '[]'}, "name": ${stringLiteral(name)}`
  return `"parts": ${parts}, ${last}, "remap": ${+remap}, "typed": ${+typed}`
}
