// The home directory of a Vim that was launched with `privateHome`.
import { mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { hasCode, reportFailure } from '../util/debug.js'

const XDG_DIRECTORIES = {
  XDG_CONFIG_HOME: '.config',
  XDG_CACHE_HOME: '.cache',
  XDG_DATA_HOME: '.local/share',
  XDG_STATE_HOME: '.local/state',
}

/** Makes a home in an editor's private directory, and gives the variables that lead to it. */
export function privateHomeEnv(directory: string): Record<string, string> {
  const HOME = join(directory, 'home')
  const paths = Object.entries(XDG_DIRECTORIES).map(([name, path]) => [name, join(HOME, path)] as const)
  for (const [, path] of paths) mkdirSync(path, { recursive: true })
  return { HOME, ...Object.fromEntries(paths) }
}

/** Puts that home back as it was made. */
export function emptyHome(directory: string): void {
  // It is moved first, because a test may have left something there that cannot be removed.
  const old = mkdtempSync(join(directory, 'home-'))
  try {
    renameSync(join(directory, 'home'), join(old, 'home'))
    rmSync(old, { recursive: true })
  } catch (error) {
    if (!hasCode(error, 'ENOENT')) reportFailure('remove a private home')(error)
  }
  privateHomeEnv(directory)
}
