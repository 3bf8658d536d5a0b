import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { formatAuthority, trustDisplay } from '../client/internal.js'
import { VimError } from '../errors.js'
import type { Deadline } from './deadline.js'
import { findTool } from './find.js'
import { type Environment, SupervisedProcess } from './process.js'

const ADVICE =
  'Without a display Vim needs it (Debian, Ubuntu: apt install xvfb; Fedora: dnf install xorg-x11-server-Xvfb; ' +
  'Arch: pacman -S xorg-server-xvfb)'

/** The variables with which a process reaches a display. */
export interface DisplayEnv {
  readonly DISPLAY: string
  readonly XAUTHORITY: string
}

/** A display for a Vim. `stop` ends it if it is ours. */
export interface XServer {
  env: DisplayEnv
  stop(): Promise<void>
}

const running = new Map<string, DisplayEnv>()

/** The authority file of a display, if that is one of our own. */
export const ownAuthority = (display: string): string | undefined => running.get(display)?.XAUTHORITY

/** Starts an X server that has no TCP port, and lets in only those who can read its cookie. */
export async function startXvfb(env: Environment, deadline: Deadline): Promise<XServer> {
  const program = findTool('Xvfb', env, ADVICE)
  const cookie = crypto.getRandomValues(new Uint8Array(16))
  const xvfb = new SupervisedProcess((directory) => {
    const file = join(directory, 'Xauthority')
    writeFileSync(file, formatAuthority(cookie), { mode: 0o600 })
    // Xvfb picks a free number itself, so launches cannot race for one. Vim has no use for GLX, which is slow to load.
    const args = [
      '-displayfd',
      '4',
      '-nolisten',
      'tcp',
      '-noreset',
      '-extension',
      'GLX',
      '-screen',
      '0',
      '1920x1200x24',
    ]
    return { argv: [program, '-auth', file, ...args], env: process.env, pipe: true }
  })
  try {
    const display = await deadline.race(
      new Promise<string>((resolve) => {
        // Xvfb writes the number and the newline separately, and dies if the second write fails.
        let text = ''
        xvfb.pipe?.on('data', (data) => {
          text += data
          if (text.endsWith('\n')) resolve(`:${text.trim()}`)
        })
      }),
      xvfb.ended.then((how) => {
        throw new VimError(`Xvfb ${how} before it was ready\n${xvfb.read('stderr')}`.trim(), 'ERR_VIM_LAUNCH')
      }),
    )
    const stopTrusting = trustDisplay(display, cookie)
    const reach = { DISPLAY: display, XAUTHORITY: join(xvfb.directory, 'Xauthority') }
    running.set(display, reach)
    return {
      env: reach,
      stop() {
        if (running.get(display) === reach) running.delete(display)
        stopTrusting()
        return xvfb.stop()
      },
    }
  } catch (error) {
    await xvfb.stop()
    throw error
  }
}
