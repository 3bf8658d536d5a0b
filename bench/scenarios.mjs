// What is measured. Each scenario gives summaries by name.
import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { setTimeout } from 'node:timers/promises'
import { cpuMs, interleave, linesOf, statusOf, summarize, timed } from './measure.mjs'

/**
 * @typedef {object} Stage
 * @property {import('vimbridge').LaunchedVim} vim
 * @property {string} name The server's.
 * @property {import('vimbridge').VimClient} second Another Vim, to call the first.
 * @property {ReturnType<typeof import('./peers.mjs').floorClient>} floor
 * @property {Awaited<ReturnType<typeof import('./peers.mjs').x11Client>>} x11
 * @property {ReturnType<typeof import('./peers.mjs').neovimClient>} neovim
 */

/** @param {string[]} args */
const node = (...args) =>
  // Extra certificates can triple Node's start-up, and its spread with it.
  execFileSync(process.execPath, args, { encoding: 'utf8', env: { ...process.env, NODE_EXTRA_CA_CERTS: undefined } })

export const KEYS = 'jlkh'
/** The least that tells a client when its keys are done. It says nothing when they fail. */
export const CONFIRMED_KEYS = `${KEYS}<Cmd>call server2client(expand('<lt>client>'), '')<CR>`

/**
 * Runs `work` on a new buffer of so many lines, as long as those of `linesOf`.
 * @template T
 * @param {import('vimbridge').VimClient} vim
 * @param {number} size
 * @param {(buffer: import('vimbridge').VimBuffer) => Promise<T>} work
 */
export async function inScratchBuffer(vim, size, work) {
  await vim.command([
    'new | setlocal bufhidden=wipe undolevels=-1',
    `call setline(1, repeat([repeat('-', 49)], ${size}))`,
    'setlocal undolevels<',
  ])
  const result = await work(await vim.buffer())
  await vim.command('close!')
  return result
}

/** @param {Stage} stage */
export async function oneCall({ vim, name, second, floor, x11, neovim }) {
  const fromVim = `let g:start = reltime() | call remote_expr('${name}', '1+1') | echo reltimefloat(reltime(g:start)) * 1000`
  return interleave(100, {
    floor: [200, floor.sampler('1+1')],
    sendExpr: [200, timed(() => vim.sendExpr('1+1'))],
    sendExprSync: [200, timed(() => vim.sendExprSync('1+1'))],
    eval: [200, timed(() => vim.eval('1+1'))],
    call: [200, timed(() => vim.call('abs', [-2]))],
    x11: [200, timed(x11.call)],
    neovim: [neovim ? 200 : 0, timed(() => neovim?.eval())],
    process: [1, timed(() => execFileSync('gvim', ['-v', '--servername', name, '--remote-expr', '1+1']))],
    remoteExpr: [1, async () => [Number(await second.command(fromVim))]],
  })
}

/** @param {Stage} stage */
export async function keys({ vim, floor }) {
  await (await vim.buffer()).setLines(linesOf(20))
  const result = await interleave(20, {
    floor: [100, floor.sampler('1+1')],
    // The next request is served only when Vim is done with the keys, and has drawn their effect.
    rawKeys: [100, floor.sampler(`feedkeys("${KEYS}", "n")`)],
    confirmedKeys: [100, floor.sampler(CONFIRMED_KEYS, 'k')],
    sendKeys2: [100, timed(() => vim.sendKeys2(KEYS, 'line(".")'))],
    type: [100, timed(() => vim.type(KEYS))],
  })
  const failing = await timed(() => vim.type('fZ').catch(() => {}))(50)
  return { ...result, failing: summarize(failing) }
}

/** @param {Stage} stage */
export function manyCalls({ vim, floor, neovim }) {
  const many = (/** @type {(i: number) => unknown} */ call) =>
    timed(() => Promise.all(Array.from({ length: 10_000 }, (_, i) => call(i))))
  return interleave(12, {
    floor: [1000, floor.sampler('1+1')],
    call: [1, many((i) => vim.call('abs', [-i]))],
    eval: [1, many(() => vim.eval('1+1'))],
    neovim: [neovim ? 1 : 0, many(() => neovim?.eval())],
  })
}

/** @param {Stage} stage */
export async function buffers({ vim, floor }) {
  const replacing = (/** @type {number} */ size) => {
    const lines = linesOf(size)
    return () => inScratchBuffer(vim, size, (scratch) => timed(() => scratch.setLines(lines))(1))
  }
  const buffer = await vim.buffer()
  await buffer.setLines(linesOf(100_000))
  return interleave(9, {
    raw: [1, floor.sampler('getline(1,"$")')],
    getLines: [1, timed(() => buffer.getLines())],
    setLines: [1, replacing(100_000)],
    setLinesTenfold: [1, replacing(1_000_000)],
  })
}

/** @param {Stage} stage */
export function startUp({ name }) {
  const script = `const vim = await (await import('vimbridge')).connect({ serverName: '${name}' }); await vim.eval('1+1')`
  return interleave(30, {
    node: [1, timed(() => node('-e', '0'))],
    library: [1, timed(() => node('--input-type=module', '-e', script))],
    cli: [1, timed(() => node('dist/cli/main.js', '--servername', name, '--remote-expr', '1+1'))],
  })
}

/** @param {Stage} stage */
export async function idle({ name }) {
  const watch = async (/** @type {string} */ task) => {
    const child = spawn(process.execPath, ['bench/child.mjs', task, name], { stdio: ['pipe', 'pipe', 'inherit'] })
    await once(child.stdout, 'data')
    await setTimeout(200)
    const before = { wakeUps: statusOf(child.pid, 'voluntary_ctxt_switches'), cpuMs: cpuMs(child.pid) }
    await setTimeout(5000)
    const result = {
      wakeUps: statusOf(child.pid, 'voluntary_ctxt_switches') - before.wakeUps,
      cpuMs: cpuMs(child.pid) - before.cpuMs,
      residentBytes: statusOf(child.pid, 'VmRSS') * 1024,
    }
    child.stdin.end()
    await once(child, 'exit')
    return result
  }
  const [bare, subscribed] = await Promise.all([watch('bare'), watch('subscribe')])
  return { bare, subscribed }
}

/** @param {Stage} stage */
export async function memory({ vim, name }) {
  await vim.command('new | setlocal bufhidden=wipe')
  const result = {
    setLines: Number(node('bench/child.mjs', 'set', name)),
    getLines: Number(node('bench/child.mjs', 'get', name)),
  }
  await vim.command('close!')
  return result
}

/** @param {Stage} stage */
export async function defined({ vim }) {
  const definition = await vim.define('Same', (value) => value)
  await vim.command([
    'function! Timed()',
    'let start = reltime()',
    'call Same(1)',
    'return reltimefloat(reltime(start)) * 1000',
    'endfunction',
  ])
  const samples = /** @type {number[]} */ (await vim.eval('map(range(500), "Timed()")'))
  await definition.close()
  return summarize(samples)
}
