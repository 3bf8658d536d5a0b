// Where a launched Vim can be found: on an X display, or behind a door.

import { mkdirSync } from 'node:fs'
import { join } from 'node:path'
import type { ClientOptions } from '../client/client.js'
import { DOORS, publicDoors, readCookie, trustDisplay, trustDoors, usualAuthority } from '../client/internal.js'
import type { Deadline } from './deadline.js'
import type { Settings } from './options.js'
import type { Environment } from './process.js'
import { type DisplayEnv, ownAuthority, startXvfb, type XServer } from './xvfb.js'

export interface Place {
  /** What a process needs in its environment to find a Vim there. */
  env: DisplayEnv & { readonly VIMBRIDGE_DOORS?: string }
  /** What a client of ours needs. */
  clientOptions: ClientOptions
  /** Ends what was started for it. */
  stop(): Promise<void>
}

function existingServer(DISPLAY: string, env: Environment): XServer {
  // Spelled out, because another HOME would hide the default file.
  const usual = usualAuthority()
  const XAUTHORITY = ownAuthority(DISPLAY) || env.XAUTHORITY || usual
  const cookie = XAUTHORITY === usual ? undefined : readCookie(XAUTHORITY, DISPLAY)
  const distrust = cookie && trustDisplay(DISPLAY, cookie)
  return { env: { DISPLAY, XAUTHORITY }, stop: async () => distrust?.() }
}

export async function onDisplay(settings: Settings, env: Environment, deadline: Deadline): Promise<Place> {
  const display = settings.headless ? undefined : (settings.display ?? env.DISPLAY)
  const server = display ? existingServer(display, env) : await startXvfb(env, deadline)
  return { ...server, clientOptions: { display: server.env.DISPLAY, transport: settings.transport } }
}

/** A Vim that was given a name is for others to find. Any other has its door in its private directory. */
export function behindDoor({ serverName }: Settings, directory: string): Place {
  const doors = serverName ? publicDoors() : join(directory, 'doors')
  if (!serverName) mkdirSync(doors, { mode: 0o700 })
  const distrust = serverName ? undefined : trustDoors(doors)
  return {
    env: { DISPLAY: '', XAUTHORITY: '', VIMBRIDGE_DOORS: doors },
    clientOptions: { [DOORS]: doors } as ClientOptions,
    stop: async () => distrust?.(),
  }
}
