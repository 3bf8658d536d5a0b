import { XIOError } from '../../errors.js'
import { withoutScreen } from '../names.js'
import { Connection, type CreatePeerListener } from './connection.js'

const displays = new Map<string, Display>()
const cookies = new Map<string, Uint8Array[]>()

/** Lets this thread open a display whose cookie is in no authority file that it reads. Returns a function that undoes that. */
export function trustDisplay(name: string, cookie: Uint8Array): () => void {
  const key = withoutScreen(name)
  cookies.set(key, [...(cookies.get(key) ?? []), cookie])
  return () => {
    const others = cookies.get(key)?.filter((each) => each !== cookie) ?? []
    if (others.length > 0) cookies.set(key, others)
    else cookies.delete(key)
  }
}

function closeAll(): void {
  for (const display of displays.values()) display.disconnect()
}

/** A display's one connection in this thread: shared by its users, and opened again after it broke. */
export class Display {
  readonly name: string
  readonly #key: string
  readonly #createListener: CreatePeerListener
  #connection: Connection | undefined
  #users = 0

  private constructor(name: string, key: string, createListener: CreatePeerListener) {
    this.name = name
    this.#key = key
    this.#createListener = createListener
  }

  /** Starts using a display, `$DISPLAY` by default, until `leave`. The users of one `group` share a connection. */
  static join(given: string | undefined, group: string, createListener: CreatePeerListener): Display {
    const name = withoutScreen(given || process.env.DISPLAY || '')
    if (!name) throw new XIOError('No display: set $DISPLAY to the X display that Vim is on')
    const key = `${group} ${name}`
    let display = displays.get(key)
    if (!display) {
      // process.exit() skips the addon's clean-up, in which the last messages are flushed.
      if (displays.size === 0) process.on('exit', closeAll)
      display = new Display(name, key, createListener)
      displays.set(key, display)
    }
    display.#users++
    return display
  }

  leave(): void {
    if (--this.#users > 0) return
    displays.delete(this.#key)
    if (displays.size === 0) process.off('exit', closeAll)
    this.disconnect()
  }

  /** The live connection. Throws `XIOError` if the display cannot be opened. */
  connect(): Connection {
    this.#connection?.catchUp()
    if (!this.#connection || this.#connection.ended) {
      this.#connection = new Connection(this.name, cookies.get(this.name)?.at(-1) ?? '', this.#createListener)
    }
    return this.#connection
  }

  disconnect(): void {
    if (this.#connection?.ended === false) this.#connection.close()
  }
}
