// The tarball: what it holds, its types, and its one binary on each Node.
import assert from 'node:assert/strict'
import { readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { checkLinks } from '../links.mjs'
import {
  checkout,
  directory,
  manifest,
  NODE_VERSIONS,
  newProject,
  nodeOf,
  output,
  PREBUILT_ADDON,
  README_OUTPUT,
  run,
  scratch,
} from './support.mjs'

/** @typedef {{ tarball: string, project: string }} Packed The project has the tarball installed. */

export async function pack() {
  const clone = join(scratch, 'clone')
  await run(scratch, ['git', 'clone', '--quiet', checkout, clone])
  symlinkSync(join(checkout, 'node_modules'), join(clone, 'node_modules'))
  await run(clone, ['npm', 'pack', '--pack-destination', scratch])
  return join(scratch, `vimbridge-${manifest.version}.tgz`)
}

/**
 * @param {string} tarball
 * @param {string} [name]
 */
export async function installTarball(tarball, name = 'tarball') {
  const project = newProject(name)
  await run(project, ['npm', 'install', '--ignore-scripts', tarball])
  return project
}

/**
 * The tarball with a binary that does not load, as where libxcb is missing.
 * @param {string} tarball
 * @param {string} name
 */
export async function withUselessBinary(tarball, name) {
  const dir = directory(`${name}-repacked`)
  await run(dir, ['tar', '-xzf', tarball])
  writeFileSync(join(dir, 'package', PREBUILT_ADDON), 'no binary')
  await run(dir, ['tar', '-czf', 'vimbridge.tgz', 'package'])
  return join(dir, 'vimbridge.tgz')
}

const EXPECTED_FILES = [
  /^dist\/.+\.(c?js|d\.c?ts|json)$/,
  /^prebuilds\/.+\.node$/,
  /^(native|docs|examples)\//,
  /^(package\.json|README\.md|LICENSE)$/,
]

/** @param {Packed} packed */
export async function checkContents({ tarball, project }) {
  const files = (await output(scratch, ['tar', '-tzf', tarball])).trim().split('\n')
  const unexpected = files.filter((file) => !EXPECTED_FILES.some((each) => each.test(file.replace('package/', ''))))
  assert.deepEqual(unexpected, [])
  assert(files.includes(`package/${PREBUILT_ADDON}`), 'the tarball has no addon')
  // RHEL 9 and Amazon Linux 2023 have the libstdc++ of GCC 11.
  const addon = readFileSync(join(project, 'node_modules/vimbridge', PREBUILT_ADDON), 'latin1')
  const newest = Math.max(...addon.match(/(?<=GLIBCXX_3\.4\.)\d+/g).map(Number))
  assert(newest <= 29, `the addon needs GLIBCXX_3.4.${newest}`)

  const { count, dead } = checkLinks(join(project, 'node_modules/vimbridge'))
  assert.deepEqual(dead, [])
  assert(count > 20, `only ${count} links were found`)

  await run(checkout, ['node_modules/.bin/publint', 'run', tarball, '--strict'])
  assert.equal(await output(project, ['node_modules/.bin/vimbridge', '--version']), `vimbridge ${manifest.version}\n`)
  assert.equal(await output(project, ['node', 'bin.mjs']), '42\n')
}

/** @param {Packed} packed */
export async function checkTypes({ tarball }) {
  const attw = ['node_modules/.bin/attw', tarball]
  await run(checkout, [...attw, '--exclude-entrypoints', 'vitest'])
  // Like vitest itself, the kit is for `import` only.
  await run(checkout, [...attw, '--entrypoints', 'vitest', '--ignore-rules', 'cjs-resolves-to-esm'])

  // A project of its own, where no vitest brings any @types along.
  const project = await installTarball(tarball, 'types')
  const tsc = [join(checkout, 'node_modules/.bin/tsc'), '--strict', '--noEmit', '--target', 'es2022']
  const check = (/** @type {string[]} */ ...args) => run(project, [...tsc, '--lib', 'es2022,dom', ...args])
  await check('--module', 'node16', 'types.ts', 'types-editor.ts', 'types-mixed.mts')
  await check('--module', 'esnext', '--moduleResolution', 'bundler', 'types.ts', 'types-editor.ts')
  symlinkSync(join(checkout, 'node_modules/vitest'), join(project, 'node_modules/vitest'))
  // The declarations of vitest itself do not pass under node10.
  const node10 = ['--module', 'commonjs', '--moduleResolution', 'node10', '--skipLibCheck']
  await check(...node10, 'types.ts', 'types-editor.ts', 'types-kit.ts')
}

/** @param {Packed} packed */
export async function checkNodes({ project }) {
  for (const version of NODE_VERSIONS) {
    const node = nodeOf(version)
    assert((await output(project, [node, '--version'])).startsWith(`v${version}`))
    assert.match(await output(project, [node, 'readme.mjs']), README_OUTPUT)
    assert.equal(await output(project, [node, 'both.cjs']), 'one copy\n')
  }
  // Without the condition that only Node sets, as other loaders resolve the package.
  assert.equal(await output(project, ['node', '--no-addons', 'both.cjs', 'classes']), 'one copy\n')
}

/** @param {Packed} packed */
export async function checkEditor({ project }) {
  assert.equal(await output(project, ['node', 'editor.mjs']), 'one three\n')
}
