// Versions of Vim, as numbers in the form of `v:versionlong`: 8.2.2632 is 8022632.
import { VimError } from '../errors.js'

/** The oldest Vim that our scripts run in. src/launch/startup.vim names it too. */
export const LOWEST_VERSION = 8_02_2632

function format(version: number): string {
  const [major, minor, patch] = [Math.floor(version / 1e6), Math.floor(version / 1e4) % 100, version % 1e4]
  return `${major}.${minor}.${String(patch).padStart(4, '0')}`
}

/** What is wrong with a version that is below `LOWEST_VERSION`. It completes "it is". */
export const describeTooOld = (version: number): string =>
  `Vim ${format(version)}, and vimbridge needs ${format(LOWEST_VERSION)} or later`

export const tooOldError = (serverName: string, version: number): VimError =>
  new VimError(`${serverName} is ${describeTooOld(version)}`, 'ERR_VIM_UNSUPPORTED')
