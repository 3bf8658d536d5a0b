import { ServerGoneError, XIOError } from '../errors.js'
import type { CallOptions } from './call.js'
import type { Channel } from './channel.js'
import { invocation, invoke } from './invoke.js'
import type { VimScript } from './script.js'
import { newToken, type Route, type Session } from './session.js'

/** Something that lasts, and keeps Node alive, until it is closed. Closing it twice does no harm. */
export interface Handle extends AsyncDisposable {
  close(options?: CallOptions): Promise<void>
}

export function handle<T extends object>(close: Handle['close'], fields: T): Handle & T {
  return { ...fields, close, [Symbol.asyncDispose]: () => close() }
}

/**
 * Sets something up in Vim that sends to Node, with the script's `Attach(client, token, ...args)`. It lasts until it, the
 * client or the server ends, and the script's `Detach(client, token)` takes it down.
 */
export async function attachScript(
  channel: Channel,
  script: VimScript,
  args: readonly unknown[],
  route: (session: Session, isOpen: () => boolean) => Route,
  options: CallOptions | undefined,
): Promise<Handle> {
  const session = channel.session()
  const { display } = channel
  const token = newToken()
  const key = [session.server.clientId, token]
  let open = true

  const release = (): boolean => {
    if (!open) return false
    open = false
    session.routes.delete(token)
    session.mourners.delete(release)
    channel.closers.delete(abandon)
    display.release()
    return true
  }
  const abandon = (): void => {
    if (release()) invoke(session, [invocation(script.global('Detach'), key, script)], () => {})
  }

  // Not `open`: what arrived before the server ended is still wanted.
  let wanted = true
  display.hold()
  session.routes.set(
    token,
    route(session, () => wanted && !channel.isClosed),
  )
  session.mourners.add(release)
  channel.closers.add(abandon)
  try {
    await channel.callScript(script, 'Attach', [...key, ...args], options, session)
  } catch (error) {
    abandon()
    throw error
  }
  return handle(async (closeOptions) => {
    wanted = false
    if (!release()) return
    // Not in order: a handler that closes it may be what an earlier call waits for.
    const detach = [invocation(script.global('Detach'), key, script)]
    await channel
      .start((_, done) => invoke(session, detach, done), closeOptions, session)
      .catch((error) => {
        if (!(error instanceof ServerGoneError || error instanceof XIOError)) throw error
      })
  }, {})
}
