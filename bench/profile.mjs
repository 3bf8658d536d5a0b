// Where the time goes: each process's CPU time for a piece of work, beside work that does only a part of it.
import { readdirSync, readFileSync } from 'node:fs'
import { hasCode } from '../lib/util/debug.js'
import { cpuMs, interleave, linesOf, summarize, timed } from './measure.mjs'
import { duration, table } from './report.mjs'
import { CONFIRMED_KEYS, inScratchBuffer, KEYS } from './scenarios.mjs'

/** @typedef {import('./measure.mjs').Sampler} Sampler */
/** @typedef {[label: string, [perRound: number, Sampler]]} Contender */

/** @param {string} authority The file with the cookie of a private display. */
function xvfbOf(authority) {
  const pid = readdirSync('/proc').find((entry) => {
    try {
      const [program = '', ...args] = readFileSync(`/proc/${entry}/cmdline`, 'utf8').split('\0')
      return program.endsWith('Xvfb') && args.includes(authority)
    } catch (error) {
      // Not a process, or one that has ended since.
      if (!hasCode(error, 'ENOENT', 'ENOTDIR', 'ESRCH')) throw error
      return false
    }
  })
  return Number(pid)
}

/** @param {import('./scenarios.mjs').Stage} stage */
export async function profile({ vim, overX11, floor, channel }) {
  const others = [xvfbOf(vim.env.XAUTHORITY), vim.pid]
  /** @type {Record<string, number[][]>} */
  const costs = {}

  /**
   * @param {string} label
   * @param {number} client The process that makes the calls.
   * @param {Sampler} sampler
   * @returns {Sampler}
   */
  const metered = (label, client, sampler) => async (count) => {
    const pids = [client, ...others]
    const before = pids.map(cpuMs)
    const samples = await sampler(count)
    costs[label] ??= []
    costs[label].push(pids.map((pid, at) => (cpuMs(pid) - (before[at] ?? 0)) / count))
    return samples
  }
  /** @type {(label: string, sampler: Sampler) => Contender} */
  const inC = (label, sampler) => [label, [200, metered(label, floor.pid, sampler)]]
  /** @type {(label: string, work: () => unknown) => Contender} */
  const inNode = (label, work) => [label, [200, metered(label, process.pid, timed(work))]]
  /** @type {(label: string, size: number, work: (buffer: import('vimbridge').VimBuffer) => unknown) => Contender} */
  const replacing = (label, size, work) => {
    const sample = (/** @type {import('vimbridge').VimBuffer} */ buffer) => {
      const sampler = timed(() => work(buffer))
      return metered(label, process.pid, sampler)(1)
    }
    return [label, [1, () => inScratchBuffer(vim, size, sample)]]
  }

  await (await vim.buffer()).setLines(linesOf(20))
  await vim.command([
    'function! Least(name, args)',
    'try',
    'return call(a:name, a:args)',
    'catch',
    'endtry',
    'endfunction',
  ])
  const calls = [
    inC('C: `1+1`, the X11 floor', floor.sampler('1+1')),
    inNode('`sendExpr`, over X11', () => overX11.sendExpr('1+1')),
    inNode('bare channel: `1+1`', channel.asking('1+1')),
    inNode('bare channel: `abs()` in a function with a `try`', channel.asking('Least("abs", [-2])')),
    inNode('`call` of `abs()`', () => vim.call('abs', [-2])),
    inNode('`call` of `getwininfo()`', () => vim.call('getwininfo')),
    inNode("`command('let x = 1')`", () => vim.command('let x = 1')),
    inNode('`sendExpr`', () => vim.sendExpr('1+1')),
    inNode('`eval`', () => vim.eval('1+1')),
    inC('C: four keys and a callback', floor.sampler(CONFIRMED_KEYS, 'k')),
    inNode('`type`, four keys, over X11', () => overX11.type(KEYS)),
    inNode('bare channel: four keys and a callback', channel.typing(KEYS)),
    inNode('`type`, one `<Ignore>`', () => vim.type('<Ignore>')),
    inNode('`type`, four keys', () => vim.type(KEYS)),
  ]
  const buffers = [100_000, 1_000_000].flatMap((size) => {
    const [lines, megabytes] = [linesOf(size), size / 20_000]
    const made = `call setline(1, repeat([repeat('.', 49)], ${size}))`
    return [
      replacing(`\`setline()\` alone, ${megabytes} MB`, size, () => vim.command(made)),
      replacing(`\`setLines\`, ${megabytes} MB`, size, (buffer) => buffer.setLines(lines)),
    ]
  })
  /** @type {(rounds: number, contenders: Contender[]) => Promise<string[][]>} */
  const rows = async (rounds, contenders) =>
    Object.entries(await interleave(rounds, Object.fromEntries(contenders))).map(([label, { median }]) => {
      const warm = costs[label]?.slice(-rounds) ?? []
      const cpu = [0, 1, 2].map((at) => summarize(warm.map((each) => each[at] ?? 0)).median)
      return [label, ...[median, ...cpu].map(duration)]
    })
  return table([
    ['work', 'time', 'CPU: client', 'X server', 'Vim'],
    ...(await rows(40, calls)),
    ...(await rows(9, buffers)),
  ])
}
