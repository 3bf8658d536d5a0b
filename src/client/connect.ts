import { ServerNotFoundError, TimeoutError } from '../errors.js'
import { matchName } from '../transport/names.js'
import { now } from '../transport/timers.js'
import { Call, checkOptions } from './call.js'
import type { Channel } from './channel.js'
import { checkString } from './check.js'
import { type ClientOptions, channelOf, VimClient } from './client.js'
import { serversFor } from './files/choose.js'
import { pathForVim } from './files/paths.js'
import { joinDisplay } from './session.js'

export interface ServerListOptions {
  /** The X display. Default `$DISPLAY`. */
  display?: string | undefined
}

export interface ConnectOptions extends ClientOptions {
  /** Prefer the Vim that has this file loaded, or else the one whose working directory holds it. */
  file?: string | undefined
  /** If there is no such server yet, wait for it, for up to `timeoutMs`. */
  wait?: boolean | undefined
  /** Ends the wait. */
  signal?: AbortSignal | undefined
}

/** The names of the live servers. It asks only the X server, so a stuck Vim cannot hold it up. */
export async function serverList(options: ServerListOptions = {}): Promise<string[]> {
  if (options.display !== undefined) checkString(options.display, 'display')
  const display = joinDisplay(options.display)
  try {
    return display
      .connect()
      .servers()
      .map((server) => server.name)
  } finally {
    display.leave()
  }
}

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

/**
 * A client whose server exists. That is the first of: `serverName`; the Vim that has `file`, or its directory;
 * `$VIM_SERVERNAME`; the only server; `GVIM`.
 */
export async function connect(options: ConnectOptions = {}): Promise<VimClient> {
  const client = new VimClient(options)
  checkOptions(options)
  const { serverName, wait, signal } = options
  const path = options.file === undefined ? undefined : pathForVim(options.file)
  const channel = channelOf(client)
  const due = now() + client.timeoutMs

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
        client.serverName = serverName || (await choose(channel, path, due, signal))
        client.serverName = channel.session().server.name
        return client
      } catch (error) {
        if (!wait || !(error instanceof ServerNotFoundError) || error instanceof AmbiguousServerError) throw error
        signal?.throwIfAborted()
        if (changed && now() < due) continue
        await new Promise<void>((resolve, reject) => {
          waiting = new Call(channel, 'any server', Math.max(due - now(), 0), signal, resolve, reject)
        }).catch((cause) => {
          if (signal?.aborted || !(cause instanceof TimeoutError)) throw cause
          throw new TimeoutError(`No server came in ${client.timeoutMs} ms. ${error.message}`)
        })
      }
    }
  } catch (error) {
    client.close()
    throw error
  } finally {
    watchers?.delete(watcher)
  }
}
