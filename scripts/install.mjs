// Runs when the package is installed. It builds the addon unless there is one that loads, and never fails: only X11 and
// the Sync calls need the addon.
import { spawnSync } from 'node:child_process'
import { existsSync, writeFileSync } from 'node:fs'
import { resolve } from 'node:path'

const PLACES = ['build/Release', `prebuilds/${process.platform}-${process.arch}`]

/**
 * In another process, for a binary from another system may crash.
 * @param {string} path
 */
const loads = (path) =>
  existsSync(path) && spawnSync(process.execPath, ['-e', 'require(process.argv[1])', path]).status === 0

const hasAddon = () => PLACES.some((place) => loads(resolve(place, 'vimbridge.node')))

/** @returns {string | undefined} Why there is no addon, if there is none. */
function provideAddon() {
  if (process.env.npm_config_build_from_source !== 'true' && hasAddon()) return undefined
  if (['darwin', 'win32'].includes(process.platform)) return 'It cannot be built on this system.'
  // The package manager puts its own node-gyp on the PATH.
  spawnSync('node-gyp', ['rebuild', '--jobs', 'max'], { stdio: 'inherit' })
  if (hasAddon()) return undefined
  return (
    'To build it, install a compiler and the headers of libxcb (apt-get install g++ make python3 libxcb1-dev), ' +
    'then run: npm rebuild vimbridge --foreground-scripts'
  )
}

/**
 * npm shows the output of a script only if it fails, so this also goes to the terminal.
 * @param {string} text
 */
function say(text) {
  process.stderr.write(text)
  if (process.stderr.isTTY || process.env.npm_config_loglevel === 'silent') return
  try {
    writeFileSync('/dev/tty', `\n${text}`, { flag: 'r+' })
  } catch {
    // ENXIO, or ENOENT on Windows: there is no terminal.
  }
}

const reason = provideAddon()
if (reason) say(`vimbridge is installed without its native addon. All but X11 and the Sync calls works.\n${reason}\n`)
