import { type CallOptions, DEFAULT_TIMEOUT_MS } from '../client/call.js'
import { Channel } from '../client/channel.js'
import type { ConnectOptions } from '../client/connect.js'
import { AmbiguousServerError, findServer } from '../client/files/find.js'
import { ServerNotFoundError } from '../errors.js'
import { opensFiles, type Request } from './arguments.js'

/** The Vim to talk to, and whether it was started for this command. */
export interface Found {
  channel: Channel
  fresh: boolean
}

/** `connect`, without the modules of a whole `VimClient`. */
export async function openChannel(options: ConnectOptions): Promise<Channel> {
  const channel = new Channel(undefined, options.timeoutMs ?? DEFAULT_TIMEOUT_MS, undefined)
  await findServer(channel, options)
  return channel
}

/** Finds the Vim for a command line, or starts one. Undefined if there is none, and `-s` wants nothing said. */
export async function findVim(request: Request, options: CallOptions): Promise<Found | undefined> {
  const inherited = process.env.VIM_SERVERNAME || undefined
  // Whoever types in a Vim's :terminal is looking at that Vim, whichever has the file's project.
  const serverName = request.serverName ?? (process.env.VIM_TERMINAL ? inherited : undefined)
  const file = request.files.find(({ name }) => name !== '-')?.name ?? (opensFiles(request) ? '.' : undefined)
  try {
    return { channel: await openChannel({ ...options, serverName, file }), fresh: false }
  } catch (error) {
    if (!(error instanceof ServerNotFoundError) || error instanceof AmbiguousServerError) throw error
    if (request.start && opensFiles(request)) {
      const { startVim } = await import('./start.js')
      return startVim(serverName ?? inherited ?? 'GVIM', request.announce, options)
    }
    if (request.silent) return undefined
    throw error
  }
}
