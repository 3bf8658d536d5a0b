// Compiles src/ into lib/, and bundles that into dist/, which is what ships. Node takes about a millisecond for each
// module that it imports, and the bundled declarations leave out all that users cannot reach.
import { execFileSync } from 'node:child_process'
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { rollup } from 'rollup'
import { dts } from 'rollup-plugin-dts'

const LIBRARIES = ['index', 'whitespaste/index', 'vitest/index']

/**
 * Importing a built-in module reads all its exports, which loads the parts that Node would leave until they are used.
 * `require` does not, and saves several milliseconds of each start.
 * @type {import('rollup').Plugin}
 */
const requireBuiltins = {
  name: 'require-builtins',
  renderChunk(code) {
    const builtin = /^import (?:\{(.*)\} from )?'(node:(?!module')\w+)';$/gm
    const required = code
      .replaceAll(/^import 'node:module';$/gm, '')
      .replace(builtin, (_, names, id) =>
        names ? `const {${names.replaceAll(' as ', ': ')}} = builtin('${id}');` : '',
      )
    if (!required.includes(" = builtin('")) return required
    const prelude =
      "import { createRequire as createBuiltin } from 'node:module';\nconst builtin = createBuiltin(import.meta.url);\n"
    return required.replace(/^(#!.*\n)?/, `$1${prelude}`)
  },
}

/**
 * Puts the client, with all that it imports at once, in one chunk.
 * @param {string} id
 */
const manualChunks = (id) => (id.endsWith('/lib/client/connect.js') ? 'client' : undefined)

/**
 * @param {string[]} entries
 * @param {string} extension
 * @param {import('rollup').Plugin} plugin
 * @param {string} [banner]
 */
async function bundle(entries, extension, plugin, banner = '') {
  const build = await rollup({
    input: Object.fromEntries(entries.map((entry) => [entry, `lib/${entry}${extension}`])),
    external: (id) => !/^(\.|\/|lib\/)/.test(id),
    plugins: [plugin],
  })
  // The shared chunks lie directly in dist/, as src/root.ts expects.
  /** @type {import('rollup').OutputOptions} */
  const names = {
    entryFileNames: `[name]${extension}`,
    chunkFileNames: ({ name }) => `chunk-${name.replace(/\.d$/, '')}${extension}`,
  }
  await build.write({
    dir: 'dist',
    ...names,
    banner,
    manualChunks,
    hoistTransitiveImports: false,
    minifyInternalExports: false,
  })
}

/** Makes a module of each Vim and shell script, so that the package, and any bundle of it, reads no file to run. */
function embedScripts() {
  for (const file of readdirSync('src', { recursive: true, encoding: 'utf8' })) {
    if (/\.(vim|sh)$/.test(file)) {
      writeFileSync(`lib/${file}.js`, `export default ${JSON.stringify(readFileSync(`src/${file}`, 'utf8'))}\n`)
    } else if (/(?<!\.d)\.ts$/.test(file)) {
      const path = `lib/${file.replace(/ts$/, 'js')}`
      writeFileSync(path, readFileSync(path, 'utf8').replace(/(?<=\.(?:vim|sh))\?raw'/g, ".js'"))
    }
  }
}

for (const dir of ['lib', 'dist']) rmSync(dir, { recursive: true, force: true })
// The comments stay in the declarations, and out of what Node must read at each start.
execFileSync('tsc', ['--emitDeclarationOnly'], { stdio: 'inherit' })
execFileSync('tsc', ['--noCheck', '--removeComments', '--declaration', 'false'], { stdio: 'inherit' })
embedScripts()
await bundle([...LIBRARIES, 'cli/main', 'cli/wait'], '.js', requireBuiltins)
await bundle(LIBRARIES, '.d.ts', dts(), '/// <reference lib="esnext.disposable" />')
