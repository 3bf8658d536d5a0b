import { debug, hasCode } from '../util/debug.js'
import { loadAddon } from './load-addon.js'
import type { Body } from './server.js'

/** The letter that starts a message. */
export const Kind = { expr: 0x63, keys: 0x6b, reply: 0x72, notification: 0x6e } as const

/** As `Event::Type` in native/connection.h. */
export const EventType = { message: 0, gone: 1, drained: 2, registryChanged: 3, noMemory: 4, broken: 5 } as const

/** Receives an event from X. It must not throw, and until `dispatch` is set it must only queue the events. */
type OnEvent = (
  type: number,
  /** For a message, our window that received it. Otherwise the peer's. */
  window: number,
  kind: number,
  body: Body,
  encoding: string,
  sender: number,
  serial: number,
  failed: boolean,
  serverName: string,
  /** Set on the last of the events that the event loop found. */
  dispatch: boolean,
) => void

export interface RegistryEntry {
  window: number
  name: string
  /** False for a server from `serve()`. */
  isVim: boolean
}

/** One X connection. Its methods throw errors with the code `EIO` or `ENOMEM`. */
export interface NativeConnection {
  /** The window at which replies and notifications arrive. */
  window(): number
  /** The live entries of the registry. */
  servers(): RegistryEntry[]
  /** Asks for a `gone` event when the window is destroyed. */
  watch(window: number): void
  /** Adds a message to the next `post`. */
  stage(kind: number, serverName: string, encoding: string, body: Body, serial: number, failed: boolean): void
  /**
   * Appends what is staged, or else one NUL, to a window's `Comm`. With a `limit` it costs a round trip, and is refused
   * if more bytes than that would be unread; a `drained` or `gone` event then follows.
   */
  post(window: number, limit?: number): boolean
  /** Registers a new window under the name, or the name with a numeric suffix. */
  register(name: string): RegistryEntry
  unregister(window: number): void
  fd(): number
  /** Whether events were read ahead, which leaves the descriptor quiet. */
  hasEvents(): boolean
  /** Reports the events that have come, without waiting. */
  collect(): void
  /** Reads all that other X clients had sent by now. */
  settle(): void
  close(): void
}

interface Addon {
  /** `useLibuv` is for Node alone: see native/watcher.h. */
  Connection: new (
    display: string,
    cookie: Body,
    onEvent: OnEvent,
    useLibuv: boolean,
  ) => NativeConnection
  /** The C library's iconv. Undefined if the conversion fails. */
  transcode(bytes: Uint8Array, from: string, to: string): Buffer | undefined
  /** Starts or stops catching SIGINT for this thread. Stopping raises a caught signal again. */
  trap(on: boolean): void
  /** Blocks until a descriptor is readable, and gives its index, or else a value of `Poll`. */
  poll(fds: Int32Array, timeoutMs: number): number
  /** Like `poll`, but it does not sleep, and takes a fraction of a millisecond. An addon of an earlier release lacks it. */
  spin?(fds: Int32Array, ms: number): number
  /** The descriptor of a connection that waits at a listening socket, or -1. */
  accept(fd: number): number
  /** The descriptor of a new connection to a Unix socket, or -1. */
  connect(path: string): number
  /** Reads from a socket without waiting. Gives the number of bytes, or the negated `errno`. */
  read(fd: number, bytes: Uint8Array): number
  /** Writes to a socket without waiting. Gives the number of bytes, or the negated `errno`. */
  write(fd: number, bytes: Uint8Array): number
}

/** What `poll` gives when no descriptor is readable. */
export const Poll = { nothing: -1, interrupted: -2 } as const

let loaded: Addon | undefined

/** The native addon, loaded on first use: importing the package needs neither it nor a display. */
export function addon(): Addon {
  loaded ??= loadAddon() as Addon
  return loaded
}

let isMissing = false

/** The addon for work that can do without it. Undefined if it does not load. */
export function optionalAddon(): Addon | undefined {
  try {
    return isMissing ? loaded : addon()
  } catch (error) {
    if (!hasCode(error, 'ERR_VIM_ADDON')) throw error
    debug('Going on without the addon. %s', (error as Error).message)
    isMissing = true
    return undefined
  }
}
