import { CALL_FIELDS, checkOptions } from '../rpc/options.js'
import { createSession } from '../rpc/session.js'
import { Finder } from '../transport/finder.js'
import { checkFields } from '../values/check.js'
import { type ClientOptions, callerOf, VimClient } from './client.js'
import { findServer } from './find/find.js'

/** Where `serverList` looks. */
export interface ServerListOptions {
  /** Lists only the servers on this X display. By default it lists those on `$DISPLAY`, and those that need no X11. */
  display?: string | undefined
}

/** Which Vim `connect` chooses, and whether it waits for one. */
export interface ConnectOptions extends ClientOptions {
  /** Prefers the Vim that has this file loaded, or else the one whose working directory holds it. */
  file?: string | undefined
  /** Waits for the server if it is not there yet, for up to `timeoutMs`. */
  wait?: boolean | undefined
  /** Ends the wait for a server. */
  signal?: AbortSignal | undefined
}

/** Lists the names of the running Vims and Node servers. It asks no Vim, so a stuck Vim cannot hold it up. */
export async function serverList(options: ServerListOptions = {}): Promise<string[]> {
  checkFields(options, 'options', { display: 'string' })
  const finder = new Finder({ display: options.display }, createSession)
  try {
    return finder.servers().map((server) => server.name)
  } finally {
    finder.close()
  }
}

/**
 * Finds a running Vim, and gives a client for it.
 *
 * It takes the first of: `serverName`; the Vim that has `file`, or its directory; `$VIM_SERVERNAME`; the only server;
 * `GVIM`. If there is none, it throws `ServerNotFoundError`.
 */
export async function connect(options: ConnectOptions = {}): Promise<VimClient> {
  const client = new VimClient(options)
  checkOptions(options, { ...CALL_FIELDS, file: 'string', wait: 'boolean' })
  await findServer(callerOf(client), options)
  return client
}
