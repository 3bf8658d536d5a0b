import assert from 'node:assert/strict'
import { join } from 'node:path'
import { checkout, NODE_VERSIONS, nodeOf, output, run, runKitTests, tool } from './support.mjs'

/** @param {import('./package.mjs').Packed} packed */
export async function checkVitest({ project }) {
  for (const vitest of [tool('vitest'), join(checkout, 'node_modules/vitest')]) {
    assert.match(await runKitTests(project, vitest), /Tests +4 passed/)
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
