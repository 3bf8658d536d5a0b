// The choice of transport: the one file that knows all the ways to a Vim.

import type { Adopt, Server, ServerEntry } from './server.js'
import transportVim from './transport.vim?raw'
import { Display } from './x11/display.js'

export { trustDisplay } from './x11/display.js'

/** Vim's side of the seam. */
export const transportSource: string = transportVim

/** Where a client looks for servers. */
export interface Scope {
  /** The X display. Default `$DISPLAY`. */
  display?: string | undefined
}

/** Finds servers. It holds what that takes until it is closed. */
export class Finder {
  readonly #display: Display

  constructor({ display }: Scope, adopt: Adopt) {
    this.#display = Display.join(display, adopt)
  }

  /** Where it looks, to end a sentence with. */
  get place(): string {
    return `on display ${this.#display.name}`
  }

  /** What Vim passes to `server2client()` to reach this thread. */
  get clientId(): string {
    return this.#display.connect().clientId
  }

  /** The name of the server in whose terminal or job this process runs. */
  inheritedName(): string | undefined {
    // Vim sets it to nothing for its children when it is no server.
    return process.env.VIM_SERVERNAME || undefined
  }

  servers(): ServerEntry[] {
    return this.#display.connect().servers()
  }

  /** The server that a name stands for now. */
  find(name: string): Server {
    return this.#display.connect().find(name)
  }

  /** Calls `onChange` when the servers may have changed, until the function that it returns is called. */
  watch(onChange: () => void): () => void {
    const { watchers } = this.#display.connect()
    watchers.add(onChange)
    return () => watchers.delete(onChange)
  }

  /** Delivers what servers have sent with `server2client()` by now. */
  collectMessages(): void {
    this.#display.connect()
  }

  /** Blocks the thread, serving all its calls, until `finished` holds. False if SIGINT came first. */
  block(start: () => void, finished: () => boolean): boolean {
    start()
    return this.#display.block(finished)
  }

  close(): void {
    this.#display.leave()
  }
}
