import { ServerNotFoundError, TimeoutError } from '../../errors.js'
import type { Caller } from '../../rpc/caller.js'
import { PendingCall } from '../../rpc/pending.js'
import { matchName } from '../../transport/names.js'
import type { ServerEntry } from '../../transport/server.js'
import { now } from '../../util/timers.js'
import { pathForVim } from '../files/paths.js'

/** Which server to find, as in `connect`. */
export interface WantedServer {
  serverName?: string | undefined
  file?: string | undefined
  wait?: boolean | undefined
  signal?: AbortSignal | undefined
}

/** The one that has gvim's default name. */
const defaultGvim = (servers: ServerEntry[]): ServerEntry | undefined =>
  matchName(
    servers.filter(({ name }) => /^GVIM\d*$/i.test(name)),
    'GVIM',
  )

/** Several servers suit equally well. Unlike a missing one, that is no reason to wait for another, or to start one. */
export class AmbiguousServerError extends ServerNotFoundError {}

/** The name to ask for, when the caller gave none. */
async function choose(caller: Caller, path: string | undefined, due: number, signal?: AbortSignal): Promise<string> {
  const { finder } = caller
  const servers = finder.servers()
  const vims = servers.filter((server) => server.isVim)
  const inherited = finder.inheritedName()

  if (path !== undefined && vims.length > (inherited ? 0 : 1)) {
    const names = vims.map((server) => server.name)
    const { serversFor } = await import('./choose.js')
    const best = await serversFor(path, names, caller.scope, { timeoutMs: Math.max(due - now(), 0), signal })
    const suited = vims.filter((server) => best.includes(server.name))
    const chosen = (inherited && matchName(suited, inherited)) || defaultGvim(suited) || suited[0]
    if (chosen) return chosen.name
  }
  if (inherited) return inherited

  // A server from serve() counts only where there is no Vim, and opens no files.
  const usable = vims.length > 0 || path !== undefined ? vims : servers
  // Whoever has a server on the display means that one, whatever runs in some terminal.
  const candidates = usable.some((server) => server.onDisplay) ? usable.filter((server) => server.onDisplay) : usable
  const chosen = candidates.length === 1 ? candidates[0] : defaultGvim(candidates)
  if (chosen) return chosen.name
  if (candidates.length === 0) throw finder.notFound('There is no Vim')
  throw finder.notFound('Cannot choose a Vim', AmbiguousServerError, ': name one, or set $VIM_SERVERNAME')
}

/** The work of `connect`: names a live server in the caller, or closes it. */
export async function findServer(caller: Caller, { serverName, file, wait, signal }: WantedServer): Promise<void> {
  const path = file === undefined ? undefined : pathForVim(file)
  const due = now() + caller.timeoutMs

  let changed = false
  let waiting: PendingCall<void> | undefined
  let unwatch = (): void => {}
  const watcher = (): void => {
    changed = true
    waiting?.settle(undefined)
  }
  try {
    // From before the choice, which may take a while, so that a server that comes meanwhile is not missed.
    if (wait) unwatch = caller.finder.watch(watcher)
    for (;;) {
      changed = false
      try {
        caller.serverName = serverName || (await choose(caller, path, due, signal))
        caller.serverName = caller.session().server.name
        return
      } catch (error) {
        if (!wait || !(error instanceof ServerNotFoundError) || error instanceof AmbiguousServerError) throw error
        signal?.throwIfAborted()
        if (changed && now() < due) continue
        await new Promise<void>((resolve, reject) => {
          waiting = new PendingCall(caller.calls, 'any server', Math.max(due - now(), 0), signal, resolve, reject)
        }).catch((cause) => {
          if (signal?.aborted || !(cause instanceof TimeoutError)) throw cause
          throw new TimeoutError(`No server came in ${caller.timeoutMs} ms. ${error.message}`)
        })
      }
    }
  } catch (error) {
    caller.close()
    throw error
  } finally {
    unwatch()
  }
}
