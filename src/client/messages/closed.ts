import { VimError } from '../../errors.js'
import type { Caller } from '../../rpc/caller.js'
import type { Session } from '../../rpc/session.js'
import { hold, release } from '../../util/timers.js'

const closedPromises = new WeakMap<Caller, { session: Session; promise: Promise<void> }>()

/** The work of `VimClient.closed`. */
export function whenClosed(caller: Caller): Promise<void> {
  let session: Session
  try {
    session = caller.session()
  } catch (error) {
    if (error instanceof VimError && error.code !== 'ERR_VIM_NO_NAME') return Promise.resolve()
    return Promise.reject(error)
  }
  const known = closedPromises.get(caller)
  if (known?.session === session) return known.promise

  const promise = new Promise<void>((resolve) => {
    const end = (): void => {
      listener.stop()
      caller.closeListeners.delete(end)
      release()
      resolve()
    }
    const listener = session.whenGone(end)
    caller.closeListeners.add(end)
    hold()
  })
  closedPromises.set(caller, { session, promise })
  return promise
}
