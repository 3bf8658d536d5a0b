import { CALL_FIELDS, checkOptions } from '../rpc/options.js'
import { adopt } from '../rpc/session.js'
import { Finder } from '../transport/finder.js'
import { checkFields } from '../values/check.js'
import { type ClientOptions, callerOf, VimClient } from './client.js'
import { findServer } from './find/find.js'

export interface ServerListOptions {
  /** List only the servers on this X display. By default those on `$DISPLAY`, and those that need no X11. */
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

/** The names of the live servers. It asks no Vim, so a stuck Vim cannot hold it up. */
export async function serverList(options: ServerListOptions = {}): Promise<string[]> {
  checkFields(options, 'options', { display: 'string' })
  const finder = new Finder({ display: options.display }, adopt)
  try {
    return finder.servers().map((server) => server.name)
  } finally {
    finder.close()
  }
}

/**
 * A client whose server exists. That is the first of: `serverName`; the Vim that has `file`, or its directory;
 * `$VIM_SERVERNAME`; the only server; `GVIM`.
 */
export async function connect(options: ConnectOptions = {}): Promise<VimClient> {
  const client = new VimClient(options)
  checkOptions(options, { ...CALL_FIELDS, file: 'string', wait: 'boolean' })
  await findServer(callerOf(client), options)
  return client
}
