import { isAscii, isUtf8 } from 'node:buffer'
import { VimError } from '../errors.js'
import type { Body } from '../transport/server.js'
import { type Converter, liteConverter, systemConverter } from './converters.js'
import { characterWidth, isSingleByte, isUnicode, joinsAccents, vimEncodingName } from './encodings.js'

export { iconvLite } from './converters.js'

// A byte that is not valid in its encoding becomes the lone surrogate U+DC00 + byte, and goes back as that byte. No
// valid text holds a lone surrogate, so nothing is lost either way. Where an encoding has a character twice, the bytes
// that iconv does not write for it count as not valid.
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

const latin1: Converter = {
  decode: (bytes) => bytes.toString('latin1'),
  encode: (text) => Buffer.from(text, 'latin1'),
}

/** Converters put a stand-in for what they cannot convert, so a result counts only if it converts back. */
function exact(name: string, { decode, encode }: Converter): Charset {
  // Not so in EBCDIC, or where an escape sequence starts other characters.
  const ascii = Buffer.from(Array.from({ length: 0x80 }, (_, byte) => byte))
  const keepsAscii = !name.includes('byte-') && decode(ascii) === ascii.toString()
  return {
    name,
    decode(bytes) {
      if (keepsAscii && isAscii(bytes)) return bytes.toString('latin1')
      const text = decode(bytes)
      return text !== undefined && !text.includes('\ufffd') && encode(text)?.equals(bytes) ? text : undefined
    },
    encode(text) {
      const bytes = encode(text)
      return bytes && !text.includes('\ufffd') && decode(bytes) === text ? bytes : undefined
    },
  }
}

/** A single-byte charset as a table. That is quicker than iconv, and no byte depends on the next: see `joinsAccents`. */
function tabulated({ name, decode, encode }: Charset): Charset {
  const units = Int32Array.from({ length: 0x100 }, (_, byte) => decode(Buffer.of(byte))?.charCodeAt(0) ?? -1)
  const byteOf = new Map(Array.from(units, (unit, byte) => [unit, byte]))
  return {
    name,
    decode(bytes) {
      const text = Buffer.allocUnsafe(bytes.length * 2)
      for (let at = 0; at < bytes.length; at++) {
        const unit = units[bytes[at] as number] as number
        if (unit < 0) return undefined
        text.writeUInt16LE(unit, at * 2)
      }
      return text.toString('utf16le')
    },
    encode(text) {
      // iconv writes some characters as a letter and one or two accents.
      const bytes = Buffer.allocUnsafe(text.length * (joinsAccents(name) ? 3 : 1))
      let length = 0
      for (let at = 0; at < text.length; at++) {
        const byte = byteOf.get(text.charCodeAt(at))
        if (byte !== undefined) {
          bytes[length++] = byte
          continue
        }
        const several = joinsAccents(name) && encode(text.charAt(at))
        if (!several) return undefined
        length += several.copy(bytes, length)
      }
      return bytes.subarray(0, length)
    },
  }
}

function create(name: string): Charset | undefined {
  if (isUnicode(name)) return utf8
  const table = name.replace(/^(?:8bit|2byte)-/, '')
  const converter = table === 'latin1' ? latin1 : (systemConverter(table) ?? liteConverter(table))
  const charset = converter && exact(name, converter)
  return charset && isSingleByte(name) ? tabulated(charset) : charset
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
  const ascii = (bytes: Buffer): Buffer | undefined => (isAscii(bytes) ? bytes : undefined)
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
  const width = characterWidth(charset.name)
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
      // The whole character, for its last byte and the first of the next might pass for another.
      const end = Math.min(at + width(bytes[at] as number), bytes.length)
      do {
        const byte = bytes[at++] as number
        parts.push(String.fromCharCode(byte < 0x80 ? byte : ESCAPE_BASE + byte))
      } while (at < end && (bytes[at] as number) >= 0x80)
    }
  }
  return parts.join('')
}

/** Bytes from well-formed text. Refuses, by name, a character that the charset lacks. */
export function encodeText(text: string, charset: Charset): Buffer {
  const bytes = charset.encode(text)
  if (bytes) return bytes
  const missing = [...new Set(text)].find((character) => !charset.encode(character)) ?? text
  throw new VimError(
    `The server's encoding, ${charset.name}, has no ${JSON.stringify(missing)} (${codePointName(missing)})`,
    'ERR_VIM_ENCODING',
  )
}

export const codePointName = (character: string): string =>
  `U+${character.codePointAt(0)?.toString(16).toUpperCase().padStart(4, '0')}`
