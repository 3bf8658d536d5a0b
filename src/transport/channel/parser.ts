// What Vim writes to a channel of ours. A reply is a line of JSON, `[serial,value]`. A notification is a line
// `#length encoding` and then that many bytes, which JSON could not carry unchanged.
import { isAscii } from 'node:buffer'
import { VimError } from '../../errors.js'
import type { Body, Payload } from '../server.js'

const NEWLINE = 0x0a
const CUT_REPLY = /^\[\d*,?\]$/
const HEADER = /^#(\d{1,9}) ([\w.:-]*)$/
/** Far above what our scripts send in one message. */
export const MAX_MESSAGE_BYTES: number = 16 * 1024 * 1024

/** The serial of a notification. */
export const NOTIFICATION = 0
/** The serial of a reply that CTRL-C cut short, so that it does not say whose it is. */
export const CUT_SHORT = -1

export interface Received extends Payload {
  serial: number
}

const malformed = (line: string): VimError =>
  new VimError(`Vim sent a malformed message: ${JSON.stringify(line.slice(0, 40))}`, 'ERR_VIM_PROTOCOL')

/** `line` has one character for each byte. */
function parseReply(line: string): Received {
  if (CUT_REPLY.test(line)) return { serial: CUT_SHORT, body: '', encoding: '' }
  let reply: unknown
  try {
    reply = JSON.parse(line)
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error
  }
  if (!Array.isArray(reply) || reply.length !== 2 || !(Number.isInteger(reply[0]) && reply[0] > 0))
    throw malformed(line)
  const [serial, value] = reply
  if (typeof value !== 'string' && typeof value !== 'number') throw malformed(line)
  // A Number has 64 bits, which JSON.parse() would round.
  const text = typeof value === 'string' ? value : line.slice(line.indexOf(',') + 1, -1)
  if (Buffer.byteLength(text) === text.length) return { serial, body: text, encoding: '' }
  return { serial, body: Buffer.from(text, 'latin1'), encoding: 'utf-8' }
}

const toBody = (bytes: Buffer): Body => (isAscii(bytes) ? bytes.toString('latin1') : bytes)

/** Cuts a stream of bytes into messages. After it has thrown it is of no more use. */
export class Parser {
  /** The start of a line or of a notification's text. */
  #parts: Buffer[] = []
  #size = 0
  #header: { length: number; encoding: string } | undefined

  /** Adds the messages that `chunk` completes to `messages`. It keeps no part of `chunk`. */
  parse(chunk: Buffer, messages: Received[]): void {
    for (let at = 0; at < chunk.length || this.#header?.length === 0; ) {
      const header = this.#header
      const end = header ? at + header.length - this.#size : chunk.indexOf(NEWLINE, at)
      if (end < 0 || end > chunk.length) {
        this.#keep(chunk.subarray(at))
        at = chunk.length
      } else if (header) {
        messages.push({ serial: NOTIFICATION, body: toBody(this.#take(chunk, at, end)), encoding: header.encoding })
        this.#header = undefined
        at = end
      } else {
        const line = this.#size ? this.#take(chunk, at, end).toString('latin1') : chunk.toString('latin1', at, end)
        if (line[0] === '#') this.#expect(line)
        else messages.push(parseReply(line))
        at = end + 1
      }
    }
  }

  #expect(line: string): void {
    const [, length, encoding = ''] = HEADER.exec(line) ?? []
    if (!(Number(length) <= MAX_MESSAGE_BYTES)) throw malformed(line)
    this.#header = { length: Number(length), encoding }
  }

  #keep(part: Buffer): void {
    this.#parts.push(Buffer.from(part))
    this.#size += part.length
    if (this.#size > MAX_MESSAGE_BYTES) throw malformed('a line with no end')
  }

  #take(chunk: Buffer, start: number, end: number): Buffer {
    const bytes = Buffer.concat([...this.#parts, chunk.subarray(start, end)])
    this.#parts = []
    this.#size = 0
    return bytes
  }
}
