import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { fileURLToPath } from 'node:url'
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

/** The time in ms of 200 `isolated` tests without X11, and of 200 `bare` starts of the same Vim, taken in turns. */
export async function measureIsolatedTests() {
  const settings = checkLaunchOptions({ x11: false })
  const [executable = 'vim'] = findCandidates(settings, process.env)
  const pool = new Pool(settings, { isolate: true })
  /** @type {['isolated' | 'bare', (count: number) => Promise<void>][]} */
  const contenders = [
    ['isolated', (count) => isolatedTests(pool, count)],
    ['bare', (count) => bareStarts(executable, count)],
  ]
  const totals = { tests: TESTS, isolated: 0, bare: 0 }
  // Once for the caches.
  for (const [, run] of contenders) await run(3)
  for (let round = 0; round < ROUNDS; round++) {
    for (const [name, run] of contenders.reverse()) {
      const start = performance.now()
      await run(TESTS / ROUNDS)
      totals[name] += performance.now() - start
    }
  }
  return totals
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const { tests, isolated, bare } = await measureIsolatedTests()
  console.log(`${tests} isolated tests: ${isolated.toFixed(0)} ms; ${tests} bare starts: ${bare.toFixed(0)} ms`)
  console.log(`${(isolated / bare).toFixed(2)} times; the target is at most 1.5`)
}
