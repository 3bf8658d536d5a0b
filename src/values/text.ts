import { VimError } from '../errors.js'
import type { Payload } from '../transport/server.js'
import { asBuffer, decodeText, findCharset, iconvLite, utf8 } from './charset.js'
import { isUnicode, joinsAccents, vimEncodingName } from './encodings.js'

/** Bytes as they are, with the name of their encoding. */
export interface EncodedText {
  /** The bytes of the text. */
  bytes: Uint8Array
  /** The name of their encoding, such as `'latin1'`. */
  encoding: string
}

/** The argument of a call that takes either form of text. */
export interface InputText {
  /** Vim's name for the encoding that it came in. Undefined for an ASCII string, which fits them all. */
  encoding: string | undefined
  text: string
  /** The bytes, when they can be left to Vim to convert. */
  bytes?: Buffer
}

/** Fits one message on any transport, even with each byte escaped. */
const MAX_DECLARED_BYTES = 9000

const isAscii = (text: string): boolean => Buffer.byteLength(text) === text.length

/** Checks a `string | EncodedText` argument. */
export function inputText(input: string | EncodedText, what: string): InputText {
  if (typeof input === 'string') return { encoding: isAscii(input) ? undefined : 'utf-8', text: input }
  if (!(ArrayBuffer.isView(input?.bytes) && typeof input.encoding === 'string')) {
    throw new TypeError(`${what} must be a string or { bytes: Uint8Array, encoding: string }`)
  }
  const charset = input.encoding ? findCharset(input.encoding) : undefined
  if (!charset) {
    throw new VimError(`Vim has no encoding named "${input.encoding}": see :help encoding-values`, 'ERR_VIM_ENCODING')
  }
  const bytes = asBuffer(input.bytes)
  const name = vimEncodingName(input.encoding) as string
  if (isUnicode(name)) return { encoding: 'utf-8', text: decodeUnicode(bytes, name) }
  const decoded = { encoding: name, text: decodeText(bytes, charset) }
  return vimConverts(name, bytes) ? { ...decoded, bytes: Buffer.from(bytes) } : decoded
}

/** iconv has no "macroman", and its Shift JIS makes a yen sign of `\`. Bytes cannot be cut into pieces unread. */
function vimConverts(name: string, bytes: Buffer): boolean {
  if (name === 'macroman' || joinsAccents(name) || bytes.length > MAX_DECLARED_BYTES || bytes.includes(0)) return false
  return name !== 'sjis' || !(bytes.includes('\\') || bytes.includes('~'))
}

/** Without `le` Vim means big-endian, unless a byte-order mark says otherwise. */
function decodeUnicode(bytes: Buffer, name: string): string {
  if (name === 'utf-8') return decodeText(bytes, utf8)
  const width = name.startsWith('ucs-4') ? 4 : 2
  if (bytes.length % width !== 0) {
    throw new VimError(`${bytes.length} bytes cannot be ${name} text: its units have ${width}`, 'ERR_VIM_ENCODING')
  }
  const little = name.endsWith('le') || (bytes[0] === 0xff && bytes[1] === 0xfe)
  return iconvLite().decode(bytes, `utf-${width === 4 ? 32 : 16}${little ? 'le' : 'be'}`)
}

/** A reply as `{ raw: true }` gives it. */
export function toEncodedText({ body, encoding }: Payload): EncodedText {
  const name = vimEncodingName(encoding || 'utf-8') ?? encoding
  return {
    bytes: new Uint8Array(typeof body === 'string' ? Buffer.from(body) : body),
    encoding: isUnicode(name) ? 'utf-8' : name,
  }
}
