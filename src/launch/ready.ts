import { basename } from 'node:path'
import { type ClientOptions, VimClient } from '../client/client.js'
import { callerOf, type Finder, upperCase, VimScript } from '../client/internal.js'
import { ExprError, ServerGoneError, ServerNotFoundError, TimeoutError } from '../errors.js'
import { reportFailure } from '../util/debug.js'
import readyVim from './ready.vim?raw'

const readyScript = new VimScript('ready', readyVim)

/** After an exception in its start-up Vim runs no timer, so it reports that failure only when it is asked again. */
const ASK_AGAIN_MS = 250

/** A Vim that has finished starting. */
export interface StartedVim {
  serverName: string
  pid: number
}

/** Resolves when the client's Vim has started, or at once with undefined if `directory` is not its own. See startup.vim. */
async function awaitStartup(client: VimClient, directory: string): Promise<StartedVim | undefined> {
  const caller = callerOf(client)
  const args = [basename(directory), caller.session().server.address]
  for (;;) {
    const answer = await caller.callScript<Record<'ours' | 'started' | 'pid', number>>(readyScript, 'Await', args)
    if (!answer.ours) return undefined
    const started = { serverName: client.serverName as string, pid: answer.pid }
    // The notification may have come just after the last wait ended.
    if (answer.started && client.peek() === undefined) return started
    try {
      await client.read({ timeoutMs: ASK_AGAIN_MS })
      return started
    } catch (error) {
      if (!(error instanceof TimeoutError)) throw error
    }
  }
}

/** Watches for the Vim that is being launched. Vim adds a number to a name that is taken, so each such server is asked. */
export class StartupWatcher {
  readonly #where: ClientOptions
  readonly #clients: VimClient[]

  /** Throws `XIOError` if the display cannot be opened, which gvim would take long to report. */
  constructor(where: ClientOptions) {
    this.#where = where
    this.#clients = [new VimClient(where)]
    try {
      this.#finder.servers()
    } catch (error) {
      this.close()
      throw error
    }
  }

  /** Resolves when the Vim with that private directory has finished starting, as `name` or with a number after it. */
  find(name: string, directory: string): Promise<StartedVim> {
    const asked = new Set<string>()
    const wanted = upperCase(name)
    return new Promise((resolve, reject) => {
      const visit = (serverName: string, key: string): void => {
        const client = new VimClient({ ...this.#where, serverName, timeoutMs: Infinity })
        this.#clients.push(client)
        awaitStartup(client, directory).then(
          (started) => started && resolve(started),
          (error) => {
            if (error instanceof ServerGoneError || error instanceof ServerNotFoundError) {
              // Our Vim may yet get this name and window. If this was our Vim, the end of its process fails the launch.
              asked.delete(key)
              look()
            } else if (error instanceof ExprError) {
              // A Vim that no launcher started lacks the function that we call (E117).
              reportFailure(`ask ${serverName}`)(error)
            } else {
              reject(error)
            }
          },
        )
      }
      const look = (): void => {
        try {
          for (const server of this.#finder.servers()) {
            const key = `${server.id} ${server.name}`
            const upper = upperCase(server.name)
            if (asked.has(key) || !server.isVim) continue
            asked.add(key)
            if (upper.startsWith(wanted) && /^\d*$/.test(upper.slice(wanted.length))) visit(server.name, key)
          }
        } catch (error) {
          reject(error)
        }
      }
      callerOf(this.#clients[0] as VimClient).closeListeners.add(this.#finder.watch(look))
      look()
    })
  }

  close(): void {
    for (const client of this.#clients) client.close()
  }

  get #finder(): Finder {
    return callerOf(this.#clients[0] as VimClient).finder
  }
}
