// Turns what a compiler or grep printed into lines for Vim's 'errorformat'.
import { isUtf8 } from 'node:buffer'
import { asBytes, exists } from '../client/internal.js'
import { bytesOf } from '../values/charset.js'
import { decodeEightBit, isDamagedUtf8, readDocument } from './decode.js'

/** A terminal's colours, links and changes of character set. `util.stripVTControlCharacters` leaves parts of links. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what it looks for
const ESCAPE_SEQUENCE = /\x1b(?:\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b]*(?:\x07|\x1b\\)|[ -/]+[0-~])/g

/** Where most tools put the file's name: at the start of the line, before the line number. */
const LEADING_NAME = /^.*?(?=[:(|]\d)/s

/** The characters that stand for bytes which are not UTF-8. */
const STRAY_BYTES = /[\udc80-\udcff]+/gu

/** A build's log joins the output of several programs, of which only some may end their lines with a CR. */
const plainLine = (line: string): string => line.replace(ESCAPE_SEQUENCE, '').replace(/\r+$/, '')

/** The lines of an error list, and the 8-bit encoding that was guessed for some of them, if one was. */
export function readErrorList(
  bytes: Buffer,
  asked: string | undefined,
  source: string,
): { lines: string[]; guess: string | undefined } {
  const { document, guessed } = readDocument(bytes, asked, source)
  // grep prints each line in the encoding of its own file, so no one guess fits the whole list.
  const { lines } = guessed ? readDocument(bytes, 'utf-8', source).document : document
  let guess: string | undefined

  function readStrayBytes(text: string): string {
    const raw = bytesOf(text)
    if (isUtf8(raw)) return text
    const decode = (part: Buffer): string => {
      const decoded = decodeEightBit(part)
      if (guess !== 'cp1252') guess = decoded.encoding
      return decoded.text
    }
    return isDamagedUtf8(raw) ? text.replace(STRAY_BYTES, (run) => decode(bytesOf(run))) : decode(raw)
  }

  function readLine(line: string): string {
    if (!/\P{ASCII}/u.test(line)) return line
    const name = LEADING_NAME.exec(line)?.[0] ?? ''
    // The name is the bytes on disk, whatever the encoding of the text after it, or Vim's.
    const path = exists(name) ? name : readStrayBytes(name)
    return (exists(path) ? asBytes(path) : path) + readStrayBytes(line.slice(name.length))
  }

  return { lines: lines.map(plainLine).map(readLine), guess }
}
