import { ServerNotFoundError } from '../errors.js'
import { Call, checkOptions } from './call.js'
import { checkString } from './check.js'
import { type ClientOptions, channelOf, VimClient } from './client.js'
import { joinDisplay } from './session.js'

export interface ServerListOptions {
  /** The X display. Default `$DISPLAY`. */
  display?: string | undefined
}

export interface ConnectOptions extends ClientOptions {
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

/** Settles when the registry changes or the display goes. */
function registryChange(client: VimClient, timeoutMs: number, signal: AbortSignal | undefined): Promise<void> {
  const channel = channelOf(client)
  const { watchers } = channel.display.connect()
  return new Promise((resolve, reject) => {
    const call = new Call<void>(channel, client.serverName ?? 'any server', timeoutMs, signal, resolve, reject)
    const cancel = (): void => void watchers.delete(watcher)
    const watcher = (): void => {
      cancel()
      call.settle(undefined)
    }
    watchers.add(watcher)
    call.attach({ cancel })
  })
}

/** A client whose server exists. */
export async function connect(options: ConnectOptions = {}): Promise<VimClient> {
  const client = new VimClient(options)
  checkOptions(options)
  client.serverName ??= 'GVIM'
  for (;;) {
    try {
      client.serverName = channelOf(client).session().server.name
      return client
    } catch (error) {
      if (options.wait && error instanceof ServerNotFoundError) {
        await registryChange(client, client.timeoutMs, options.signal)
        continue
      }
      client.close()
      throw error
    }
  }
}
