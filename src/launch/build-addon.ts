import { createRequire } from 'node:module'
import { join } from 'node:path'
import { packageDirectory } from '../client/internal.js'
import { VimError } from '../errors.js'

/** Builds the native addon where the package is installed, and resolves with its path. Fails with `ERR_VIM_ADDON`. */
export async function buildAddon(): Promise<string> {
  try {
    const directory = packageDirectory()
    if (!directory) throw new Error('This is a bundle, which has no sources. Run it where vimbridge is installed')
    const script = join(directory, 'native/build.cjs')
    const builder: { buildAddon(): Promise<string> } = createRequire(script)(script)
    return await builder.buildAddon()
  } catch (cause) {
    const message = `Cannot build the native addon of vimbridge: ${(cause as Error).message}`
    throw new VimError(message, 'ERR_VIM_ADDON', { cause })
  }
}
