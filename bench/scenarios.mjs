// What is measured. Each scenario gives summaries by name.
import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { setTimeout } from 'node:timers/promises'
import { cpuMs, interleave, linesOf, statusOf, summarize, timed } from './measure.mjs'

/**
 * @typedef {object} Stage
 * @property {import('vimbridge').LaunchedVim} vim
 * @property {import('vimbridge').VimClient} overX11 A client of the same Vim that keeps to X11.
 * @property {string} name The server's.
 * @property {import('vimbridge').VimClient} second Another Vim, to call the first.
 * @property {ReturnType<typeof import('./peers.mjs').floorClient>} floor
 * @property {Awaited<ReturnType<typeof import('./peers.mjs').x11Client>>} x11
 * @property {Awaited<ReturnType<typeof import('./peers.mjs').bareChannel>>} channel
 * @property {ReturnType<typeof import('./peers.mjs').neovimClient>} neovim
 */

/** @typedef {'auto' | 'x11'} Transport */

/**
 * Extra certificates can triple Node's start-up, and its spread with it.
 * @param {Transport} transport
 */
const envFor = (transport) => ({ ...process.env, NODE_EXTRA_CA_CERTS: undefined, VIMBRIDGE_TRANSPORT: transport })

/** @type {(transport: Transport, ...args: string[]) => string} */
const node = (transport, ...args) => execFileSync(process.execPath, args, { encoding: 'utf8', env: envFor(transport) })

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
export async function oneCall({ vim, overX11, name, second, floor, channel, x11, neovim }) {
  const fromVim = `let g:start = reltime() | call remote_expr('${name}', '1+1') | echo reltimefloat(reltime(g:start)) * 1000`
  return interleave(100, {
    floor: [200, floor.sampler('1+1')],
    sendExpr: [200, timed(() => vim.sendExpr('1+1'))],
    sendExprSync: [200, timed(() => vim.sendExprSync('1+1'))],
    eval: [200, timed(() => vim.eval('1+1'))],
    call: [200, timed(() => vim.call('abs', [-2]))],
    sendExprOverX11: [200, timed(() => overX11.sendExpr('1+1'))],
    evalOverX11: [200, timed(() => overX11.eval('1+1'))],
    channel: [200, timed(channel.asking('1+1'))],
    x11: [200, timed(x11.call)],
    neovim: [neovim ? 200 : 0, timed(() => neovim?.client.eval('1+1'))],
    process: [1, timed(() => execFileSync('gvim', ['-v', '--servername', name, '--remote-expr', '1+1']))],
    remoteExpr: [1, async () => [Number(await second.command(fromVim))]],
  })
}

/** @param {Stage} stage */
export async function keys({ vim, overX11, floor, channel }) {
  await (await vim.buffer()).setLines(linesOf(20))
  const result = await interleave(20, {
    floor: [100, floor.sampler('1+1')],
    confirmedKeys: [100, floor.sampler(CONFIRMED_KEYS, 'k')],
    sendKeys2: [100, timed(() => vim.sendKeys2(KEYS, 'line(".")'))],
    type: [100, timed(() => vim.type(KEYS))],
    typeOverX11: [100, timed(() => overX11.type(KEYS))],
    channelKeys: [100, timed(channel.typing(KEYS))],
  })
  const failing = await timed(() => vim.type('fZ').catch(() => {}))(50)
  return { ...result, failing: summarize(failing) }
}

/** @param {Stage} stage */
export async function buffers({ vim, overX11, floor }) {
  /** @type {(client: import('vimbridge').VimClient, size: number) => import('./measure.mjs').Sampler} */
  const replacing = (client, size) => {
    const lines = linesOf(size)
    return () => inScratchBuffer(client, size, (scratch) => timed(() => scratch.setLines(lines))(1))
  }
  return inScratchBuffer(vim, 100_000, async (buffer) => {
    const same = await overX11.buffer()
    await buffer.setLines(linesOf(100_000))
    return interleave(9, {
      raw: [1, floor.sampler('getline(1,"$")')],
      getLines: [1, timed(() => buffer.getLines())],
      getLinesOverX11: [1, timed(() => same.getLines())],
      setLines: [1, replacing(vim, 100_000)],
      setLinesOverX11: [1, replacing(overX11, 100_000)],
      setLinesTenfold: [1, replacing(vim, 1_000_000)],
    })
  })
}

/** @param {Stage} stage */
export function startUp({ name }) {
  const script = `const vim = await (await import('vimbridge')).connect({ serverName: '${name}' }); await vim.eval('1+1')`
  return interleave(30, {
    node: [1, timed(() => node('auto', '-e', '0'))],
    library: [1, timed(() => node('auto', '--input-type=module', '-e', script))],
    libraryOverX11: [1, timed(() => node('x11', '--input-type=module', '-e', script))],
    cli: [1, timed(() => node('auto', 'dist/cli/main.js', '--servername', name, '--remote-expr', '1+1'))],
  })
}

/**
 * The first 1,000 calls of a new process, with its connecting and its move.
 * @param {Stage} stage
 */
export function firstCalls({ name, neovim }) {
  /** @type {(transport: Transport, task: string) => import('./measure.mjs').Sampler} */
  const child = (transport, task) => async (count) =>
    Array.from({ length: count }, () => Number(node(transport, 'bench/child.mjs', task, name)))
  return interleave(12, {
    eval: [1, child('auto', 'first')],
    evalOverX11: [1, child('x11', 'first')],
    neovim: [neovim ? 1 : 0, child('auto', 'neovim')],
  })
}

/** @param {Stage} stage */
export async function idle({ name }) {
  const watch = async (/** @type {Transport} */ transport, /** @type {string} */ task) => {
    const child = spawn(process.execPath, ['bench/child.mjs', task, name], {
      env: envFor(transport),
      stdio: ['pipe', 'pipe', 'inherit'],
    })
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
  const [bare, subscribed, overX11] = await Promise.all([
    watch('auto', 'bare'),
    watch('auto', 'subscribe'),
    watch('x11', 'subscribe'),
  ])
  return { bare, subscribed, overX11 }
}

/** @param {Stage} stage */
export async function memory({ vim, name }) {
  const peaks = async (/** @type {Transport} */ transport) => {
    await vim.command('new | setlocal bufhidden=wipe')
    const peak = (/** @type {string} */ task) => Number(node(transport, 'bench/child.mjs', task, name))
    const result = { setLines: peak('set'), getLines: peak('get') }
    await vim.command('close!')
    return result
  }
  return { ...(await peaks('auto')), overX11: await peaks('x11') }
}

/**
 * By Vim's clock.
 * @param {Stage} stage
 */
export async function defined({ vim, overX11, floor }) {
  const same = (/** @type {unknown} */ value) => value
  const definitions = [await vim.define('Same', same), await overX11.define('SameOverX11', same)]
  await vim.command([
    'function! Timed(F)',
    'let start = reltime()',
    'call a:F(1)',
    'return reltimefloat(reltime(start)) * 1000',
    'endfunction',
  ])
  /** @type {(name: string) => import('./measure.mjs').Sampler} */
  const calling = (name) => (count) => vim.eval(`map(range(${count}), 'Timed(function("${name}"))')`)
  const result = await interleave(20, {
    floor: [100, floor.sampler('1+1')],
    call: [100, calling('Same')],
    callOverX11: [10, calling('SameOverX11')],
  })
  for (const definition of definitions) await definition.close()
  return result
}
