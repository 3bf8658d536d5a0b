import { ServerNotFoundError, TimeoutError } from '../../errors.js'
import { now } from '../../timers.js'
import { matchName } from '../../transport/names.js'
import { Call } from '../call.js'
import type { Channel } from '../channel.js'
import type { ConnectOptions } from '../connect.js'
import { pathForVim } from './paths.js'

/** The usual name among several. */
const DEFAULT_NAME = 'GVIM'

/** Several servers suit equally well. Unlike a missing one, that is no reason to wait for another, or to start one. */
export class AmbiguousServerError extends ServerNotFoundError {}

/** The name to ask for, when the caller gave none. */
async function choose(channel: Channel, path: string | undefined, due: number, signal?: AbortSignal): Promise<string> {
  const { display } = channel
  const servers = display.connect().servers()
  const vims = servers.filter((server) => server.isVim)
  // Vim sets it to nothing for its children when it is no server.
  const inherited = process.env.VIM_SERVERNAME || undefined

  if (path !== undefined && vims.length > (inherited ? 0 : 1)) {
    const names = vims.map((server) => server.name)
    const { serversFor } = await import('./choose.js')
    const best = await serversFor(path, names, display.name, { timeoutMs: Math.max(due - now(), 0), signal })
    const suited = vims.filter((server) => best.includes(server.name))
    const chosen = (inherited && matchName(suited, inherited)) || matchName(suited, DEFAULT_NAME) || suited[0]
    if (chosen) return chosen.name
  }
  if (inherited) return inherited

  // A server from serve() counts only where there is no Vim, and opens no files.
  const candidates = vims.length > 0 || path !== undefined ? vims : servers
  const chosen = candidates.length === 1 ? candidates[0] : matchName(candidates, DEFAULT_NAME)
  if (chosen) return chosen.name
  const names = servers.map((server) => server.name)
  if (candidates.length === 0) throw new ServerNotFoundError(`There is no Vim on display ${display.name}`, names)
  throw new AmbiguousServerError(
    `Cannot choose a Vim on display ${display.name}: name one, or set $VIM_SERVERNAME`,
    names,
  )
}

/** The work of `connect`: names a live server in the channel, or closes it. */
export async function findServer(channel: Channel, { serverName, file, wait, signal }: ConnectOptions): Promise<void> {
  const path = file === undefined ? undefined : pathForVim(file)
  const due = now() + channel.timeoutMs

  let changed = false
  let waiting: Call<void> | undefined
  let watchers: Set<() => void> | undefined
  const watcher = (): void => {
    changed = true
    waiting?.settle(undefined)
  }
  try {
    for (;;) {
      // From before the choice, which may take a while, so that a server that comes meanwhile is not missed.
      changed = false
      watchers = channel.display.connect().watchers.add(watcher)
      try {
        channel.serverName = serverName || (await choose(channel, path, due, signal))
        channel.serverName = channel.session().server.name
        return
      } catch (error) {
        if (!wait || !(error instanceof ServerNotFoundError) || error instanceof AmbiguousServerError) throw error
        signal?.throwIfAborted()
        if (changed && now() < due) continue
        await new Promise<void>((resolve, reject) => {
          waiting = new Call(channel, 'any server', Math.max(due - now(), 0), signal, resolve, reject)
        }).catch((cause) => {
          if (signal?.aborted || !(cause instanceof TimeoutError)) throw cause
          throw new TimeoutError(`No server came in ${channel.timeoutMs} ms. ${error.message}`)
        })
      }
    }
  } catch (error) {
    channel.close()
    throw error
  } finally {
    watchers?.delete(watcher)
  }
}
