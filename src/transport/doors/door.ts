import { accessSync, constants, lstatSync, readdirSync } from 'node:fs'
import { hasCode } from '../../util/debug.js'

/** A way to make one Vim evaluate an expression without X11. That expression, the knock, opens a channel to us. */
export interface Door {
  /** The name that its Vim wants to be listed under. */
  readonly name: string
  /** Tells it from every other door, and from an earlier one of that name. */
  readonly id: string
  /** Vim's `v:servername`, by which another door or X11 may know it too. */
  readonly serverName: string
  /** Vim's `$DISPLAY` and process id, where the door tells. */
  readonly display?: string
  readonly pid?: number
  /** Whether a Vim is still behind it. */
  isAlive(): boolean
  /** False if the knock could not be delivered just now. */
  knock(expr: string): boolean
}

export const uid = (): number => process.getuid?.() ?? -1

export function isRunning(pid: number): boolean {
  try {
    // Signal 0 is not delivered: it only tests that the process exists.
    return process.kill(pid, 0)
  } catch (error) {
    if (hasCode(error, 'ESRCH', 'EPERM')) return false
    throw error
  }
}

/** The errors of a path that is missing, or is not what it should be, or not ours. */
export const isUnusable = (error: unknown): boolean =>
  hasCode(error, 'ENOENT', 'ENOTDIR', 'EISDIR', 'EACCES', 'ELOOP', 'ENXIO', 'ENAMETOOLONG')

export function canMakeFilesIn(directory: string | undefined): boolean {
  try {
    if (directory) accessSync(`${directory}/.`, constants.W_OK)
    return Boolean(directory)
  } catch (error) {
    if (!isUnusable(error) && !hasCode(error, 'EROFS', 'EPERM')) throw error
    return false
  }
}

/** Why a directory of doors is refused. Whoever can write to it could pose as a Vim, and would be sent the user's text. */
export function whyRefused(directory: string): string | undefined {
  try {
    const stats = lstatSync(directory)
    if (!stats.isDirectory()) return `${directory} is ignored, because it is not a directory`
    if (stats.uid !== uid()) return `${directory} is ignored, because another user owns it`
    return stats.mode & 0o022 ? `${directory} is ignored, because others can write to it` : undefined
  } catch (error) {
    if (!isUnusable(error)) throw error
    return undefined
  }
}

/** The names in a directory of doors. There are none in one that is missing or refused. */
export function entriesOf(directory: string): string[] {
  try {
    const names = readdirSync(directory).sort()
    return whyRefused(directory) ? [] : names
  } catch (error) {
    if (!isUnusable(error)) throw error
    return []
  }
}
