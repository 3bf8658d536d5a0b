// Bundles lib/, which tsc has written, into dist/, which ships. Node takes about a millisecond for each file it loads.
//
// The code ships once, as CommonJS, which Jest and every Node can load. The ES modules only hand it on, so a process
// that uses both `import` and `require` has one copy of each class and connection. The same goes for the declarations:
// a class with private members is not assignable to a copy of itself.
import { posix } from 'node:path'
import { dts } from 'rollup-plugin-dts'

/** For both `import` and `require`. */
const LIBRARIES = ['index', 'whitespaste/index', 'editor/index', 'coverage/index']
/** Only for `import`, as vitest itself is. */
const KIT = 'vitest/index'
const PROGRAMS = ['cli/main', 'cli/wait']

const isPackage = (id) => !/^(\.|\/|\0|lib\/)/.test(id)
const fromLib = (entries, extension) => Object.fromEntries(entries.map((name) => [name, `lib/${name}${extension}`]))

/** Node has loaded these before any program runs. */
const PRELOADED = /^node:(async_hooks|buffer|events|fs|module|path|timers|url|util)$/

/**
 * Stands a small module in for each of Node's. It asks `process` first, because esbuild's ES modules have no `require`.
 * One that takes time to load waits for its first use: `node:net` alone takes 4 ms.
 * @type {import('rollup').Plugin}
 */
const builtins = {
  name: 'builtins',
  resolveId: (id) => (id.startsWith('node:') ? `\0${id}` : null),
  load(id) {
    if (!id.startsWith('\0node:')) return null
    const name = id.slice(1)
    const load = `process.getBuiltinModule?.('${name}') ?? require('${name}')`
    const code = PRELOADED.test(name)
      ? `export default ${load}`
      : `let loaded; export default new Proxy({}, { get: (_, key) => (loaded ??= ${load})[key] })`
    return { code, syntheticNamedExports: true, moduleSideEffects: false }
  },
}

/**
 * What a user's bundler needs of our CommonJS.
 * @type {import('rollup').Plugin}
 */
const bundleable = {
  name: 'bundleable',
  // A bundler follows only a plain `require`.
  transform: (code) => code.replaceAll("createRequire(packageRoot)('", "require('"),
  // esbuild's ES modules have no `__filename`, and a bundle has no use for the package's directory.
  resolveImportMeta: (property) =>
    property === 'url'
      ? "(process.getBuiltinModule?.('node:url') ?? require('node:url')).pathToFileURL(typeof __filename === 'string' ? __filename : '/')"
      : null,
}

/**
 * One other character makes V8 hold and scan a whole file at two bytes each. They occur only in strings and patterns.
 * @type {import('rollup').Plugin}
 */
const ascii = {
  name: 'ascii',
  transform: (code) =>
    code.replace(/[\u0080-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`),
}

/**
 * Gives each library an entry for `import`, twice. Bundlers can follow the first. Node loads the second sooner, with no
 * lexer for CommonJS; package.json offers it under `node-addons`, a condition that only Node sets.
 * @type {import('rollup').Plugin}
 */
const moduleEntries = {
  name: 'module-entries',
  generateBundle(_, bundle) {
    const emit = (fileName, ...lines) => this.emitFile({ type: 'asset', fileName, source: `${lines.join('\n')}\n` })
    for (const name of LIBRARIES) {
      const names = bundle[`${name}.cjs`].exports.join(', ')
      emit(`${name}.d.ts`, "export * from './index.cjs'")
      emit(`${name}.js`, `export { ${names} } from './index.cjs'`)
      emit(
        `${name}.node.js`,
        "import { createRequire } from 'node:module'",
        `export const { ${names} } = createRequire(import.meta.url)('./index.cjs')`,
      )
    }
    // Node starts a CommonJS program sooner than an ES module.
    emit('cli/package.json', '{ "type": "commonjs" }')
  },
}

/**
 * The kit is an ES module around CommonJS. It must import vitest, and require our chunks: if it imported those, vitest
 * would evaluate a second copy wherever the package is linked rather than installed.
 */
const KIT_BANNER = `import { createRequire } from 'node:module';
import * as importedVitest from 'vitest';
const requireFile = createRequire(import.meta.url);
const require = (id) => (id === 'vitest' ? importedVitest : requireFile(id));
const exports = {};
{`
const kitFooter = ({ exports }) => `}\nexport const { ${exports.join(', ')} } = exports;`
const isKit = ({ isEntry, name }) => isEntry && name === KIT

/**
 * Makes a late `require` of each `import()`. After Jest's `resetModules`, a chunk that is loaded late would bring a second
 * copy of the others. So there each chunk takes hold of those that it may need.
 * @type {import('rollup').Plugin}
 */
const lateChunks = {
  name: 'late-chunks',
  renderDynamicImport: ({ targetChunk }) =>
    targetChunk && { left: `Promise.resolve().then(() => held?.['${targetChunk.fileName}'] ?? require(`, right: '))' },
  outro({ fileName, dynamicImports }) {
    const late = dynamicImports.filter((id) => /^(chunks|cli)\//.test(id))
    const held = late.map((id) => `'${id}': require('./${posix.relative(posix.dirname(fileName), id)}')`)
    return late.length > 0 ? `var held = typeof jest === 'object' ? { ${held.join(', ')} } : undefined;` : ''
  },
}

/**
 * Rollup would leave in the kit's entry what a late chunk shares with it, and no chunk can require that entry. As an entry
 * itself, the code for Neovim gets a chunk for what the two share.
 * @type {import('rollup').Plugin}
 */
const neovimChunk = {
  name: 'neovim-chunk',
  buildStart() {
    this.emitFile({ type: 'chunk', id: 'lib/vitest/neovim/start.js', name: 'neovim' })
  },
}

const common = { dir: 'dist', hoistTransitiveImports: false, minifyInternalExports: false }

/** @type {import('rollup').RollupOptions[]} */
export default [
  {
    input: fromLib([...LIBRARIES, KIT, ...PROGRAMS], '.js'),
    external: (id) => isPackage(id) && !id.startsWith('node:'),
    plugins: [builtins, bundleable, ascii, lateChunks, neovimChunk, moduleEntries],
    output: {
      ...common,
      format: 'cjs',
      entryFileNames: ({ name }) => (LIBRARIES.includes(name) ? '[name].cjs' : '[name].js'),
      // The chunks lie two levels down, as src/util/root.ts expects.
      chunkFileNames: 'chunks/[name].cjs',
      // The client, with all that it imports at once, is one chunk.
      manualChunks: { client: ['lib/index.js'] },
      banner: (chunk) => (isKit(chunk) ? KIT_BANNER : ''),
      footer: (chunk) => (isKit(chunk) ? kitFooter(chunk) : ''),
      dynamicImportInCjs: false,
      externalLiveBindings: false,
      generatedCode: { constBindings: true },
    },
  },
  {
    input: fromLib([...LIBRARIES, KIT], '.d.ts'),
    external: isPackage,
    plugins: [dts()],
    output: {
      ...common,
      entryFileNames: ({ name }) => (name === KIT ? '[name].d.ts' : '[name].d.cts'),
      chunkFileNames: ({ name }) => `chunk-${name.replace(/\.d$/, '')}.d.cts`,
      banner: '/// <reference lib="esnext.disposable" />',
    },
  },
]
