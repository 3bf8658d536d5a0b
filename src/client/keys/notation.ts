// Turns Vim's `<>` notation into the Vim expressions that keys.vim and its two ways of feeding take.
import { RECOVER } from '../../transport/server.js'
import { stringLiteral } from '../../values/encode.js'

/** What may be a key's name. It has one free character at most, after a modifier. Vim leaves other names as text. */
const NAME = String.raw`<(?:(?:\w-)+[!-~\u00a1-\ud7ff]|[\w-]+)>`
const KEY_NAME = new RegExp(`(${NAME})`)
const LEADER = /^<(?:local)?leader>$/i

const leader = (variable: string): string => `(empty(get(g:, "${variable}")) ? "\\\\" : g:${variable})`

/** An expression for the keys that the notation stands for. */
function keysLiteral(notation: string): string {
  if (!notation.includes('<')) return `"${stringLiteral(notation).slice(1, -1)}"`
  const pieces = notation.split(KEY_NAME).map((piece, index) => {
    if (index % 2 === 0) return stringLiteral(piece).slice(1, -1)
    if (LEADER.test(piece)) return `" .. ${leader(`map${piece.slice(1, -1).toLowerCase()}`)} .. "`
    return `\\${piece.replace('"', '\\"')}`
  })
  return `"${pieces.join('')}"`
}

/** An expression that does what `remote_send()` does with keys. There a CTRL-V takes the next character as it is. */
export function feedExpr(notation: string): string {
  // biome-ignore lint/suspicious/noControlCharactersInRegex: that is CTRL-V
  const plain = notation.replace(/\u0016(.?)/gs, (_, next) => (next === '<' ? '<lt>' : next))
  return `[${RECOVER}, feedkeys(${keysLiteral(plain)}, "n")]`
}

/**
 * The keys that mean something else when Vim counts them as a mapping's: <Esc> and <Tab> on the command line, and from
 * 9.2.0985 <CR> and <Space> at the hit-enter prompt, which comes after a command.
 */
const PART_START =
  // biome-ignore lint/suspicious/noControlCharactersInRegex: these keys may be given as characters
  /(<Esc>|<Tab>|[\u001b\t]|(?=<CR>|<Space>|[\r ])(?<=^|[:>].{0,200}(?:<CR>|\r))(?:<CR>|<Space>|[\r ]))/i
/** A whole Ex command at the end: after `<Cmd>`, or where another command has ended. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: as above
const LAST_COMMAND = /(?:(?<=^|<Esc>|<CR>|<C-N>|[\u001b\r]):|<Cmd>)(?:(?!<CR>|<Esc>|<C-C>)[^\u001b\r])*(?:<CR>|\r)$/i
/** A last <CR> that may end a command line or an expression. */
const LAST_LINE = /[:=](?:(?!<CR>)[^\r])*(?:<CR>|\r)$/i
/** One key, where the name of a <Plug> mapping counts as one. */
const ONE_KEY = new RegExp(`<Plug>[^<]{1,100}$|${NAME}|.`, 'gisu')
/** So many characters at the end are searched for the last command. */
const LONGEST_COMMAND = 2000
/** So many keys at the end are searched for a mapping. */
const LONGEST_MAPPING = 12

/** The keys in parts. A part has its `first` key and the `rest`, and says whether to `stop` and look after it. */
function partsLiteral(notation: string): string {
  const pieces = ['', ...notation.split(PART_START)]
  const parts: string[] = []
  for (let at = 0; at < pieces.length; at += 2) {
    const [first = '', rest = '', next = ''] = pieces.slice(at, at + 3)
    if (first === '' && rest === '') continue
    const opensLine = /[:/?]/.test(rest) && !/(?:<CR>|\r)$/i.test(rest)
    const mayPrompt = /^(?:<CR>|<Space>|[\r ])/i.test(next) && /(?:^|<Esc>|<CR>|\r):|<Cmd>/i.test(rest)
    const stop = mayPrompt ? 'has("patch-9.2.0985")' : +opensLine
    parts.push(`{"first": ${keysLiteral(first)}, "rest": ${keysLiteral(rest)}, "stop": ${stop}}`)
  }
  return `[${parts.join(', ')}]`
}

/**
 * The fields of a run for mapped.vim: its `parts`, and as its `tail` those of an Ex command at the end. The others
 * describe how the keys end: `lastKeys` and their `lastNames`, and whether the last one `endsLine` or `endsInText`.
 */
export function mappedFields(notation: string): string {
  // The space keeps a cut end from passing for the start of the keys.
  const end = notation.length > LONGEST_COMMAND ? ` ${notation.slice(-LONGEST_COMMAND)}` : notation
  const command = LAST_COMMAND.exec(end)?.[0] ?? ''
  const names = command ? [] : (end.match(ONE_KEY) ?? []).slice(-LONGEST_MAPPING)
  return [
    `"parts": ${partsLiteral(notation.slice(0, notation.length - command.length))}`,
    `"tail": ${partsLiteral(command)}`,
    `"lastKeys": [${names.map(keysLiteral).join(', ')}]`,
    `"lastNames": [${names.map((name) => stringLiteral(name === '<' ? '<lt>' : name)).join(', ')}]`,
    `"endsLine": ${+LAST_LINE.test(end)}`,
    `"endsInText": ${+/^(?:[ -~]|\P{ASCII}|<Space>|<lt>|<BS>)$/iu.test(names.at(-1) ?? '')}`,
  ].join(', ')
}

/** A command that Vim reads in one go, a key's name, a control character, or some text. */
const PRESS = new RegExp(String.raw`<(?:Script)?Cmd>.*?(?:<CR>|\r|$)|${NAME}|\p{Cc}|<|[^<\p{Cc}]{1,200}\p{M}*`, 'gisu')
/** What Vim has a key's name for, but no keyboard sends. */
const NO_KEYBOARD = /^<(?:(?:Script)?Cmd>|Ignore>|[\w-]*(?:Mouse|Drag|Release|Scroll))/i
/** The control characters that have no key of their own, as Tab has. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: keys may be given as characters
const WITH_CTRL = /^[\u0001-\u0008\u000a-\u000c\u000e-\u001a\u001c-\u001f]$/

function pressLiteral(piece: string): string {
  const name = WITH_CTRL.test(piece) ? `<C-${String.fromCharCode(piece.charCodeAt(0) + 0x40)}>` : piece
  const keys = keysLiteral(name)
  if (NO_KEYBOARD.test(name)) return `{"keys": ${keys}, "whole": 1}`
  if (LEADER.test(name)) return `(${keys}[0] ==# "\\x80" ? {"keys": ${keys}} : ${keys})`
  if (!KEY_NAME.test(name)) return keys
  // `<*C-P>` keeps the modifier apart from the letter, which gvim reports as a capital.
  const apart = /^<C-[a-z]>$/i.test(name) ? name.toUpperCase() : name
  const modified = /^<[CMA]-.>$/i.test(name) ? `, "modified": "\\<*${apart.slice(1).replace('"', '\\"')}"` : ''
  return `{"keys": ${keys}, "name": ${stringLiteral(name)}${modified}}`
}

/**
 * The fields of a run for typed.vim. Each of its `presses` is text, or has the `keys` that a `name` stands for, perhaps
 * with their `modified` form, or has `keys` that are fed `whole`.
 */
export function typedFields(notation: string, delayMs: number): string {
  return `"presses": [${(notation.match(PRESS) ?? []).map(pressLiteral).join(', ')}], "delayMs": ${Math.ceil(delayMs)}`
}
