// Builds the addon into the package, when that is packed or installed from git. A failure is only reported, because
// nothing but X11 and the Sync calls needs the addon.
//
// For a git URL, a package manager runs `npm install` in a clone, and that runs `postprepare`. A `prepare` would do too,
// but npm then builds twice, and npm 12 reports it as a blocked install script even for the finished tarball.
import { rmSync, writeFileSync } from 'node:fs'
import { buildAddon } from '../native/build.cjs'

/**
 * npm shows the output of a script only if it fails, so this also goes to the terminal.
 * @param {string} text
 */
function warn(text) {
  process.stderr.write(text)
  if (process.stderr.isTTY || process.env.npm_config_loglevel === 'silent') return
  try {
    writeFileSync('/dev/tty', `\n${text}`, { flag: 'r+' })
  } catch {
    // ENXIO, or ENOENT on Windows: there is no terminal.
  }
}

const place = `prebuilds/${process.platform}-${process.arch}`
// An addon from older sources must not be packed in place of one that fails to build.
rmSync(place, { recursive: true, force: true })
try {
  await buildAddon(place)
} catch (error) {
  // The compiler's own output comes first, and can be long.
  const advice = error.message.split('\n').at(-1)
  warn(
    `vimbridge goes without its native addon. All but X11 and the Sync calls works.\n${advice}.\n` +
      'To try again, and see what fails, run: npx vimbridge --build-addon\n',
  )
}
