import { mkdirSync, watch } from 'node:fs'
import { VimError } from '../../errors.js'
import { hasCode, reportFailure } from '../../util/debug.js'
import { after } from '../../util/timers.js'
import { matchName, upperCase, withoutScreen } from '../names.js'
import type { ServerEntry } from '../server.js'
import { type Door, whyRefused } from './door.js'
import { pluginDirectory, pluginDoors } from './plugin.js'
import { socketDirectories, socketDoors } from './socket.js'

/**
 * A socket appears in its directory before Vim listens at it, and no event tells when Vim does. So after each change we
 * look again, at growing intervals between these two.
 */
const [FIRST_LOOK_MS, LAST_LOOK_MS] = [10, 5000]
/** How often we look where the system will not tell us of changes. */
const POLL_MS = 250
/** Whether a watcher hears of a new socket. macOS makes no file system event for one. */
const REPORTS_SOCKETS = process.platform === 'linux'

const trusted = new Set<string>()

/** Lets this thread find the Vims in a private directory of doors. Returns a function that undoes that. */
export function trustDoors(directory: string): () => void {
  trusted.add(directory)
  return () => trusted.delete(directory)
}

/** Makes a directory of doors as Vim and the plugin do, unless it is there. Says why if that fails. */
function makeDirectory(directory: string): string | undefined {
  try {
    mkdirSync(directory, { mode: 0o700 })
  } catch (error) {
    if (!hasCode(error, 'EEXIST')) return `${directory} cannot be made (${(error as NodeJS.ErrnoException).code})`
  }
  return undefined
}

/** The directory in which the user's programs look for the plugin's doors. */
export function publicDoors(): string {
  const directory = pluginDirectory()
  const problem = makeDirectory(directory) ?? whyRefused(directory)
  if (problem) throw new VimError(`A Vim cannot be given a name: ${problem}`, 'ERR_VIM_CHANNEL')
  return directory
}

/** A door under the name that it has in the list. */
export interface NamedDoor extends ServerEntry {
  door: Door
  /** The name of the same Vim on the display, where it is listed instead. */
  twin?: string | undefined
}

/** All the live doors, or those in the directory `only`. Of a Vim with both kinds, only the plugin's door is listed. */
export function findDoors(only?: string): Door[] {
  if (only) return pluginDoors(only)
  const plugins = [...new Set([pluginDirectory(), ...trusted])].flatMap(pluginDoors)
  const sockets = socketDoors()
  return [...plugins, ...sockets.filter((socket) => !plugins.some((door) => door.serverName === socket.serverName))]
}

/** Names the doors so that none is hidden behind another, or behind a server on the display, which keeps its name. */
export function nameDoors(doors: Door[], display: string, onDisplay: readonly ServerEntry[]): NamedDoor[] {
  const listed: NamedDoor[] = []
  for (const door of doors) {
    const isOnOurDisplay = withoutScreen(door.display ?? '') === display
    const twin = isOnOurDisplay ? onDisplay.find((server) => server.name === door.serverName)?.name : undefined
    const taken = (name: string): boolean =>
      matchName(onDisplay, name) !== undefined || listed.some((each) => upperCase(each.name) === upperCase(name))
    let { name } = door
    for (let number = 1; !twin && taken(name); number++) name = `${door.name}${number}`
    listed.push({ name, isVim: true, id: door.id, onDisplay: false, door, twin })
  }
  return listed
}

/** Why directories of doors are passed over. */
export const refusals = (): string[] =>
  [pluginDirectory(), ...socketDirectories()].flatMap((each) => whyRefused(each) ?? [])

function watchDirectory(directory: string, onChange: () => void): () => void {
  let stop = (): void => {}
  const poll = (): void => {
    stop = after(POLL_MS, () => {
      poll()
      onChange()
    })
  }
  const lookAgain = (ms: number): void => {
    stop()
    stop = after(ms, () => {
      if (!REPORTS_SOCKETS) lookAgain(Math.min(ms * 2, POLL_MS))
      else if (ms < LAST_LOOK_MS) lookAgain(ms * 2)
      onChange()
    })
  }
  reportFailure('watch for doors')(makeDirectory(directory))
  try {
    const watcher = watch(directory, { persistent: false }, () => {
      lookAgain(FIRST_LOOK_MS)
      onChange()
    }).on('error', reportFailure(`watch ${directory}`))
    lookAgain(FIRST_LOOK_MS)
    return () => {
      stop()
      watcher.close()
    }
  } catch (error) {
    reportFailure(`watch ${directory}`)(error)
    poll()
    return () => stop()
  }
}

/** Calls `onChange` when the doors may have changed, until the function that it returns is called. */
export function watchDoors(only: string | undefined, onChange: () => void): () => void {
  const directories = only ? [only] : [pluginDirectory(), ...socketDirectories()]
  const stops = directories.map((directory) => watchDirectory(directory, onChange))
  return () => {
    for (const stop of stops) stop()
  }
}
