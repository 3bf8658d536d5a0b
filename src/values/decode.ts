import { ExprError, TooLargeError, VimError } from '../errors.js'
import type { Payload } from '../transport/server.js'
import { asBuffer, declaredCharset, decodeText } from './charset.js'

/** What a Vim value is in JavaScript. */
export type VimValue = null | boolean | number | bigint | string | Uint8Array | VimValue[] | { [key: string]: VimValue }

const DIGITS = /^\d+$/
const FLOAT_NAMES: Record<string, number> = { inf: Infinity, '-inf': -Infinity }

/** The error for a `v:exception`, which a `\x1f` and its throwpoint may follow. Ours are `vimbridge(CODE): message`. */
export function errorFrom(text: string): VimError {
  const end = text.lastIndexOf('\x1f')
  const [exception, throwpoint] = end < 0 ? [text, ''] : [text.slice(0, end), text.slice(end + 1)]
  const [, code, message] = /^vimbridge\((\w+)\): (.*)/s.exec(exception) ?? []
  if (message === undefined) return new ExprError(exception.replace(/^Vim(?:\(\w*\))?:/, ''), throwpoint)
  return code === 'TOO_LARGE' ? new TooLargeError(message) : new VimError(message, `ERR_VIM_${code}`)
}

/** A string, with its colon if it is a key; or a whole number that may be past 2^53. */
const STRING_OR_LONG_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*":?|(?<![\d.])-?\d{16,}(?![\d.e])/g

/** `JSON.parse` would round a long Number. So those become strings, and a first letter tells them from the others. */
function parseExactly(json: string): VimValue {
  if (!/\d{16}/.test(json)) return JSON.parse(json)
  const marked = json.replace(STRING_OR_LONG_NUMBER, (token) =>
    token.endsWith(':') ? token : token[0] === '"' ? `"s${token.slice(1)}` : `"n${token}"`,
  )
  return JSON.parse(marked, (_, value) => {
    if (typeof value !== 'string') return value
    return value[0] === 's' ? value.slice(1) : toInteger(value.slice(1))
  })
}

function toInteger(digits: string): number | bigint {
  const number = Number(digits)
  return Number.isSafeInteger(number) ? number : BigInt(digits)
}

/**
 * Reads what `Encode()` in rpc/values.vim writes: values one after another, each `<tag><head>:` and, for some, a tail.
 * An exception that took a value's place comes as an error. A Number that is alone may be just its digits.
 */
export function decodeValues({ body, encoding }: Payload): (VimValue | VimError)[] {
  if (typeof body === 'string' && DIGITS.test(body)) return [toInteger(body)]
  const bytes = typeof body === 'string' ? undefined : asBuffer(body)
  // Lengths count bytes, so this has one character for each.
  const text = bytes ? bytes.toString('latin1') : (body as string)
  const charset = bytes && declaredCharset(encoding)
  let at = 0

  const malformed = (): VimError => new VimError(`The server sent a malformed value, at byte ${at}`, 'ERR_VIM_PROTOCOL')

  function integer(digits: string): number | bigint {
    if (Number.isNaN(Number(digits))) throw malformed()
    return toInteger(digits)
  }

  function string(length: number): string {
    const start = at
    at += length
    if (!(length >= 0 && at <= text.length)) throw malformed()
    return bytes && charset ? decodeText(bytes.subarray(start, at), charset) : text.slice(start, at)
  }

  function dict(size: number): VimValue {
    const entries: [VimValue, VimValue][] = []
    while (entries.length < size) entries.push([value(), value()])
    // Unlike assignment, this takes `__proto__` for a key like any other.
    return Object.fromEntries(entries)
  }

  function value(): VimValue {
    const colon = text.indexOf(':', at)
    if (colon < 0) throw malformed()
    const tag = text[at]
    const head = text.slice(at + 1, colon)
    at = colon + 1
    switch (tag) {
      case 'n':
        return integer(head)
      case 'N':
        return head.split(',').map(integer)
      case 'j':
        return JSON.parse(string(Number(head)))
      case 'J':
        return parseExactly(string(Number(head)))
      case 's':
      case 'e':
        return string(Number(head))
      case 'f':
        return FLOAT_NAMES[head] ?? Number(head)
      case 'l': {
        const list: VimValue[] = []
        for (let left = Number(head); left > 0; left--) list.push(value())
        return list
      }
      case 'd':
        return dict(Number(head))
      case 'b':
        return new Uint8Array(Buffer.from(head.slice('0z'.length).replaceAll('.', ''), 'hex'))
      case 't':
        return head === '1'
      case 'z':
        return null
      default:
        throw malformed()
    }
  }

  const values: (VimValue | VimError)[] = []
  while (at < text.length) {
    const tag = text[at]
    const next = value()
    values.push(tag === 'e' ? errorFrom(next as string) : next)
  }
  return values
}
