import { XIOError } from '../../errors.js'
import type { Adopt } from '../server.js'
import { Connection } from './connection.js'

const displays = new Map<string, Display>()
const cookies = new Map<string, Uint8Array>()

/** Screens share their display's registry, so `:0` and `:0.1` are one. */
const withoutScreen = (name: string): string => name.replace(/(:\d+)\.\d+$/, '$1')

/** Lets this thread open a display whose cookie is in no authority file that it reads. Returns the undo. */
export function trustDisplay(name: string, cookie: Uint8Array): () => void {
  const key = withoutScreen(name)
  cookies.set(key, cookie)
  return () => {
    if (cookies.get(key) === cookie) cookies.delete(key)
  }
}

function closeAll(): void {
  for (const display of displays.values()) display.disconnect()
}

/** A display's one connection in this thread: shared by its users, and opened again after it broke. */
export class Display {
  readonly name: string
  readonly #adopt: Adopt
  #connection: Connection | undefined
  #users = 0

  private constructor(name: string, adopt: Adopt) {
    this.name = name
    this.#adopt = adopt
  }

  /** Starts using a display, `$DISPLAY` by default, until `leave`. `adopt` gives each of its servers a listener. */
  static join(name: string | undefined, adopt: Adopt): Display {
    const key = withoutScreen(name || process.env.DISPLAY || '')
    if (!key) throw new XIOError('No display: set $DISPLAY to the X display that Vim is on')
    let display = displays.get(key)
    if (!display) {
      // process.exit() runs no native clean-up hook.
      if (displays.size === 0) process.on('exit', closeAll)
      display = new Display(key, adopt)
      displays.set(key, display)
    }
    display.#users++
    return display
  }

  leave(): void {
    if (--this.#users > 0) return
    displays.delete(this.name)
    if (displays.size === 0) process.off('exit', closeAll)
    this.disconnect()
  }

  /** The live connection. Throws `XIOError` if the display cannot be opened. */
  connect(): Connection {
    this.#connection?.catchUp()
    if (!this.#connection || this.#connection.ended) {
      this.#connection = new Connection(this.name, cookies.get(this.name) ?? '', this.#adopt)
    }
    return this.#connection
  }

  disconnect(): void {
    if (this.#connection?.ended === false) this.#connection.close()
  }

  /** See `Connection.block`. */
  block(finished: () => boolean): boolean {
    return finished() || (this.#connection?.block(finished) ?? true)
  }
}
