// Builds the addon. It uses Node-API alone, so a C++ compiler and the headers of libxcb are all that it takes, and the
// result loads in any Node, Bun or Deno. `$CXX`, `$CXXFLAGS` and `$LDFLAGS` work as they do for make.
const { execFile } = require('node:child_process')
const { mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync } = require('node:fs')
const { availableParallelism } = require('node:os')
const { dirname, join } = require('node:path')

const COMPILE_FLAGS = [
  ...['-std=c++17', '-O2', '-fPIC', '-pthread', '-fvisibility=hidden', '-Wall', '-Wextra'],
  ...['-DNAPI_VERSION=8', '-DNAPI_CPP_EXCEPTIONS', '-DNODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS'],
]
// The addon is never unloaded, because a signal handler or a connecting thread may outlive the worker that loaded it.
const LINK_FLAGS = ['-shared', '-pthread', '-s', '-Wl,-z,nodelete', '-lxcb']

const ADVICE =
  'It needs a C++ compiler and the headers of libxcb (Debian, Ubuntu: apt install g++ libxcb1-dev; ' +
  'Fedora: dnf install gcc-c++ libxcb-devel; Arch: pacman -S gcc libxcb)'

/** @param {string | undefined} text */
const words = (text) => text?.split(/\s+/).filter(Boolean) ?? []

/**
 * @param {string[]} args
 * @returns {Promise<void>}
 */
function runCompiler(args) {
  const [program = 'c++', ...first] = words(process.env.CXX)
  return new Promise((resolve, reject) => {
    execFile(program, [...first, ...args], (error, _, stderr) => {
      if (!error) return resolve()
      const reason = error.code === 'ENOENT' ? `There is no ${program} on PATH` : stderr.trim() || error.message
      reject(new Error(`${reason}\n${ADVICE}`))
    })
  })
}

/**
 * Compiles each source, on all cores, and gives the object files.
 * @param {string} directory Where they go.
 */
async function compile(directory) {
  const includes = [
    `-isystem${dirname(require.resolve('node-addon-api'))}`,
    `-isystem${require('node-api-headers').include_dir}`,
  ]
  const flags = [...COMPILE_FLAGS, ...includes, ...words(process.env.CXXFLAGS)]
  const waiting = readdirSync(__dirname).filter((name) => name.endsWith('.cc'))
  const objectOf = (/** @type {string} */ name) => join(directory, `${name}.o`)
  const objects = waiting.map(objectOf)
  const work = async () => {
    for (let name = waiting.shift(); name; name = waiting.shift()) {
      await runCompiler([...flags, '-c', join(__dirname, name), '-o', objectOf(name)])
    }
  }
  // No compiler may still be writing when the directory goes.
  const workers = Array.from({ length: availableParallelism() }, work)
  await Promise.allSettled(workers)
  await Promise.all(workers)
  return objects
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
    const linked = join(directory, 'linked')
    await runCompiler([...(await compile(directory)), ...words(process.env.LDFLAGS), ...LINK_FLAGS, '-o', linked])
    // Writing into the old file would crash a process that has it loaded.
    renameSync(linked, path)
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
