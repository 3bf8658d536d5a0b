import { readSync, writeSync } from 'node:fs'
import type { Socket } from 'node:net'
import { hasCode, reportFailure } from '../../debug.js'
import { addSource, removeSource, type Source } from '../block.js'

const scratch = Buffer.allocUnsafeSlow(256 * 1024)

/** The descriptor of a socket or server. Node has no public way to it, and none to use a socket while it blocks. */
export const fdOf = (socket: object): number => (socket as { _handle?: { fd: number } })._handle?.fd ?? -1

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

  constructor(socket: Socket, listener: WireListener) {
    this.fd = fdOf(socket)
    this.listener = listener
    this.#socket = socket.unref()
    socket.on('data', (chunk) => this.listener.onData(chunk))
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
