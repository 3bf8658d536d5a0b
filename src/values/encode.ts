import { types } from 'node:util'
import { TooLargeError, VimError } from '../errors.js'
import { asBuffer, type Charset, codePointName, encodeText, escapedByte } from './charset.js'
import { MAX_BYTES, MAX_DEPTH, tooLarge } from './limits.js'

// Values go to Vim as literals that read the same in legacy and Vim9 script. A string is always in double quotes, and
// holds no quote, control character or invalid byte unescaped: it cannot end early, whatever it is put into.

const NEEDS_ESCAPE = /["'\\]|[^ -~\u0080-\ud7ff\ue000-\u{10ffff}]/gu
/** The same without the `u` flag, which is far quicker, and also stops at surrogate pairs. */
const MAY_NEED_ESCAPE = /[^ !#-&(-[\]-~\u0080-\ud7ff\ue000-\uffff]/
const MAX_NUMBER = 2n ** 63n - 1n

/** JSON has these escapes too. */
const ESCAPES: Record<string, string> = { '"': '\\"', '\\': '\\\\', '\n': '\\n', '\t': '\\t' }
const LONE_SURROGATE = /\p{Surrogate}/u
/** From patch 9.2.0236, Vim drops a JSON message that nests deeper than 'maxfuncdepth', and does not reply. */
const DEEPEST_JSON = 32

export interface Literal {
  text: string
  /** Whether it means the same as JSON, to a Vim that has UTF-8. Vim reads that twice as fast. */
  isJson: boolean
}

const hex = (byte: number): string => byte.toString(16).padStart(2, '0')
const hexEscape = (byte: number): string => `\\x${hex(byte)}`

function escapeCharacter(character: string): string {
  const short = ESCAPES[character]
  if (short) return short
  if (character > '\0' && character < '\x80') return `\\u00${hex(character.charCodeAt(0))}`
  const byte = character === '\0' ? 0 : escapedByte(character)
  if (byte) return hexEscape(byte)
  const name = byte === 0 ? 'a NUL character' : `the lone surrogate ${codePointName(character)}`
  throw new VimError(`A Vim string cannot hold ${name}`, 'ERR_VIM_VALUE')
}

export function stringLiteral(text: string): string {
  if (text.length > MAX_BYTES) throw tooLarge('A string')
  return `"${MAY_NEED_ESCAPE.test(text) ? text.replace(NEEDS_ESCAPE, escapeCharacter) : text}"`
}

/** A literal in single quotes, for Vim script of our own. */
export const quote = (source: string): string => `'${source.replaceAll("'", "''")}'`

/** A string literal of exactly these bytes, in ASCII. */
export const bytesLiteral = (bytes: Buffer): string =>
  `"${bytes.toString('latin1').replace(/[^ !#-&(-[\]-~]/g, (byte) => hexEscape(byte.charCodeAt(0)))}"`

/** Rewrites the non-ASCII text in literals as the bytes that a server of another encoding holds. */
export function escapeForCharset(source: string, charset: Charset): string {
  return source.replace(/[\u0080-\uffff]+/g, (text) =>
    encodeText(text, charset).toString('hex').replace(/../g, '\\x$&'),
  )
}

function numberLiteral(value: number): string {
  if (Number.isSafeInteger(value)) return String(value)
  if (Number.isFinite(value)) return value.toExponential(16)
  // Not str2float(): each function call makes Vim measure the whole rest of the expression.
  return `(${Math.sign(value) || 0}.0 / 0)`
}

function bigintLiteral(value: bigint): string {
  // Vim reads the digits before it applies the sign, and those of the smallest Number overflow.
  if (value === -MAX_NUMBER - 1n) return `(-${MAX_NUMBER} - 1)`
  if (value >= -MAX_NUMBER && value <= MAX_NUMBER) return String(value)
  throw new TooLargeError(`${value} is past the limit of a Vim Number, which has 64 bits`)
}

function isPlainObject(value: object): boolean {
  const prototype = Object.getPrototypeOf(value)
  // Not `=== Object.prototype`: a test runner's sandbox has its own.
  return prototype === null || Object.getPrototypeOf(prototype) === null
}

class Encoder {
  isJson = true
  readonly #name: string
  readonly #maxDepth: number
  readonly #ancestors: object[] = []
  readonly #path: (string | number)[] = []
  #size = 0

  constructor(name: string, maxDepth: number) {
    this.#name = name
    this.#maxDepth = maxDepth
  }

  encode(value: unknown): string {
    if (typeof value === 'object' && value !== null && !types.isUint8Array(value)) return this.#container(value)
    const literal = this.#scalar(value)
    this.#grow(literal.length)
    return literal
  }

  #scalar(value: unknown): string {
    if (typeof value === 'string') {
      const literal = stringLiteral(value)
      if (literal.length > value.length + 2 && LONE_SURROGATE.test(value)) this.isJson = false
      return literal
    }
    if (Number.isFinite(value)) return numberLiteral(value as number)
    this.isJson = false
    switch (typeof value) {
      case 'number':
        return numberLiteral(value)
      case 'bigint':
        return bigintLiteral(value)
      case 'boolean':
        return `v:${value}`
      case 'object':
        if (value === null) return 'v:null'
        if ((value as Uint8Array).length * 2 > MAX_BYTES) throw tooLarge('A Blob, at two digits a byte,')
        return `0z${asBuffer(value as Uint8Array).toString('hex')}`
      default:
        throw this.#refuse(value === undefined ? 'undefined' : `a ${typeof value}`)
    }
  }

  #container(value: object): string {
    const depth = this.#ancestors.length
    if (this.#ancestors.includes(value)) throw this.#refuse('a value that holds itself')
    if (depth >= this.#maxDepth)
      throw new TooLargeError(`${this.#name} nests deeper than the limit of ${MAX_DEPTH} levels`)
    if (depth >= DEEPEST_JSON) this.isJson = false
    const isList = Array.isArray(value)
    if (!isList && !isPlainObject(value)) throw this.#refuse(`an instance of ${value.constructor?.name}`)

    this.#ancestors.push(value)
    const items: string[] = []
    for (const key of isList ? value.keys() : Object.keys(value)) {
      this.#path[depth] = key
      const item = this.encode((value as Record<string | number, unknown>)[key])
      items.push(isList ? item : `${this.encode(key)}: ${item}`)
    }
    this.#ancestors.pop()
    this.#grow(2)
    return isList ? `[${items.join(', ')}]` : `{${items.join(', ')}}`
  }

  #grow(size: number): void {
    this.#size += size + 2
    if (this.#size > MAX_BYTES) throw tooLarge(this.#name)
  }

  #refuse(what: string): TypeError {
    const path = this.#path.slice(0, this.#ancestors.length).map((key) => `[${JSON.stringify(key)}]`)
    return new TypeError(`Vim cannot hold ${what} (at ${this.#name}${path.join('')})`)
  }
}

function encode(value: unknown, name: string, maxDepth: number): Literal {
  const encoder = new Encoder(name, maxDepth)
  return { text: encoder.encode(value), isJson: encoder.isJson }
}

/** `name` stands for the value in errors. */
export const encodeValue = (value: unknown, name = 'value'): Literal => encode(value, name, MAX_DEPTH)

/** The Vim literal for a value. */
export const literal = (value: unknown, name?: string): string => encodeValue(value, name).text

/** A list of arguments is not itself a level of their nesting. */
export function encodeArguments(args: readonly unknown[]): Literal {
  // The calls that come by the thousand mostly have one plain argument, and need no encoder.
  const only = args.length === 1 ? args[0] : undefined
  if (Number.isSafeInteger(only)) return { text: `[${only}]`, isJson: true }
  if (typeof only === 'string' && !MAY_NEED_ESCAPE.test(only)) return { text: `["${only}"]`, isJson: true }
  return encode(args, 'args', MAX_DEPTH + 1)
}
