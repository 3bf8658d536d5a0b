// The code ships once, as CommonJS, which Jest and every Node can load. The ES modules only hand it on, so a process
// that uses both `import` and `require` has one copy of each class and connection.
import assert from 'node:assert/strict'
import { rollup } from 'rollup'
import { fromLib, KIT, LIBRARIES, PROGRAMS, writeToDist } from './entries.mjs'

/** @type {import('rollup').Plugin} */
const toCommonJs = {
  name: 'to-commonjs',
  transform(source, id) {
    // A bundler follows only a plain `require`.
    const code = source.replaceAll("createRequire(packageRoot)('", "require('")
    if (!id.endsWith('/lib/cli/main.js')) return code
    // The program uses `await` at its top level. As in an ES module, its status is 13 if that never settles.
    const start = this.parse(code).body.findLast(({ type }) => type === 'ImportDeclaration')?.end
    return `${code.slice(0, start)}
const unsettled = () => { process.exitCode ??= 13; };
process.once('beforeExit', unsettled);
(async () => {${code.slice(start)}})().then(() => process.off('beforeExit', unsettled));
`
  },
  // esbuild's ES modules have no `__filename`, and a bundle has no use for the package's directory.
  resolveImportMeta: (property) =>
    property === 'url' ? "require('node:url').pathToFileURL(typeof __filename === 'string' ? __filename : '/')" : null,
}

/**
 * Loads each built-in module at its first use: `node:net` alone takes 4 ms. esbuild's ES modules have no `require`, so
 * they come from `process` where Node offers that.
 * @param {string} source
 */
function reachBuiltins(source) {
  let code = source.replace(/^require\('node:[\w/]+'\);\n/gm, '')
  for (const [line, name, load] of source.matchAll(/^const (node_\w+) = (require\('node:\w+'\));$/gm)) {
    code = code
      .replace(line, `let ${name};`)
      .replace(new RegExp(`\\b${name}(?=\\.)`, 'g'), `(${name} ??= load_${name}())`)
    code += `function load_${name}() { return ${load}; }\n`
    assert(!new RegExp(`(?<!let )\\b${name}\\b(?! \\?\\?=)`).test(code), `Import the parts of ${name} by name`)
  }
  return code.replace(/\brequire\(('node:[\w/]+')\)/g, '(process.getBuiltinModule?.($1) ?? $&)')
}

/**
 * One other character makes V8 hold and scan a whole file at two bytes each. They occur only in strings and patterns.
 * @param {string} code
 */
const toAscii = (code) =>
  code.replace(/[\u0080-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`)

/**
 * After Jest's `resetModules`, a chunk that is loaded late would bring a second copy of the others. So there each chunk
 * takes hold of those that it may need.
 * @param {string} code
 */
function holdLateChunks(code) {
  const late = /(?<=Promise\.resolve\(\)\.then\(function \(\) \{ return )require\(('\.[^']+')\)/g
  const paths = [...new Set([...code.matchAll(late)].map(([, path]) => path))]
  if (paths.length === 0) return code
  const held = paths.map((path) => `${path}: require(${path})`).join(', ')
  const using = code.replace(late, '(heldChunks?.[$1] ?? $&)')
  return `${using}var heldChunks = typeof jest === 'object' ? { ${held} } : undefined;\n`
}

/**
 * The kit as an ES module that requires the chunks. If it imported them, vitest would evaluate a second copy wherever
 * the package is linked rather than installed.
 * @param {import('rollup').OutputChunk} chunk
 */
function kitModule({ code, exports }) {
  const [line, name] = /^const (\w+) = require\('vitest'\);$/m.exec(code) ?? assert.fail('The kit imports no vitest')
  return `import { createRequire } from 'node:module';
import * as ${name} from 'vitest';
const require = createRequire(import.meta.url);
const exports = {};
${code.replace(line, '')}
${exports.map((each) => `const exported_${each} = exports.${each};`).join('\n')}
export { ${exports.map((each) => `exported_${each} as ${each}`).join(', ')} };
`
}

/**
 * An entry for `import`, twice. Bundlers can follow the first. Node loads the second 2 ms sooner, for it goes straight to
 * the chunk, with no lexer for CommonJS; package.json offers it under `node-addons`, a condition that only Node sets.
 * @param {import('rollup').OutputChunk} entry
 */
function writeModules({ name, exports, code }) {
  writeToDist(`${name}.js`, `export { ${exports.join(', ')} } from './index.cjs';\n`)

  const [, chunk, path] = /^const (\w+) = require\(('\.[^']+')\);$/m.exec(code) ?? []
  const handedOn = [...code.matchAll(new RegExp(`^exports\\.(\\w+) = ${chunk}\\.([\\w$]+);$`, 'gm'))]
  const names = handedOn.map(([, outside, inside]) => `${inside}: ${outside}`)
  const [taken, from] = names.length === exports.length ? [names, path] : [exports, "'./index.cjs'"]
  writeToDist(
    `${name}.node.js`,
    `import { createRequire } from 'node:module';
export const { ${taken.join(', ')} } = createRequire(import.meta.url)(${from});
`,
  )
}

/** @type {import('rollup').WarningHandlerWithDefault} */
function onwarn(warning, warn) {
  // `toCommonJs` leaves imports of createRequire behind.
  if (warning.code !== 'UNUSED_EXTERNAL_IMPORT') warn(warning)
}

export async function bundleCode() {
  const build = await rollup({ ...fromLib([...LIBRARIES, KIT, ...PROGRAMS], '.js'), plugins: [toCommonJs], onwarn })
  const { output } = await build.generate({
    format: 'cjs',
    entryFileNames: ({ name }) => (LIBRARIES.includes(name) ? '[name].cjs' : '[name].js'),
    // The chunks lie two levels down, as src/util/root.ts expects.
    chunkFileNames: 'chunks/[name].cjs',
    // The client, with all that it imports at once, is one chunk.
    manualChunks: { client: ['lib/index.js'] },
    dynamicImportInCjs: false,
    externalLiveBindings: false,
    generatedCode: { constBindings: true },
    hoistTransitiveImports: false,
    minifyInternalExports: false,
  })
  for (const chunk of output) {
    const { name, isEntry, fileName, code } = chunk
    if (isEntry && name === KIT) {
      writeToDist(fileName, kitModule(chunk))
      continue
    }
    assert(!code.includes("require('vitest')"), `Only the kit's own chunk can import vitest, not ${fileName}`)
    writeToDist(fileName, toAscii(reachBuiltins(holdLateChunks(code))))
    if (isEntry && LIBRARIES.includes(name)) writeModules(chunk)
  }
  // Node starts a CommonJS program sooner than an ES module.
  writeToDist('cli/package.json', '{ "type": "commonjs" }\n')
}
