// The choice of transport: the one file that knows all the ways to a Vim.

import { ServerNotFoundError, VimError, XIOError } from '../errors.js'
import { reportFailure } from '../util/debug.js'
import { findDoors, type NamedDoor, nameDoors, refusals, watchDoors } from './doors/list.js'
import pluginVim from './doors/plugin.vim?raw'
import { DoorServer } from './doors/server.js'
import { socketDoorsAt } from './doors/socket.js'
import { matchName, upperCase } from './names.js'
import type { CreateListener, Server, ServerEntry } from './server.js'
import { SwitchingServer } from './switch.js'
import transportVim from './transport.vim?raw'
import type { Connection } from './x11/connection.js'
import { Display } from './x11/display.js'

export { publicDoors, trustDoors } from './doors/list.js'
export { trustDisplay } from './x11/display.js'

/** Vim's side of the seam. */
export const transportSource: string = transportVim

/** The plugin that gives a Vim a door. */
export const pluginSource: string = pluginVim

const PLUGIN_STEP =
  'run `mkdir -p ~/.vim/plugin && vimbridge --print-plugin > ~/.vim/plugin/vimbridge.vim`, and start Vim again'

/** Where a client looks for servers. By default that is `$DISPLAY`, and behind the user's doors. */
export interface Scope {
  /** On this X display alone. */
  display?: string | undefined
  /** With `x11`, on the display alone, and with no channel. */
  transport?: 'auto' | 'x11' | undefined
  /** In this directory of doors alone. */
  doors?: string | undefined
}

/** Starts using a display. Clients that keep to X11 have a connection of their own, and so another address in Vim. */
export function joinDisplay({ display, transport }: Scope, createListener: CreateListener): Display {
  const mayMove = (transport ?? process.env.VIMBRIDGE_TRANSPORT) !== 'x11'
  return Display.join(display, mayMove ? 'auto' : 'x11', (peer) => new SwitchingServer(peer, createListener, mayMove))
}

/** Finds servers. It holds what that takes until it is closed. */
export class Finder {
  readonly #scope: Scope
  readonly #createListener: CreateListener
  readonly #x11Only: boolean
  readonly #display: Display | undefined
  /** Why the display was of no use at the last try. */
  #displayFailure: VimError | undefined
  /** A name keeps standing for its Vim while that lives. */
  readonly #behindDoors = new Map<string, DoorServer>()
  readonly #twins = new Map<string, Server>()

  constructor(scope: Scope, createListener: CreateListener) {
    this.#scope = scope
    this.#createListener = createListener
    this.#x11Only = Boolean(scope.display) || scope.transport === 'x11'
    const hasDisplay = this.#x11Only || (!scope.doors && process.env.DISPLAY)
    this.#display = hasDisplay ? joinDisplay(scope, createListener) : undefined
  }

