// Has node-gyp build the addon, in a clone or where the package is installed.
const { execFile } = require('node:child_process')
const { cpSync, existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } = require('node:fs')
const { dirname, join } = require('node:path')

const ADVICE =
  'It needs g++, make, python3 and the headers of libxcb (Debian, Ubuntu: apt install g++ make python3 libxcb1-dev; ' +
  'Fedora: dnf install gcc-c++ make python3 libxcb-devel; Arch: pacman -S gcc make python libxcb)'

/** Most builds of Node come with their headers. Unless it is told so, node-gyp downloads them. */
function headerArguments() {
  const prefix = dirname(dirname(process.execPath))
  return existsSync(join(prefix, 'include/node/common.gypi')) ? [`--nodedir=${prefix}`] : []
}

/**
 * What the compiler or make said, and the one line of node-gyp's own long report that names the cause.
 * @param {string} stderr
 */
const causeIn = (stderr) =>
  stderr
    .replace(/^gyp ERR! stack Error: /m, '')
    .replace(/^gyp .*\n/gm, '')
    .trim()

/**
 * Builds in a directory that is laid out like a clone. An installed package has no binding.gyp, and its dependencies may
 * be anywhere.
 * @param {string} directory
 * @returns {Promise<string>} The path of the addon.
 */
function buildIn(directory) {
  writeFileSync(join(directory, 'binding.gyp'), JSON.stringify({ includes: ['native/addon.gypi'] }))
  cpSync(__dirname, join(directory, 'native'), { recursive: true })
  cpSync(dirname(require.resolve('node-addon-api')), join(directory, 'node_modules/node-addon-api'), {
    recursive: true,
  })
  const nodeGyp = require.resolve('node-gyp/bin/node-gyp.js')
  const args = [nodeGyp, 'rebuild', '--release', '--jobs=max', '--loglevel=error', ...headerArguments()]
  return new Promise((resolve, reject) => {
    execFile(process.execPath, args, { cwd: directory }, (error, _, stderr) => {
      if (error) reject(new Error(`${causeIn(stderr) || error.message}\n${ADVICE}`))
      else resolve(join(directory, 'build/Release/vimbridge.node'))
    })
  })
}

/**
 * Builds the addon, and gives its path. A failure leaves an earlier one as it was, and says what to install.
 * @param {string} [place] A directory of the package in which src/transport/load-addon.ts looks.
 */
async function buildAddon(place = 'build/Release') {
  if (['darwin', 'win32'].includes(process.platform)) throw new Error('It cannot be built on this system')
  const path = join(__dirname, '..', place, 'vimbridge.node')
  mkdirSync(dirname(path), { recursive: true })
  const directory = mkdtempSync(`${path}-`)
  try {
    // Writing into the old file would crash a process that has it loaded.
    renameSync(await buildIn(directory), path)
    return path
  } finally {
    rmSync(directory, { recursive: true, force: true })
  }
}

module.exports = { buildAddon }

if (require.main === module) {
  buildAddon().catch((error) => {
    console.error(error.message)
    process.exitCode = 1
  })
}
