// What the kit costs a suite: isolated tests, tests on Neovim, and coverage. Alone: node bench/kit.mjs
import { execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import { cpSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { spawn as spawnOnTerminal } from '@lydell/node-pty'
import { launch } from 'vimbridge'
import { findCandidates } from '../lib/launch/find.js'
import { checkLaunchOptions } from '../lib/launch/options.js'
import { Pool } from '../lib/vitest/pool.js'
import { bareVimArguments } from './launch.mjs'

const TESTS = 200
const ROUNDS = 4

/**
 * Starts Vim with the settings that `launch` gives it and nothing else of ours. It quits when it first waits for a key.
 * @param {string} executable
 * @param {number} count
 */
async function bareStarts(executable, count) {
  const args = [
    ...bareVimArguments(),
    // Before it quits, Vim would wait 100 ms for the terminal to answer these, which is no part of a start.
    ...['--cmd', 'set t_RV= t_u7= t_RF= t_RB='],
    ...['--cmd', 'autocmd SafeState * ++once qall!'],
  ]
  for (let done = 0; done < count; done++) {
    const child = spawn(executable, args, {
      env: { ...process.env, TERM: 'xterm' },
      stdio: ['pipe', 'ignore', 'ignore'],
    })
    const [code] = await once(child, 'close')
    if (code !== 0) throw new Error(`${executable} exited with code ${code}`)
  }
}

/**
 * All that the kit does for small tests, from the first start until the last Vim is gone.
 * @param {Pool} pool
 * @param {number} count
 */
async function isolatedTests(pool, count) {
  try {
    for (let done = 0; done < count; done++) {
      const loan = await pool.lend()
      await loan.vim.edit('notes.txt', ['one', 'two'])
      await loan.vim.type('dd')
      const text = await loan.vim.text()
      await pool.takeBack(loan)
      if (text !== 'two') throw new Error(`A test left ${JSON.stringify(text)}`)
    }
  } finally {
    await pool.drain()
  }
}

/**
 * The time in ms that each contender takes for 200 of its kind, taken in turns.
 * @template {string} Name
 * @param {Record<Name, (count: number) => Promise<void>>} runs
 */
async function totalsOf(runs) {
  const names = /** @type {Name[]} */ (Object.keys(runs))
  const totals = /** @type {Record<Name, number>} */ (Object.fromEntries(names.map((name) => [name, 0])))
  // Once for the caches.
  for (const name of names) await runs[name](3)
  for (let round = 0; round < ROUNDS; round++) {
    for (const name of names.reverse()) {
      const start = performance.now()
      await runs[name](TESTS / ROUNDS)
      totals[name] += performance.now() - start
    }
  }
  return { tests: TESTS, ...totals }
}

/** The time in ms of 200 `isolated` tests without X11, and of 200 `bare` starts of the same Vim. */
export function measureIsolatedTests() {
  const settings = checkLaunchOptions({ x11: false })
  const [executable = 'vim'] = findCandidates(settings, process.env)
  const pool = new Pool(settings, { isolate: true })
  return totalsOf({ isolated: (count) => isolatedTests(pool, count), bare: (count) => bareStarts(executable, count) })
}

/** What a terminal answers when Neovim asks for its background, its status and its kind. Neovim waits for these. */
const ANSWERS = { '\x1b]11;?': '\x1b]11;rgb:ffff/ffff/ffff\x07', '\x1b[5n': '\x1b[0n', '\x1b[c': '\x1b[?1;2c' }

/**
 * Starts Neovim on a pseudo-terminal with nothing of ours. It quits as soon as its main loop runs.
 * @param {string} executable
 * @param {number} count
 */
async function bareNeovimStarts(executable, count) {
  const args = ['--clean', '-n', '-u', 'NORC', '-c', 'call feedkeys(":qall!\\r")']
  for (let done = 0; done < count; done++) {
    const child = spawnOnTerminal(executable, args, {
      name: 'xterm',
      env: { ...process.env, NVIM_LOG_FILE: '/dev/null' },
    })
    child.onData((output) => {
      for (const [question, answer] of Object.entries(ANSWERS)) if (output.includes(question)) child.write(answer)
    })
    const { exitCode } = await new Promise((resolve) => child.onExit(resolve))
    if (exitCode !== 0) throw new Error(`${executable} exited with code ${exitCode}`)
  }
}

/** The time in ms of 200 `isolated` tests on Neovim, and of 200 `bare` starts of it. */
export async function measureNeovimTests(executable = process.env.VIMBRIDGE_TEST_NVIM ?? 'nvim') {
  const { stdout } = await promisify(execFile)(executable, ['--version'])
  const pool = new Pool(checkLaunchOptions({ executable }))
  const totals = await totalsOf({
    isolated: (count) => isolatedTests(pool, count),
    bare: (count) => bareNeovimStarts(executable, count),
  })
  return { version: /v(\S+)/.exec(stdout)?.[1], ...totals }
}

/**
 * Each target as the work, the ratio that was measured, its upper bound, and the unit.
 * @param {Awaited<ReturnType<typeof measureNeovimTests>>} neovim
 * @returns {[work: string, value: number, bound: number, unit: string][]}
 */
export const neovimTargets = ({ version, tests, isolated, bare }) => [
  [`${tests} tests on Neovim ${version}, against bare starts`, isolated / bare, 1.3, '×'],
]

/** A project that tests a copy of matchit, the plugin of about 900 lines that comes with Vim. */
async function matchitProject() {
  const vim = await launch({ x11: false })
  const runtime = await vim.eval('$VIMRUNTIME').finally(() => vim.close())
  const project = mkdtempSync(join(tmpdir(), 'vimbridge-bench-'))
  cpSync(`${runtime}/pack/dist/opt/matchit`, project, { recursive: true, dereference: true })
  const root = fileURLToPath(new URL('..', import.meta.url))
  mkdirSync(join(project, 'node_modules'))
  symlinkSync(root, join(project, 'node_modules/vimbridge'))
  for (const name of ['vitest', '@vitest'])
    symlinkSync(join(root, 'node_modules', name), join(project, 'node_modules', name))
  writeFileSync(
    join(project, 'vitest.config.mjs'),
    `import { vimCoverage } from 'vimbridge/coverage'
    export default { plugins: [vimCoverage()], test: { testTimeout: 60000 } }`,
  )
  writeFileSync(
    join(project, 'matchit.test.mjs'),
    `import { createTest } from 'vimbridge/vitest'
    import { expect } from 'vitest'
    const isolate = process.env.WAY === 'isolated'
    const test = createTest({ x11: false, plugins: ['.'], args: ['-c', 'runtime autoload/matchit.vim'], isolate })
    test.for([...Array(${TESTS}).keys()])('%i', async (_, { vim }) => {
      await vim.edit('a.c', ['#if A', 'int a;', '#else', 'int b;', '#endif'])
      await vim.type('%%')
      await expect(vim).toHaveText(/\\|#endif/, { cursor: '|' })
    })`,
  )
  return project
}

/** The median time in ms of a whole `vitest run` of 200 tests, `plain` and `covered`, with a reused Vim and isolated. */
export async function measureCoverage() {
  const project = await matchitProject()
  const run = async (/** @type {string} */ WAY, /** @type {string[]} */ ...args) => {
    const start = performance.now()
    const options = { cwd: project, env: { ...process.env, WAY, NO_COLOR: '1' } }
    const { stdout } = await promisify(execFile)(
      process.execPath,
      ['node_modules/vitest/vitest.mjs', 'run', ...args],
      options,
    )
    if (args.length > 0 && !/matchit\.vim +\| +[1-9]/.test(stdout)) throw new Error(`No coverage in:\n${stdout}`)
    return performance.now() - start
  }
  const median = (/** @type {number[]} */ times) => times.toSorted((a, b) => a - b)[times.length >> 1] ?? Number.NaN
  const compare = async (/** @type {string} */ way) => {
    const [plain, covered] = /** @type {[number[], number[]]} */ ([[], []])
    for (let round = 0; round < 3; round++) {
      plain.push(await run(way))
      covered.push(await run(way, '--coverage'))
    }
    return { plain: median(plain), covered: median(covered) }
  }
  try {
    return { tests: TESTS, reused: await compare('reused'), isolated: await compare('isolated') }
  } finally {
    rmSync(project, { recursive: true, force: true })
  }
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const { tests, isolated, bare } = await measureIsolatedTests()
  console.log(`${tests} isolated tests: ${isolated.toFixed(0)} ms; ${tests} bare starts: ${bare.toFixed(0)} ms`)
  console.log(`${(isolated / bare).toFixed(2)} times; the target is at most 1.5`)
  const neovim = await measureNeovimTests()
  console.log(
    `On Neovim ${neovim.version}: ${neovim.isolated.toFixed(0)} ms; bare starts: ${neovim.bare.toFixed(0)} ms`,
  )
  console.log(`${(neovim.isolated / neovim.bare).toFixed(2)} times; the target is at most 1.3`)
  const { reused, isolated: apart } = await measureCoverage()
  for (const [way, { plain, covered }] of Object.entries({ reused, isolated: apart })) {
    console.log(`${tests} tests, ${way}: ${plain.toFixed(0)} ms; with --coverage: ${covered.toFixed(0)} ms`)
    console.log(`${(covered / plain).toFixed(2)} times; the target is at most 1.5`)
  }
}
