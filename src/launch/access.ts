// How a launched Vim is reached: on an X display, or through a door.

import { mkdirSync } from 'node:fs'
import { join } from 'node:path'
import type { ClientOptions } from '../client/client.js'
import { DOORS, publicDoors, readCookie, trustDisplay, trustDoors, usualAuthority } from '../client/internal.js'
import type { Deadline } from './deadline.js'
import type { Settings } from './options.js'
import type { Environment } from './process.js'
import { type DisplayEnv, ownAuthority, startXvfb, type XServer } from './xvfb.js'

/** All that it takes to reach one launched Vim. */
export interface Access {
  /** What a process needs in its environment to find a Vim there. */
  env: DisplayEnv & { readonly VIMBRIDGE_DOORS?: string }
  /** What a client of ours needs. */
  clientOptions: ClientOptions
  /** Ends what was started for it. */
  stop(): Promise<void>
}

function existingServer(DISPLAY: string, env: Environment): XServer {
  // XAUTHORITY is always set, because Vim may get another HOME, in which it would not find the default file.
  const usual = usualAuthority()
  const XAUTHORITY = ownAuthority(DISPLAY) || env.XAUTHORITY || usual
  const cookie = XAUTHORITY === usual ? undefined : readCookie(XAUTHORITY, DISPLAY)
  const stopTrusting = cookie && trustDisplay(DISPLAY, cookie)
  return { env: { DISPLAY, XAUTHORITY }, stop: async () => stopTrusting?.() }
}

/** Uses the display that the settings name, or else starts an Xvfb. */
export async function onDisplay(settings: Settings, env: Environment, deadline: Deadline): Promise<Access> {
  const display = settings.headless ? undefined : (settings.display ?? env.DISPLAY)
  const server = display ? existingServer(display, env) : await startXvfb(env, deadline)
  return { ...server, clientOptions: { display: server.env.DISPLAY, transport: settings.transport } }
}

/** A Vim that was given a name is for others to find. Any other has its door in its private directory. */
export function behindDoor({ serverName }: Settings, directory: string): Access {
  const doors = serverName ? publicDoors() : join(directory, 'doors')
  if (!serverName) mkdirSync(doors, { mode: 0o700 })
  const stopTrusting = serverName ? undefined : trustDoors(doors)
  return {
    env: { DISPLAY: '', XAUTHORITY: '', VIMBRIDGE_DOORS: doors },
    clientOptions: { [DOORS]: doors } as ClientOptions,
    stop: async () => stopTrusting?.(),
  }
}
