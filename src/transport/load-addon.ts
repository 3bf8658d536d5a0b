import { existsSync, readFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { VimError } from '../errors.js'
import { packageRoot } from '../util/root.js'

const NAME = 'vimbridge.node'

/** Finds and loads the native addon. Throws ERR_VIM_ADDON, with what to do, if it cannot. */
export function loadAddon(): unknown {
  const named = process.env.VIMBRIDGE_ADDON
  if (named) return loadFirst([resolve(named)], `VIMBRIDGE_ADDON must be the path of a ${NAME} for this system`)

  const root = packageDirectory()
  if (!root) {
    throw cannotLoad(
      'this is a bundle, which cannot hold it',
      `Copy ${NAME} out of node_modules/vimbridge, and set VIMBRIDGE_ADDON to the path of the copy`,
    )
  }
  const places = ['build/Release', `prebuilds/${process.platform}-${process.arch}`]
  const paths = places.map((place) => join(root, place, NAME)).filter((path) => existsSync(path))
  const advice = ['darwin', 'win32'].includes(process.platform)
    ? 'It cannot be built on this system'
    : 'The prebuilt addon needs libxcb (Debian: apt-get install libxcb1). To build it, install the tools and the ' +
      'headers (apt-get install g++ make python3 libxcb1-dev), then run: npx vimbridge --build-addon'
  if (paths.length === 0) throw cannotLoad(`${root} has none in ${places.join(' or ')}`, advice)
  return loadFirst(paths, advice)
}

/** Where vimbridge is installed. Undefined in a bundle, around which lie somebody else's files that must not be run. */
export function packageDirectory(): string | undefined {
  const root = fileURLToPath(packageRoot)
  const manifest = join(root, 'package.json')
  return existsSync(manifest) && /"name":\s*"vimbridge"/.test(readFileSync(manifest, 'utf8')) ? root : undefined
}

function loadFirst(paths: readonly string[], advice: string): unknown {
  let cause: unknown
  for (const path of paths) {
    try {
      const module = { exports: {} }
      process.dlopen(module, path)
      return module.exports
    } catch (error) {
      cause = error
    }
  }
  throw cannotLoad((cause as Error).message.trim().split('\n')[0] as string, advice, { cause })
}

const cannotLoad = (reason: string, advice: string, options?: ErrorOptions): VimError =>
  new VimError(
    `Cannot load the native addon of vimbridge, which X11 and the Sync calls need: ${reason}. ${advice}`,
    'ERR_VIM_ADDON',
    options,
  )
