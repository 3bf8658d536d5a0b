import { isUtf8 } from 'node:buffer'
import { createRequire } from 'node:module'
import type Iconv from 'iconv-lite'
import { VimError } from '../errors.js'
import { systemIconv } from '../transport/iconv.js'
import type { Body } from '../transport/server.js'
import { isUnicode, vimEncodingName } from './encodings.js'

// A byte that is not valid in its encoding becomes the lone surrogate U+DC00 + byte, and goes back as that byte. No
// valid text holds a lone surrogate, so nothing is lost either way.
const ESCAPE_BASE = 0xdc00
const LONGEST_CHARACTER = 4

/** The byte that a lone surrogate stands for, if it does. */
export function escapedByte(character: string): number | undefined {
  const byte = character.charCodeAt(0) - ESCAPE_BASE
  return byte >= 0x80 && byte <= 0xff ? byte : undefined
}

/** The bytes of a text: UTF-8, but for the lone surrogates that stand for a byte. */
export function bytesOf(text: string): Buffer {
  const parts = text.split(/([\udc80-\udcff])/u)
  return Buffer.concat(
    parts.map((part, index) => (index % 2 ? Buffer.of(escapedByte(part) as number) : Buffer.from(part))),
  )
}

export const asBuffer = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength)

/** One of Vim's encodings. Both conversions are exact, or give undefined. */
export interface Charset {
  /** The name that marks its bytes. */
  readonly name: string
  decode(bytes: Buffer): string | undefined
  encode(text: string): Buffer | undefined
}

export const utf8: Charset = {
  name: 'utf-8',
  decode: (bytes) => (isUtf8(bytes) ? bytes.toString() : undefined),
  encode: (text) => Buffer.from(text),
}

let iconv: typeof Iconv | undefined

/** iconv-lite, which takes longer to load than a first call does, and which a UTF-8 Vim never needs. */
export function iconvLite(): typeof Iconv {
  iconv ??= createRequire(import.meta.url)('iconv-lite') as typeof Iconv
  return iconv
}

/** Converters put a stand-in for what they cannot convert, so a result counts only if it converts back. */
function exact(name: string, decode: (bytes: Buffer) => string, encode: (text: string) => Buffer): Charset {
  return {
    name,
    decode(bytes) {
      const text = decode(bytes)
      return !text.includes('\ufffd') && encode(text).equals(bytes) ? text : undefined
    },
    encode(text) {
      const bytes = encode(text)
      return !text.includes('\ufffd') && decode(bytes) === text ? bytes : undefined
    },
  }
}

function create(name: string): Charset | undefined {
  if (isUnicode(name)) return utf8
  const bare = name.replace(/^(?:8bit|2byte)-/, '')
  const table = bare === 'macroman' ? 'macintosh' : bare
  if (table === 'latin1') {
    return exact(
      name,
      (bytes) => bytes.toString('latin1'),
      (text) => Buffer.from(text, 'latin1'),
    )
  }
  const lite = iconvLite()
  if (lite.encodingExists(table as string)) {
    return exact(
      name,
      (bytes) => lite.decode(bytes, table),
      (text) => lite.encode(text, table),
    )
  }
  const transcode = systemIconv()
  if (!transcode?.(Buffer.from('a'), table, 'utf-8')) return undefined
  return exact(
    name,
    (bytes) => transcode(bytes, table, 'utf-8')?.toString() ?? '',
    (text) => transcode(Buffer.from(text), 'utf-8', table) ?? Buffer.alloc(0),
  )
}

const charsets = new Map<string, Charset>([
  ['', utf8],
  ['utf-8', utf8],
])

/** The charset of a name that Vim knows, or undefined. */
export function findCharset(name: string): Charset | undefined {
  let charset = charsets.get(name)
  if (!charset) {
    const vimName = vimEncodingName(name)
    charset = vimName ? create(vimName) : undefined
    if (charset) charsets.set(name, charset)
  }
  return charset
}

/** The charset that a peer declares. Of one that nothing here can convert, only ASCII is text. */
export function declaredCharset(name: string): Charset {
  const ascii = (bytes: Buffer): Buffer | undefined => (bytes.every((byte) => byte < 0x80) ? bytes : undefined)
  return (
    findCharset(name) ?? {
      name,
      decode: (bytes) => ascii(bytes)?.toString(),
      encode: (text) => ascii(Buffer.from(text)),
    }
  )
}

/** Text from bytes. Never fails: see `escapedByte`. */
export function decodeText(body: Body, charset: Charset): string {
  if (typeof body === 'string') return body
  const bytes = asBuffer(body)
  return charset.decode(bytes) ?? decodeDamaged(bytes, charset)
}

function decodeDamaged(bytes: Buffer, charset: Charset): string {
  const parts: string[] = []
  // Takes the longest run that decodes: it doubles the span while that works, and shrinks it near a bad byte.
  for (let at = 0, span = 1; at < bytes.length; ) {
    let text: string | undefined
    let length = span
    // The end of a span may cut a character.
    for (; length < span + LONGEST_CHARACTER; length++) {
      text = charset.decode(bytes.subarray(at, at + length))
      if (text !== undefined) break
    }
    if (text !== undefined) {
      parts.push(text)
      at += length
      span *= 2
    } else if (span > 1) {
      span = Math.ceil(span / 4)
    } else {
      const byte = bytes[at++] as number
      parts.push(String.fromCharCode(byte < 0x80 ? byte : ESCAPE_BASE + byte))
    }
  }
  return parts.join('')
}

/** Bytes from well-formed text. Refuses, by name, a character that the charset lacks. */
export function encodeText(text: string, charset: Charset): Buffer {
  const bytes = charset.encode(text)
  if (bytes) return bytes
  const missing = [...text].find((character) => !charset.encode(character)) ?? text
  throw new VimError(
    `The server's encoding, ${charset.name}, has no ${JSON.stringify(missing)} (${codePointName(missing)})`,
    'ERR_VIM_ENCODING',
  )
}

export const codePointName = (character: string): string =>
  `U+${character.codePointAt(0)?.toString(16).toUpperCase().padStart(4, '0')}`
