import { isUtf8 } from 'node:buffer'
import { VimError } from '../errors.js'
import { decodeText, findCharset, iconvLite, utf8 } from '../values/charset.js'
import { vimEncodingName } from '../values/encodings.js'
import { UsageError } from './arguments.js'

/** Lines, and the Vim options with which `:write` gives back the bytes that they came from. */
export interface Document {
  lines: string[]
  fileencoding: string
  fileformat: 'unix' | 'dos' | 'mac'
  bomb: boolean
  endofline: boolean
}

/** The longer first, for the mark of UTF-32LE starts with that of UTF-16LE. */
const MARKS: [encoding: string, hex: string][] = [
  ['ucs-4le', 'fffe0000'],
  ['ucs-4', '0000feff'],
  ['utf-8', 'efbbbf'],
  ['utf-16le', 'fffe'],
  ['utf-16', 'feff'],
]

/** From Vim's names, in which big-endian is the default, to those of iconv-lite. */
const WIDE: Record<string, string> = {
  ...{ 'utf-16': 'utf-16be', 'utf-16le': 'utf-16le', 'ucs-2': 'utf-16be', 'ucs-2le': 'utf-16le' },
  ...{ 'ucs-4': 'utf-32be', 'ucs-4le': 'utf-32le' },
}

const SAMPLE_BYTES = 4096
/** A lead of so many characters over stray bytes, or the reverse, settles whether a text is UTF-8. */
const ENOUGH_EVIDENCE = 10_000

/** Undefined unless the bytes are valid in that encoding. */
function decodeExactly(bytes: Buffer, encoding: string): string | undefined {
  const wide = WIDE[encoding]
  if (!wide) return findCharset(encoding)?.decode(bytes)
  const text = iconvLite().decode(bytes, wide, { stripBOM: false })
  return !/\p{Surrogate}/u.test(text) && iconvLite().encode(text, wide).equals(bytes) ? text : undefined
}

/** UTF-16 with no mark shows in its ASCII characters, which have a NUL on one side. */
function unmarkedUtf16(bytes: Buffer): string | undefined {
  const sample = bytes.subarray(0, SAMPLE_BYTES)
  const nuls = (parity: number): number => sample.filter((byte, index) => byte === 0 && index % 2 === parity).length
  const [even, odd] = [nuls(0), nuls(1)]
  if (sample.length < 4 || Math.max(even, odd) <= sample.length / 4 || Math.min(even, odd) > sample.length / 40)
    return undefined
  return odd > even ? 'utf-16le' : 'utf-16'
}

/** In an 8-bit or CJK encoding, bytes make a UTF-8 character only by chance, and far more often they do not. */
export function isDamagedUtf8(bytes: Buffer): boolean {
  let balance = 0
  for (let at = 0; at < bytes.length; at++) {
    const lead = bytes[at] as number
    if (lead < 0x80) continue
    const length = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4
    const whole = lead >= 0xc2 && isUtf8(bytes.subarray(at, at + length))
    balance += whole ? 1 : -1
    if (whole) at += length - 1
    if (Math.abs(balance) > ENOUGH_EVIDENCE) break
  }
  return balance >= 0
}

/** Reads bytes as latin1, or as Windows does if they have its quotes, dashes or euro, which latin1 has as controls. */
export function decodeEightBit(bytes: Buffer): { text: string; encoding: string } {
  const windows = bytes.some((byte) => byte >= 0x80 && byte < 0xa0) ? decodeExactly(bytes, 'cp1252') : undefined
  return windows === undefined
    ? { text: bytes.toString('latin1'), encoding: 'latin1' }
    : { text: windows, encoding: 'cp1252' }
}

interface Decoded {
  text: string
  encoding: string
  bomb: boolean
  guessed: boolean
}

function decode(bytes: Buffer, asked: string | undefined, source: string): Decoded {
  const start = bytes.toString('hex', 0, 4)
  const [marked, mark = ''] = MARKS.find(([, hex]) => start.startsWith(hex)) ?? []
  const known = marked ?? asked
  if (known) {
    const body = bytes.subarray(mark.length / 2)
    // Vim keeps a stray byte in UTF-8 as it is.
    const text = known === 'utf-8' ? decodeText(body, utf8) : decodeExactly(body, known)
    if (text === undefined) throw new VimError(`${source} is not valid ${known}`, 'ERR_VIM_ENCODING')
    return { text, encoding: known, bomb: marked !== undefined, guessed: false }
  }
  const wide = unmarkedUtf16(bytes)
  const wideText = wide && decodeExactly(bytes, wide)
  if (wide && wideText !== undefined) return { text: wideText, encoding: wide, bomb: false, guessed: false }
  if (isUtf8(bytes) || isDamagedUtf8(bytes))
    return { text: decodeText(bytes, utf8), encoding: 'utf-8', bomb: false, guessed: false }
  return { ...decodeEightBit(bytes), bomb: false, guessed: true }
}

/** Vim's name for the value of `--encoding`. */
export function checkEncoding(name: string): string {
  const encoding = vimEncodingName(name)
  if (!encoding || !findCharset(encoding)) throw new UsageError(`Unknown encoding "${name}"`)
  return encoding
}

/** As in Vim, one line that ends in a bare newline makes every CR part of the text. */
function formatOf(text: string): Document['fileformat'] {
  if (text.includes('\n')) return /(?<!\r)\n/.test(text) ? 'unix' : 'dos'
  return text.includes('\r') ? 'mac' : 'unix'
}

/** Reads bytes as Vim reads a file. `guessed` is true if nothing said which 8-bit encoding they are in. */
export function readDocument(
  bytes: Buffer,
  asked: string | undefined,
  source: string,
): { document: Document; guessed: boolean } {
  const { text, encoding, bomb, guessed } = decode(bytes, asked, source)
  const fileformat = formatOf(text)
  const lines = text.split({ unix: '\n', dos: '\r\n', mac: '\r' }[fileformat])
  // Vim holds a NUL as a newline.
  if (text.includes('\0')) for (const [index, line] of lines.entries()) lines[index] = line.replaceAll('\0', '\n')
  const endofline = lines.at(-1) === ''
  if (endofline) lines.pop()
  return { document: { lines, fileencoding: encoding, fileformat, bomb, endofline }, guessed }
}
