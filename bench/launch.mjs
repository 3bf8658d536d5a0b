import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { launch } from '../lib/index.js'
import { checkLaunchOptions } from '../lib/launch/options.js'
import { Pool } from '../lib/vitest/pool.js'

const ROUNDS = 15
const RESETS_PER_ROUND = 10

/**
 * From the spawn until gvim first waits for a key, with the settings that `launch` gives it and nothing else of ours.
 * @param {Record<string, string>} env
 */
async function timeGvim(env) {
  const args = [
    ...['-f', '--clean', '-N', '-u', 'NORC', '--servername', 'BENCH-OWN'],
    ...['--cmd', 'set noswapfile shortmess+=I clipboard= guioptions=ciM | filetype plugin on'],
    ...['--cmd', 'autocmd SafeState * ++once call writefile(["ready"], "/dev/stdout", "S") | qall!'],
  ]
  const start = performance.now()
  // Vim cannot open Node's sockets as /dev/stdout, so `cat` lends it a pipe.
  const child = spawn('sh', ['-c', 'gvim "$@" | cat', 'sh', ...args], {
    env: { ...process.env, ...env, NO_AT_BRIDGE: '1', GDK_BACKEND: 'x11' },
    stdio: ['ignore', 'pipe', 'ignore'],
  })
  const closed = once(child, 'close')
  await Promise.race([
    once(child.stdout, 'data'),
    closed.then(() => Promise.reject(new Error('gvim ended before it was ready'))),
  ])
  const ms = performance.now() - start
  await closed
  return ms
}

/** @param {string} display */
async function timeLaunch(display) {
  const start = performance.now()
  const vim = await launch({ display })
  const ms = performance.now() - start
  await vim.close()
  return ms
}

/**
 * All that the kit does between two tests, after one that left some of everything behind.
 * @param {Pool} pool
 * @param {number} count
 */
async function timeResets(pool, count) {
  const samples = []
  let loan = await pool.lend()
  while (samples.length < count) {
    const { vim } = loan
    await vim.edit('notes.txt', ['one', 'two', 'three'])
    await vim.command(['vsplit other', 'set number tabstop=3', 'let g:answer = 42', 'nnoremap Q dd'])
    await vim.command('autocmd BufEnter * let g:entered = 1')
    await vim.type('ihello<Esc>"ayy/l<CR>otext')
    const start = performance.now()
    await pool.takeBack(loan)
    loan = await pool.lend()
    samples.push(performance.now() - start)
    if (loan.vim.pid !== vim.pid) throw new Error('The kit started another Vim, and did not reset this one')
  }
  await pool.takeBack(loan)
  return samples
}

/** Samples in ms, from interleaved runs on one display: the kit's `reset`, `launch`, and `gvim`'s own start-up. */
export async function measureLaunch() {
  const host = await launch({ headless: true, gui: false })
  const pool = new Pool(checkLaunchOptions({ display: host.display }))
  /** @type {Record<'reset' | 'launch' | 'gvim', number[]>} */
  const samples = { reset: [], launch: [], gvim: [] }
  try {
    // Once for the caches.
    await timeGvim(host.env)
    await timeLaunch(host.display)
    await timeResets(pool, 1)
    for (let round = 0; round < ROUNDS; round++) {
      const starts = [
        async () => samples.gvim.push(await timeGvim(host.env)),
        async () => samples.launch.push(await timeLaunch(host.display)),
      ]
      for (const start of round % 2 ? starts.reverse() : starts) await start()
      samples.reset.push(...(await timeResets(pool, RESETS_PER_ROUND)))
    }
  } finally {
    await pool.drain()
    await host.close()
  }
  return samples
}
