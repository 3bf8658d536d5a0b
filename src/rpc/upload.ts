// Large data can go ahead of the request that uses it, piece by piece, so that neither side builds one huge string.
// `Uploaded(client, token, count)` of core.vim takes the pieces. Vim drops them at `sendDetach`, or when we end.
import type { Done } from '../transport/server.js'
import { encodeValue } from '../values/encode.js'
import type { Cancellable } from './pending.js'
import { Request } from './request.js'
import { coreScript } from './script.js'
import type { Session } from './session.js'

export function putPiece(
  session: Session,
  token: number,
  index: number,
  piece: unknown,
  done: Done<void>,
): Cancellable {
  const { text, isJson } = encodeValue(piece, 'lines')
  const args = `"${session.server.address}", ${token}, ${index}, ${text}`
  return new Request(session, { script: coreScript, name: 'Put', args, isJson }, (error) => done(error))
}
