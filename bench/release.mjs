// A Vim per test, in this build and in another one. Alone: node bench/release.mjs DIRECTORY-OF-THE-OTHER-PACKAGE
import { execFile } from 'node:child_process'
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { interleave } from './measure.mjs'

const ROUNDS = 4
const TESTS = 50
const root = fileURLToPath(new URL('..', import.meta.url))

/** The time runs from before the kit is loaded until its last Vim is gone. It leaves out vitest's own start. */
const SUITE = `
  import { afterAll, expect } from 'vitest'
  const start = performance.now()
  afterAll(() => console.log('took', performance.now() - start))
  const { createTest } = await import('vimbridge/vitest')
  createTest({ x11: false, isolate: true }).for([...Array(${TESTS}).keys()])('%i', async (_, { vim }) => {
    await vim.edit('notes.txt', ['one', 'two'])
    await vim.type('dd')
    await expect(vim).toHaveText('two')
    await expect(vim).toShow('two')
  })`

/**
 * Makes a user's project that has this package installed. Its sampler gives the time of one test, from a whole run.
 * @param {string} project
 * @param {string} installed
 * @returns {import('./measure.mjs').Sampler}
 */
function suiteIn(project, installed) {
  mkdirSync(join(project, 'node_modules'), { recursive: true })
  symlinkSync(resolve(installed), join(project, 'node_modules/vimbridge'))
  // The kit must get the same copy of vitest as the test does.
  const vitest = join(project, 'node_modules/vitest')
  symlinkSync(resolve(installed, 'node_modules/vitest'), vitest)
  writeFileSync(join(project, 'a.test.mjs'), SUITE)
  // Vitest would transform a package that is linked, as it does the user's own code.
  const config = 'export default { test: { testTimeout: 60000, server: { deps: { external: [/\\/dist\\//] } } } }'
  writeFileSync(join(project, 'vitest.config.mjs'), config)
  return async () => {
    const args = [join(vitest, 'vitest.mjs'), 'run', '--reporter=default']
    const { stdout } = await promisify(execFile)(process.execPath, args, {
      cwd: project,
      env: { ...process.env, NO_COLOR: '1' },
    })
    return [Number(/^took (\S+)/m.exec(stdout)?.[1]) / TESTS]
  }
}

/**
 * The time of an isolated test without X11, `now` and in the `released` build.
 * @param {string} released The directory of a package that has been built, with its node_modules.
 */
export async function measureAgainstRelease(released) {
  const directory = mkdtempSync(join(tmpdir(), 'vimbridge-bench-'))
  try {
    return await interleave(ROUNDS, {
      now: [1, suiteIn(join(directory, 'now'), root)],
      released: [1, suiteIn(join(directory, 'released'), released)],
    })
  } finally {
    rmSync(directory, { recursive: true, force: true })
  }
}

/**
 * Each target as the work, the ratio that was measured, its upper bound, and the unit.
 * @param {Awaited<ReturnType<typeof measureAgainstRelease>>} times
 * @returns {[work: string, value: number, bound: number, unit: string][]}
 */
export const releaseTargets = ({ now, released }) => [
  ['a Vim per test, against the release that had no terminal', now.median / released.median, 1.3, '×'],
]

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  if (!process.argv[2]) throw new Error('Give the directory of the build to compare with')
  const times = await measureAgainstRelease(process.argv[2])
  console.log(`A test takes ${times.now.median.toFixed(1)} ms, and took ${times.released.median.toFixed(1)} ms`)
  for (const [, ratio, bound] of releaseTargets(times))
    console.log(`${ratio.toFixed(2)} times; the target is at most ${bound}`)
}
