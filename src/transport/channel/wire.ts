import type { Socket } from 'node:net'
import { reportFailure } from '../../util/debug.js'
import { type Endpoint, fdOf, hasDirectAccess, readNow, startReading, writeNow } from '../sockets.js'
import { addSource, removeSource, type Source } from '../sources.js'

const NOTHING = Buffer.alloc(0)

export interface WireListener {
  /** The chunk is valid only until the next read from any wire. */
  onData(chunk: Buffer): void
  onEnd(): void
  /** Whether it holds messages that it has not yet handled. An empty chunk then has it go on. */
  hasInput?(): boolean
}

/** A connected socket that also works during a blocking call. It does not keep Node alive. */
export class Wire implements Source {
  readonly fd: number
  listener: WireListener
  readonly #socket: Socket
  readonly #isDirect = hasDirectAccess()
  #closed = false

  constructor(endpoint: Endpoint, listener: WireListener) {
    this.fd = typeof endpoint === 'number' ? endpoint : fdOf(endpoint)
    this.listener = listener
    this.#socket = startReading(endpoint, (chunk) => this.listener.onData(chunk))
    this.#socket.unref()
    this.#socket.on('end', () => this.#end())
    // Such as ECONNRESET, from a Vim that ended before it had read everything.
    this.#socket.on('error', (error) => this.#end(error))
    addSource(this)
  }

  /** Writes at once what fits in the socket. Without `mustArrive`, a text of which nothing fits is refused. */
  write(text: string, size: number, mustArrive: boolean): boolean {
    if (this.#closed || this.#socket.destroyed) return false
    let written = 0
    try {
      if (this.#socket.writableLength === 0) written = writeNow(this.fd, text)
    } catch (error) {
      // Vim has closed its end. Reading finds that, after Vim's last words.
      reportFailure('write to Vim')(error)
      return false
    }
    const isFull = this.#isDirect ? written === 0 : this.#socket.writableNeedDrain
    if (isFull && !mustArrive) return false
    if (written < size) this.#socket.write(Buffer.from(text).subarray(written))
    return true
  }

  hasInput(): boolean {
    return this.listener.hasInput?.() === true
  }

  read(): void {
    if (this.hasInput()) this.listener.onData(NOTHING)
    else this.#readOnce()
  }

  /** Handles all that has come. */
  drain(): void {
    while (this.#readOnce());
  }

  close(): void {
    if (this.#closed) return
    this.#closed = true
    removeSource(this)
    this.#socket.destroy()
  }

  /** Whether there was something to read. */
  #readOnce(): boolean {
    if (this.#closed) return false
    let chunk: Buffer | undefined
    try {
      chunk = this.#socket.destroyed ? NOTHING : readNow(this.fd)
    } catch (error) {
      this.#end(error)
    }
    if (!chunk) return false
    if (chunk.length > 0) this.listener.onData(chunk)
    else this.#end()
    return chunk.length > 0
  }

  #end(error?: unknown): void {
    if (this.#closed) return
    reportFailure('read from Vim')(error)
    this.close()
    this.listener.onEnd()
  }
}
