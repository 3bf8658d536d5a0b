import { existsSync } from 'node:fs'
import { createRequire } from 'node:module'
import { fileURLToPath } from 'node:url'
import { VimError } from '../errors.js'
import { packageRoot } from '../root.js'
import type { Body } from './server.js'

/** The letter that starts a message. */
export const Kind = { expr: 0x63, keys: 0x6b, reply: 0x72, notification: 0x6e } as const

/** As `Event::Type` in native/connection.h. */
export const EventType = { message: 0, gone: 1, drained: 2, registryChanged: 3, noMemory: 4, broken: 5 } as const

/** Must not throw, and must only queue the event unless `dispatch` is set. */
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
  /** Blocks until there are events, and reports them. True if a trapped SIGINT ended the wait. */
  wait(timeoutMs: number): boolean
  /** Starts or stops catching SIGINT. Stopping raises a caught signal again. */
  trap(on: boolean): void
  close(): void
}

interface Addon {
  Connection: new (display: string, cookie: Body, onEvent: OnEvent) => NativeConnection
  /** The C library's iconv. Undefined if the conversion fails. */
  transcode(bytes: Uint8Array, from: string, to: string): Buffer | undefined
}

const NAME = 'vimbridge.node'

let loaded: Addon | undefined

/** The native addon, loaded on first use: importing the package needs neither it nor a display. */
export function addon(): Addon {
  loaded ??= load()
  return loaded
}

function load(): Addon {
  const root = fileURLToPath(packageRoot)
  try {
    // node-gyp-build takes longer to load and search than the addon takes to load, so the usual places come first.
    const usual = [`${root}build/Release/${NAME}`, `${root}prebuilds/${process.platform}-${process.arch}/${NAME}`]
    const path = usual.find((each) => existsSync(each))
    if (!path) return createRequire(packageRoot)('node-gyp-build')(root)
    const module = { exports: {} }
    process.dlopen(module, path)
    return module.exports as Addon
  } catch (cause) {
    throw new VimError(
      `Cannot load the native addon of vimbridge. Tried build/Release and prebuilds/${process.platform}-${process.arch} ` +
        `in ${root}: ${(cause as Error).message.trim().split('\n')[0]}. The prebuilt addon needs libxcb (Debian: ` +
        'apt-get install libxcb1). To build it, install a compiler and the headers (apt-get install g++ make python3 ' +
        'libxcb1-dev), then run: npm rebuild vimbridge',
      'ERR_VIM_ADDON',
      { cause },
    )
  }
}
