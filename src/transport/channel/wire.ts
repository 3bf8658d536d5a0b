import { readSync, writeSync } from 'node:fs'
import { Socket, type SocketConstructorOpts } from 'node:net'
import { hasCode, reportFailure } from '../../debug.js'
import { addSource, removeSource, type Source } from '../block.js'

const scratch = Buffer.allocUnsafeSlow(256 * 1024)

/** The descriptor of a socket or server. Node has no public way to it, and none to use a socket while it blocks. */
export const fdOf = (socket: object): number => (socket as { _handle?: { fd: number } })._handle?.fd ?? -1

/** A socket's descriptor, or the inside of a socket that a server has accepted and nobody has read from. */
export type Endpoint = { fd: number } | { handle: unknown }

export function detach(accepted: Socket): Endpoint {
  const socket = accepted as unknown as { _handle: unknown }
  const handle = socket._handle
  socket._handle = null
  return { handle }
}

export interface WireListener {
  /** The chunk is valid only until the next read from any wire. */
  onData(chunk: Buffer): void
  onEnd(): void
  hasInput?(): boolean
}

/** A connected socket that also works during a blocking call. It does not keep Node alive. */
export class Wire implements Source {
  readonly fd: number
  listener: WireListener
  readonly #socket: Socket
  #closed = false

  constructor(endpoint: Endpoint, listener: WireListener) {
    // This skips the stream and its buffer for each read, and can be had only for a socket of our own making.
    const callback = (size: number): boolean => {
      this.listener.onData(scratch.subarray(0, size))
      return true
    }
    const options = { ...endpoint, readable: true, writable: true, onread: { buffer: scratch, callback } }
    const socket = new Socket(options as SocketConstructorOpts)
    this.fd = fdOf(socket)
    this.listener = listener
    this.#socket = socket.unref()
    socket.on('end', () => this.#end())
    // Such as ECONNRESET, from a Vim that ended before it had read everything.
    socket.on('error', (error) => this.#end(error))
    addSource(this)
  }

  /** Writes at once what fits in the socket. Without `mustArrive`, a text of which nothing fits is refused. */
  write(text: string, size: number, mustArrive: boolean): boolean {
    if (this.#closed || this.#socket.destroyed) return false
    let written = 0
    try {
      if (this.#socket.writableLength === 0) written = writeSync(this.fd, text)
    } catch (error) {
      if (!hasCode(error, 'EAGAIN')) {
        // Vim has closed its end. Reading finds that, after Vim's last words.
        reportFailure('write to Vim')(error)
        return false
      }
    }
    if (written === 0 && !mustArrive) return false
    if (written < size) this.#socket.write(Buffer.from(text).subarray(written))
    return true
  }

  hasInput(): boolean {
    return this.listener.hasInput?.() === true
  }

  read(): void {
    if (this.hasInput()) this.listener.onData(scratch.subarray(0, 0))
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

  #readOnce(): boolean {
    if (this.#closed) return false
    let size = 0
    try {
      if (!this.#socket.destroyed) size = readSync(this.fd, scratch, 0, scratch.length, null)
    } catch (error) {
      if (!hasCode(error, 'EAGAIN')) this.#end(error)
      return false
    }
    if (size > 0) this.listener.onData(scratch.subarray(0, size))
    else this.#end()
    return size > 0
  }

  #end(error?: unknown): void {
    if (this.#closed) return
    reportFailure('read from Vim')(error)
    this.close()
    this.listener.onEnd()
  }
}
