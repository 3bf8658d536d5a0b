import assert from 'node:assert/strict'
import { cpSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import {
  checkout,
  directory,
  LOWEST_VITEST,
  manifest,
  NODE_VERSIONS,
  nodeOf,
  output,
  run,
  runKitTests,
  tool,
} from './support.mjs'

/** @param {import('./package.mjs').Packed} packed */
export async function checkVitest({ project }) {
  for (const vitest of [tool('vitest'), join(checkout, 'node_modules/vitest')]) {
    assert.match(await runKitTests(project, vitest), /Tests +4 passed/)
  }
}

/** The oldest vitest that we support, our own, and the newest, each with a Node that it runs on. */
const VITESTS = [
  [LOWEST_VITEST, 'node'],
  [manifest.devDependencies.vitest.replace('^', ''), 'node'],
  ['5.1.2', nodeOf(NODE_VERSIONS.at(-1) ?? '')],
]

/**
 * Runs the package's example plugin with coverage, and checks the types of its assertions and its config.
 * @param {import('./package.mjs').Packed} packed
 */
export async function checkCoverage({ tarball }) {
  for (const [version, node] of VITESTS) {
    const project = directory(`coverage-${version}`)
    writeFileSync(join(project, 'package.json'), '{ "private": true, "type": "module" }')
    const vitest = ['vitest', '@vitest/coverage-v8', '@vitest/coverage-istanbul'].map((name) => `${name}@${version}`)
    await run(project, ['npm', 'install', '--ignore-scripts', tarball, ...vitest, '@types/node@22'])
    cpSync(join(project, 'node_modules/vimbridge/examples/plugin'), project, { recursive: true })
    for (const provider of ['v8', 'istanbul']) {
      const args = [
        'run',
        '--coverage',
        `--coverage.provider=${provider}`,
        '--testTimeout=60000',
        '--expect.poll.timeout=30000',
      ]
      const report = await output(project, [node, 'node_modules/vitest/vitest.mjs', ...args])
      assert.match(report, /Tests +16 passed/)
      assert.match(report, /autoload +\| +100 .*\n +checklist\.vim +\| +100 /)
      assert.match(report, /checklist\.vim +\| +83\.33 .*\| 4 /)
    }
    cpSync(new URL('project/types-matchers.ts', import.meta.url), join(project, 'types-matchers.ts'))
    const tsc = [
      join(checkout, 'node_modules/.bin/tsc'),
      '--strict',
      '--noEmit',
      '--skipLibCheck',
      '--target',
      'es2022',
    ]
    await run(project, [...tsc, '--module', 'nodenext', 'checklist.test.ts', 'vitest.config.ts', 'types-matchers.ts'])
  }
}

/** @param {import('./package.mjs').Packed} packed */
export async function checkJest({ project }) {
  const jest = ['node', tool('jest/bin/jest.js'), '--cacheDirectory', 'jest-cache', '--runInBand', 'jest.test']
  // The second has its fake timers in place before the package loads.
  for (const config of [{}, { fakeTimers: { enableGlobally: true }, resetModules: true }]) {
    const { stderr } = await run(project, [...jest, '--config', JSON.stringify(config)])
    assert.match(stderr, /Tests: +4 passed/)
    assert.doesNotMatch(stderr, /did not exit|torn down/)
  }
}

/** @param {import('./package.mjs').Packed} packed */
export async function checkNodeTest({ project }) {
  for (const node of ['node', nodeOf(NODE_VERSIONS.at(-1) ?? '')]) {
    for (const MOCK of ['before the import', 'after the import']) {
      assert.match(
        await output(project, [node, '--test', '--test-reporter=tap', 'node.test.mjs'], { MOCK }),
        /# pass 2/,
      )
    }
  }
}
