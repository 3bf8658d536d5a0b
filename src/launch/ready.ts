import { basename } from 'node:path'
import { channelOf, VimClient } from '../client/client.js'
import { ExprError, ServerGoneError, ServerNotFoundError } from '../errors.js'

/** A Vim that has finished starting. */
export interface Started {
  serverName: string
  pid: number
}

const FOR_EVER = { timeoutMs: Infinity }

/** Resolves when that server has started, if it is the one that owns `directory`. */
async function ask(client: VimClient, directory: string): Promise<Started | undefined> {
  const [state, pid] = await client.call<[number, number]>('Vimbridge_launch_Await', [
    basename(directory),
    client.clientId,
  ])
  if (state === 2) await client.read()
  return state === 0 ? undefined : { serverName: client.serverName as string, pid }
}

/** Watches a display for the Vim that is being launched. Vim numbers a name that is taken, so it asks each newcomer. */
export class Lookout {
  readonly #display: string
  readonly #clients: VimClient[]

  /** Throws `XIOError` if the display cannot be opened, which gvim would take long to report. */
  constructor(display: string) {
    this.#display = display
    this.#clients = [new VimClient({ display })]
    try {
      this.#connection()
    } catch (error) {
      this.close()
      throw error
    }
  }

  /** Resolves when the Vim with that private directory has finished starting, as `name` or with a number after it. */
  find(name: string, directory: string): Promise<Started> {
    const connection = this.#connection()
    const asked = new Set<string>()
    const wanted = name.toUpperCase()
    return new Promise((resolve, reject) => {
      const visit = (serverName: string): void => {
        const client = new VimClient({ display: this.#display, serverName, ...FOR_EVER })
        this.#clients.push(client)
        ask(client, directory).then(
          (started) => started && resolve(started),
          (error) => {
            // It is a stranger, or it has ended. The end of our own Vim is reported by its process.
            const harmless = [ExprError, ServerGoneError, ServerNotFoundError].some((kind) => error instanceof kind)
            if (!harmless) reject(error)
          },
        )
      }
      const look = (): void => {
        try {
          for (const server of connection.servers()) {
            const key = `${server.window} ${server.name}`
            const upper = server.name.toUpperCase()
            if (asked.has(key) || !server.isVim) continue
            asked.add(key)
            if (upper.startsWith(wanted) && /^\d*$/.test(upper.slice(wanted.length))) visit(server.name)
          }
        } catch (error) {
          reject(error)
        }
      }
      connection.watchers.add(look)
      channelOf(this.#clients[0] as VimClient).closers.add(() => connection.watchers.delete(look))
      look()
    })
  }

  close(): void {
    for (const client of this.#clients) client.close()
  }

  #connection() {
    return channelOf(this.#clients[0] as VimClient).display.connect()
  }
}
