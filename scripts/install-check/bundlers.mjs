import assert from 'node:assert/strict'
import { copyFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { directory, output, PREBUILT_ADDON, tool } from './support.mjs'

const require = createRequire(import.meta.url)

/** @type {Record<string, (entry: string, dir: string, file: string) => Promise<unknown[]>>} Each gives its warnings. */
const BUNDLERS = {
  async esbuild(entry, dir, file) {
    const format = file.endsWith('.mjs') ? 'esm' : 'cjs'
    const options = { entryPoints: [entry], outfile: join(dir, file), bundle: true, platform: 'node', format }
    return (await require(tool('esbuild')).build({ ...options, minify: true })).warnings
  },
  async webpack(entry, path, filename) {
    const module = filename.endsWith('.mjs')
    const stats = await promisify(require(tool('webpack')))({
      mode: 'production',
      // Minifying is slow, and esbuild has shown that it does no harm.
      optimization: { minimize: false },
      target: 'node20',
      entry,
      output: { path, filename, module },
      experiments: { outputModule: module },
    })
    return [...stats.compilation.errors, ...stats.compilation.warnings]
  },
}

/** @param {import('./package.mjs').Packed} packed */
export async function checkBundlers({ project }) {
  const addon = join(project, 'node_modules/vimbridge', PREBUILT_ADDON)
  for (const [name, bundle] of Object.entries(BUNDLERS)) {
    for (const file of ['bundle.mjs', 'bundle.cjs']) {
      // Away from any node_modules.
      const dir = directory(`${name}-${file}`)
      assert.deepEqual(await bundle(join(project, 'bundled.mjs'), dir, file), [])
      const common = 'one,,two\nE121\n十\n'
      assert.match(
        await output(dir, ['node', file]),
        new RegExp(`^${common}ERR_VIM_ADDON .*set VIMBRIDGE_ADDON.*\nno X11\n$`),
      )
      copyFileSync(addon, join(dir, 'vimbridge.node'))
      assert.equal(await output(dir, ['node', file], { VIMBRIDGE_ADDON: 'vimbridge.node' }), `${common}42\nX11\n`)
    }
  }
}
