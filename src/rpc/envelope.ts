import { ExprError, VimError } from '../errors.js'
import type { Body, Payload, Reply } from '../transport/server.js'
import { asBuffer, declaredCharset, decodeText } from '../values/charset.js'
import { errorFrom } from '../values/decode.js'

/** The first byte of what our scripts send. They are written in core.vim. A Number above 0 needs none. */
export const Tag = {
  /** The text follows. */
  whole: 0x02,
  /** The reply came just before, in pieces. */
  pieces: 0x03,
  /** An exception follows. */
  exception: 0x15,
  /** The request did not run, for it was turned back. The server's 'encoding' follows. */
  refused: 0x18,
  firstPiece: 0x0e,
  piece: 0x0f,
  /** Vim drops what it would send from here on, until we have caught up. */
  overflow: 0x1a,
} as const

/** Our requests catch every error. Only an interrupt that comes before their `:try` makes them fail. */
const INTERRUPTED = 'Interrupted: Vim got a CTRL-C before it gave a result. The call may have run'

export const interruptedError = (): ExprError => new ExprError(INTERRUPTED)

/** Whether a CTRL-C has cost a request its reply. */
export const lostItsReply = (error: unknown): boolean => error instanceof ExprError && error.message === INTERRUPTED

/** Whether a CTRL-C has ended a call, with or without a reply that says so. */
export const isInterrupted = (error: unknown): boolean =>
  lostItsReply(error) || (error instanceof ExprError && error.message === 'Interrupt')

/** A CTRL-C fails every request until the waiting command has seen it, and that waits for as long as requests keep coming. */
export const INTERRUPT_LASTS_MS = 50

const HEADER = '\x01vimbridge'
const LONGEST_TOKEN = 16

// A new client may draw the address of a killed one, and must not get what Vim still sends to that.
let lastToken = Math.floor(Math.random() * 2 ** 30)

/** A number that no other listener or upload of this thread has. With the address it is unique in a Vim. */
export const newToken = (): number => ++lastToken

export const tagOf = (body: Body): number | undefined => (typeof body === 'string' ? body.charCodeAt(0) : body[0])

const after = (body: Body, length: number): Body =>
  typeof body === 'string' ? body.slice(length) : body.subarray(length)

export const textOf = ({ body, encoding }: Payload): string =>
  typeof body === 'string' ? body : decodeText(body, declaredCharset(encoding))

/** Tells our scripts' notifications from the user's own, for which it gives undefined. */
export function readHeader(body: Body): { token: number; rest: Body } | undefined {
  const size = HEADER.length + LONGEST_TOKEN + 1
  const start = typeof body === 'string' ? body.slice(0, size) : asBuffer(body).toString('latin1', 0, size)
  const colon = start.indexOf(':')
  if (!start.startsWith(HEADER) || colon < 0) return undefined
  return { token: Number(start.slice(HEADER.length, colon)), rest: after(body, colon + 1) }
}

/** Unpacks what one server sends. Vim sends the pieces of a text in one go, so those of two never mix. */
export class Unpacker {
  #pieces: Body[] = []
  #encoding = ''

  addPiece({ body, encoding }: Payload): void {
    this.#encoding = encoding
    if (tagOf(body) === Tag.firstPiece) this.#pieces = [after(body, 1)]
    else if (tagOf(body) === Tag.piece) this.#pieces.push(after(body, 1))
  }

  /** The text, or the error that came in its place. */
  unpack(reply: Payload | Reply): Payload | VimError {
    const { body, encoding } = reply
    if ('failed' in reply && reply.failed) return interruptedError()
    switch (tagOf(body)) {
      case Tag.whole:
        return { body: after(body, 1), encoding }
      case Tag.pieces:
        if (this.#pieces.length === 0) return new VimError('The text of a reply was lost', 'ERR_VIM_PROTOCOL')
        return this.unpack({ body: join(this.#pieces.splice(0)), encoding: this.#encoding })
      case Tag.exception:
        return errorFrom(textOf({ body: after(body, 1), encoding }))
      default:
        // A function that was stopped half way gives one of these numbers, and one that was not found nothing.
        return body === '0' || body === '-1' || body === '' ? interruptedError() : reply
    }
  }
}

function join(pieces: Body[]): Body {
  if (pieces.length === 1) return pieces[0] as Body
  if (pieces.every((piece) => typeof piece === 'string')) return pieces.join('')
  const bytes = Buffer.allocUnsafe(pieces.reduce((size, piece) => size + piece.length, 0))
  let at = 0
  for (const piece of pieces) {
    if (typeof piece === 'string') bytes.write(piece, at, 'latin1')
    else bytes.set(piece, at)
    at += piece.length
  }
  return bytes
}
