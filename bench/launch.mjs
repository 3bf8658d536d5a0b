import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { launch } from '../lib/index.js'
import { checkLaunchOptions } from '../lib/launch/options.js'
import { pluginSource } from '../lib/transport/finder.js'
import { Pool } from '../lib/vitest/pool.js'
import { onPath } from '../scripts/system.mjs'
import { interleave } from './measure.mjs'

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

/**
 * The settings that `launch` gives a Vim without X11, and nothing else of ours.
 * @param {string[]} more
 */
export const bareVimArguments = (more = []) => [
  ...['-v', '--clean', '-N', '-u', 'NORC', '-X', '--not-a-term', ...more],
  ...['--cmd', 'set runtimepath=$VIMRUNTIME packpath=$VIMRUNTIME noswapfile shortmess+=I | filetype plugin on'],
]

/**
 * From the spawn until a terminal Vim first waits for a key, with the settings that `launch` gives it.
 * @param {string} executable
 * @param {string[]} more
 * @returns {import('./measure.mjs').Sampler}
 */
const terminalVim = (executable, more) => async () => {
  const args = [...bareVimArguments(more), ...['--cmd', 'autocmd SafeState * ++once call echoraw("ready") | qall!']]
  const start = performance.now()
  const child = spawn(executable, args, { env: { ...process.env, TERM: 'xterm' }, stdio: ['pipe', 'pipe', 'ignore'] })
  let ms = Number.NaN
  child.stdout.on('data', (text) => {
    if (text.includes('ready')) ms = performance.now() - start
  })
  await once(child, 'close')
  return [ms]
}

/** `launch({ x11: false })`, that Vim's `own` start-up, and its start-up with the `plugin`. Of the plainest Vim at hand. */
export async function measureLaunchWithoutX11() {
  const executable = onPath('vim.basic') ? 'vim.basic' : 'vim'
  const directory = mkdtempSync(join(tmpdir(), 'vimbridge-bench-'))
  writeFileSync(join(directory, 'plugin.vim'), pluginSource)
  const plugin = ['--cmd', 'execute "source" fnameescape($VIMBRIDGE_DOORS . "/plugin.vim")']
  process.env.VIMBRIDGE_DOORS = directory
  const timeIt = async () => {
    const start = performance.now()
    const vim = await launch({ x11: false, executable })
    const ms = performance.now() - start
    await vim.close()
    return [ms]
  }
  try {
    return await interleave(60, {
      own: [1, terminalVim(executable, [])],
      plugin: [1, terminalVim(executable, plugin)],
      launch: [1, timeIt],
    })
  } finally {
    delete process.env.VIMBRIDGE_DOORS
    rmSync(directory, { recursive: true, force: true, maxRetries: 3 })
  }
}
