import { reportFailure } from '../debug.js'
import { ServerGoneError, XIOError } from '../errors.js'
import { hold, release } from '../timers.js'
import type { Caller } from './caller.js'
import { functionCall, sendCalls } from './calls.js'
import type { CallOptions } from './options.js'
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
  caller: Caller,
  script: VimScript,
  args: readonly unknown[],
  route: (session: Session, isOpen: () => boolean) => Route,
  options: CallOptions | undefined,
): Promise<Handle> {
  const session = caller.session()
  const token = newToken()
  const key = [session.server.address, token]
  let open = true
  session.server.expectTraffic()

  const forget = (): boolean => {
    if (!open) return false
    open = false
    session.routes.delete(token)
    session.goneListeners.delete(forget)
    caller.closeListeners.delete(abandon)
    release()
    return true
  }
  const abandon = (): void => {
    if (forget()) sendCalls(session, [functionCall(script.global('Detach'), key, script)], reportFailure('detach'))
  }

  // Not `open`: what arrived before the server ended is still wanted.
  let wanted = true
  hold()
  session.routes.set(
    token,
    route(session, () => wanted && !caller.isClosed),
  )
  session.goneListeners.add(forget)
  caller.closeListeners.add(abandon)
  try {
    await caller.callScript(script, 'Attach', [...key, ...args], options, session)
  } catch (error) {
    abandon()
    throw error
  }
  return handle(async (closeOptions) => {
    wanted = false
    if (!forget()) return
    // Not in order: a handler that closes it may be what an earlier call waits for.
    const detach = [functionCall(script.global('Detach'), key, script)]
    await caller
      .start((_, done) => sendCalls(session, detach, done), closeOptions, session)
      .catch((error) => {
        if (!(error instanceof ServerGoneError || error instanceof XIOError)) throw error
      })
  }, {})
}
