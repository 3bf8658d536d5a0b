// Large data can go ahead of the request that uses it, piece by piece, so that neither side builds one huge string.
// `Uploaded(client, token, count)` of core.vim takes the pieces. Vim drops them at `sendDetach`, or when we end.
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

/** Leaves one piece in Vim: as JSON if that is exact and the transport takes it, for Vim reads that twice as fast. */
export function putPiece(session: Session, token: number, index: number, piece: Piece, done: Done<void>): Cancellable {
  const { server, scripts } = session
  const asLiteral = (): Request => {
    const args = `"${server.address}", ${token}, ${index}, ${literal(piece, 'lines')}`
    return new Request(session, { script: coreScript, name: 'Put', args }, (error) => done(error))
  }
  if (server.transport !== 'channel' || session.encoding !== 'utf-8' || !scripts.isLoaded(coreScript))
    return asLiteral()
  const json = JSON.stringify([server.address, token, index, piece])
  if (INEXACT.test(json)) return asLiteral()

  let work: Cancellable | undefined = server.sendCall(scripts.nameOf(coreScript, 'PutJson'), json, (error, reply) => {
    // A piece that is put twice does no harm.
    if (reply && tagOf(reply.body) !== Tag.whole) work = asLiteral()
    else done(error)
  })
  work ??= asLiteral()
  return { cancel: () => work?.cancel() }
}
