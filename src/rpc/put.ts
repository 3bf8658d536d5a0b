import type { Done } from '../transport/server.js'
import { literal } from '../values/encode.js'
import { Tag, tagOf } from './envelope.js'
import type { Cancellable } from './pending.js'
import { Request } from './request.js'
import { coreScript } from './script.js'
import type { Session } from './session.js'

/** Lists of strings and whole numbers, which JSON holds as Vim does. */
export type Piece = readonly (string | number | Piece)[]

/** How JSON writes a NUL and an invalid byte, which Vim would not read back. */
const INEXACT = /\\u(?:0000|d)/

/** Leaves one piece of an upload with `Put()` in core.vim: as JSON if that is exact and can be had, or else as a literal. */
export function putPiece(session: Session, key: string, index: number, piece: Piece, done: Done<void>): Cancellable {
  const asLiteral = (): Request => {
    const source = `${coreScript.global('Put')}("${key}", ${index}, ${literal(piece, 'lines')})`
    return new Request(session, { source, scripts: [coreScript] }, (error) => done(error))
  }
  if (session.server.transport !== 'channel' || session.encoding !== 'utf-8') return asLiteral()
  const json = JSON.stringify([key, index, piece])
  if (INEXACT.test(json)) return asLiteral()

  let work: Cancellable | undefined = session.server.sendCall(coreScript.global('PutJson'), json, (error, reply) => {
    // No guard went with it. But a piece that is put twice does no harm.
    if (reply && tagOf(reply.body) !== Tag.whole) work = asLiteral()
    else done(error)
  })
  work ??= asLiteral()
  return { cancel: () => work?.cancel() }
}
