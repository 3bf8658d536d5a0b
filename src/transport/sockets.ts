// Unix sockets that can be used without the event loop, as a blocking call needs. No host has a public way to that,
// so this file holds all that we know of the insides of Node, Bun and Deno.
import { readSync, writeSync } from 'node:fs'
import { connect, Socket, type SocketConnectOpts, type SocketConstructorOpts } from 'node:net'
import { getSystemErrorName } from 'node:util'
import { hasCode } from '../util/debug.js'
import { optionalAddon } from './addon.js'
import { HOST } from './host.js'

/** How much a Unix socket takes while nobody reads it. Linux gives it 208 KiB, and macOS and the BSDs 8 KiB. */
export const SOCKET_BUFFER_BYTES: number = (process.platform === 'linux' ? 208 : 8) * 1024

/** All reads go into this one buffer. */
const scratch = Buffer.allocUnsafeSlow(256 * 1024)

interface SocketInternals {
  _handle?: { fd?: number } | null | undefined
}

/** The descriptor of a socket or server, or -1. */
export const fdOf = (socket: object): number => (socket as SocketInternals)._handle?.fd ?? -1

/** A descriptor, or a socket that nobody has read from yet. */
export type Endpoint = number | Socket

/** Starts reading from the event loop. A chunk is valid only until the next read from any socket. */
export function startReading(endpoint: Endpoint, onData: (chunk: Buffer) => void): Socket {
  const isDescriptor = typeof endpoint === 'number'
  if (HOST === 'node') {
    // This skips the stream and its buffer for each read. It can be had only for a new socket, which takes over.
    const callback = (size: number): boolean => {
      onData(scratch.subarray(0, size))
      return true
    }
    const source = isDescriptor ? { fd: endpoint } : { handle: takeHandle(endpoint) }
    const options = { ...source, readable: true, writable: true, onread: { buffer: scratch, callback } }
    return new Socket(options as SocketConstructorOpts)
  }
  return (isDescriptor ? socketAt(endpoint) : endpoint).on('data', onData).resume()
}

function takeHandle(socket: Socket): unknown {
  const { _handle } = socket as SocketInternals
  ;(socket as SocketInternals)._handle = null
  return _handle
}

function socketAt(fd: number): Socket {
  // Bun takes a descriptor only in this way.
  if (HOST === 'bun') return new Socket().connect({ fd } as unknown as SocketConnectOpts)
  return new Socket({ fd, readable: true, writable: true })
}

/** Connects before it returns, where the host can. Deno itself would wait for its event loop. */
export function connectNow(path: string): Socket {
  const fd = HOST === 'deno' ? (optionalAddon()?.connect(path) ?? -1) : -1
  return fd < 0 ? connect(path) : socketAt(fd)
}

/** Whether `readNow` and `writeNow` work. Deno's node:fs refuses a socket, so there they take the addon. */
export const hasDirectAccess = (): boolean => HOST !== 'deno' || optionalAddon() !== undefined

/** Gives the addon's result as node:fs would. */
function sizeOrThrow(result: number | undefined): number {
  if (result !== undefined && result >= 0) return result
  const code = result === undefined ? 'EAGAIN' : getSystemErrorName(result)
  throw Object.assign(new Error(code), { code })
}

/** What has come: empty at the end, and undefined if there is nothing yet. It is valid until the next read. */
export function readNow(fd: number): Buffer | undefined {
  try {
    const size =
      HOST === 'deno' ? sizeOrThrow(optionalAddon()?.read(fd, scratch)) : readSync(fd, scratch, 0, scratch.length, null)
    return scratch.subarray(0, size)
  } catch (error) {
    if (hasCode(error, 'EAGAIN')) return undefined
    throw error
  }
}

/** Writes what fits, and gives the number of bytes. */
export function writeNow(fd: number, data: string | Buffer): number {
  try {
    if (HOST === 'deno') return sizeOrThrow(optionalAddon()?.write(fd, Buffer.from(data)))
    return writeSync(fd, data as string)
  } catch (error) {
    if (hasCode(error, 'EAGAIN')) return 0
    throw error
  }
}
