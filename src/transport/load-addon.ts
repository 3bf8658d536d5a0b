import { existsSync } from 'node:fs'
import { createRequire } from 'node:module'
import { fileURLToPath } from 'node:url'
import { VimError } from '../errors.js'
import { packageRoot } from '../root.js'

const NAME = 'vimbridge.node'

/** Finds and loads the native addon. Throws ERR_VIM_ADDON, with what to do, if it cannot. */
export function loadAddon(): unknown {
  const root = fileURLToPath(packageRoot)
  try {
    // node-gyp-build takes longer to load and search than the addon takes to load, so the usual places come first.
    const usual = [`${root}build/Release/${NAME}`, `${root}prebuilds/${process.platform}-${process.arch}/${NAME}`]
    const path = usual.find((each) => existsSync(each))
    if (!path) return createRequire(packageRoot)('node-gyp-build')(root)
    const module = { exports: {} }
    process.dlopen(module, path)
    return module.exports
  } catch (cause) {
    throw new VimError(
      `Cannot load the native addon of vimbridge. Tried build/Release and prebuilds/${process.platform}-${process.arch} ` +
        `in ${root}: ${(cause as Error).message.trim().split('\n')[0]}. The prebuilt addon needs libxcb (Debian: ` +
        'apt-get install libxcb1). To build it, install a compiler and the headers (apt-get install g++ make python3 ' +
        'libxcb1-dev), then run: npm rebuild vimbridge',
      'ERR_VIM_ADDON',
      { cause },
    )
  }
}