  /** What Vim passes to `server2client()` to reach this thread. */
  get clientId(): string {
    if (this.#display) return this.#display.connect().clientId
    throw new XIOError('There is no display, which server2client() needs. Use subscribe() or define() instead')
  }

  /** The name of the server in whose terminal or job this process runs. */
  inheritedName(): string | undefined {
    // Vim sets it to nothing for its children when it is no server, and the plugin removes one from further out.
    const { VIM_SERVERNAME, VIMBRIDGE_VIM } = process.env
    if (VIM_SERVERNAME || !VIMBRIDGE_VIM) return VIM_SERVERNAME || undefined
    const listed = this.#doors(this.#onDisplay()).find(({ door }) => door.pid === Number(VIMBRIDGE_VIM))
    return listed?.twin ?? listed?.name
  }

  servers(): ServerEntry[] {
    const onDisplay = this.#onDisplay()
    const servers = [...onDisplay, ...this.#doors(onDisplay).filter(({ twin }) => !twin)]
    if (servers.length === 0 && this.#displayFailure instanceof XIOError) throw this.#displayFailure
    return servers
  }

  /** The server that a name stands for now. After `used`, another counts only if it has that very name, or `used`'s. */
  find(name: string, used?: Server): Server {
    const server = this.#findLoosely(name)
    if (!used || server === used || upperCase(server.name) === upperCase(name)) return server
    const successor = this.#findLoosely(used.name)
    if (successor === used || upperCase(successor.name) === upperCase(used.name)) return successor
    // Neither name may keep standing for a Vim that was turned down.
    for (const each of [name, used.name]) {
      this.#behindDoors.get(each)?.leave()
      this.#behindDoors.delete(each)
      this.#twins.delete(each)
    }
    throw this.notFound(`No Vim server is named ${used.name}`)
  }

  #findLoosely(name: string): Server {
    const known = this.#behindDoors.get(name)
    known?.catchUp()
    if (known && !known.gone) return known
    const server = this.#findOnDisplay(name) ?? this.#findBehindDoor(name)
    if (server) return server
    throw this.notFound(`No Vim server is named ${name}`)
  }

  /** The error for a search that failed. Where there is no server at all, it names the next step for this machine. */
  notFound(problem: string, Class: typeof ServerNotFoundError = ServerNotFoundError, hint = ''): ServerNotFoundError {
    const names = this.servers().map((server) => server.name)
    const display = this.#displayFailure ? undefined : this.#display
    const steps = [
      display && 'No server is running; start one with: gvim --servername NAME',
      !this.#x11Only &&
        `${display ? 'For a Vim without +clientserver,' : 'To reach a Vim without X11,'} ${PLUGIN_STEP}`,
      ...(this.#x11Only ? [] : refusals()),
      this.#displayFailure?.message,
    ]
    const place = display ? ` on display ${display.name}` : ''
    return new Class(`${problem}${place}${hint}`, names, steps.filter(Boolean).join('. '))
  }

  /** Calls `onChange` when the servers may have changed, until the function that it returns is called. */
  watch(onChange: () => void): () => void {
    const watchers = this.#connect()?.watchers.add(onChange)
    const stop = this.#x11Only ? undefined : watchDoors(this.#scope.doors, onChange)
    return () => {
      watchers?.delete(onChange)
      stop?.()
    }
  }

  /** Delivers what a server has sent by now. `server2client()` goes by X11, and a reply on a channel overtakes it. */
  collectMessages(server: Server | undefined): void {
    if (server instanceof DoorServer) server.drain()
    else if (server?.transport === 'channel') this.#connect()?.settle()
    else this.#connect()
  }

  close(): void {
    for (const server of this.#behindDoors.values()) server.leave()
    this.#display?.leave()
  }

  /** The display's connection. Unless it is the only way, one that cannot be had leaves the doors. */
  #connect(): Connection | undefined {
    try {
      this.#displayFailure = undefined
      return this.#display?.connect()
    } catch (error) {
      if (this.#x11Only || !(error instanceof VimError)) throw error
      reportFailure('use the display')(error)
      this.#displayFailure = error
      return undefined
    }
  }

  #onDisplay(): ServerEntry[] {
    return this.#connect()?.servers() ?? []
  }

  #doors(onDisplay: ServerEntry[]): NamedDoor[] {
    return this.#x11Only ? [] : nameDoors(findDoors(this.#scope.doors), this.#display?.name ?? '', onDisplay)
  }

  #findOnDisplay(name: string): Server | undefined {
    const found = this.#connect()?.find(name)?.listener as SwitchingServer | undefined
    const twin = found ?? this.#twins.get(name)
    return twin?.gone ? undefined : twin
  }

  #findBehindDoor(name: string): Server | undefined {
    if (this.#x11Only) return undefined
    const doors = this.#doors(this.#onDisplay())
    // Vim's socket server goes by the path of its socket, and by the last part of that.
    const isSocket = ({ serverName }: NamedDoor['door']): boolean =>
      serverName.includes('/') && (serverName === name || serverName.endsWith(`/${name.toUpperCase()}`))
    const listed = matchName(doors, name) ?? doors.find(({ door }) => isSocket(door))
    if (listed?.twin) {
      const twin = this.#findOnDisplay(listed.twin)
      if (twin) this.#twins.set(name, twin)
      return twin
    }
    const door = listed?.door ?? (name.startsWith('/') ? socketDoorsAt([name])[0] : undefined)
    if (!door) return undefined
    const server = DoorServer.join({ ...door, name: listed?.name ?? name }, this.#createListener)
    this.#behindDoors.get(name)?.leave()
    this.#behindDoors.set(name, server)
    return server
  }
}
