// What the addon's watch for a reply costs others: the same calls with it and without it. Alone: node bench/citizen.mjs
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { availableParallelism } from 'node:os'
import { createInterface } from 'node:readline'
import { fileURLToPath } from 'node:url'
import { interleave } from './measure.mjs'
import { figure, table } from './report.mjs'

const CALLER = fileURLToPath(new URL('caller.mjs', import.meta.url))

/** @typedef {'ms' | 'cpuMs' | 'turnMs'} Cost */
/** @typedef {[work: string, value: number, bound: number, unit: string]} Target */

/**
 * A Node with a Vim of its own.
 * @param {string} transport
 * @param {string[]} prefix A command that runs both.
 */
function startCaller(transport, prefix = []) {
  const [program = '', ...args] = [...prefix, process.execPath, CALLER, transport]
  const child = spawn(program, args, { stdio: ['pipe', 'pipe', 'inherit'] })
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]()
  return {
    /** @type {(order: { watches: boolean, expr: string, count: number, cost: Cost }) => Promise<number>} */
    async run(order) {
      child.stdin.write(`${JSON.stringify(order)}\n`)
      return Number((await lines.next()).value)
    },
    close: () => Promise.all([once(child, 'exit'), child.stdin.end()]),
  }
}

/**
 * @param {ReturnType<typeof startCaller>[]} callers They all work at once.
 * @param {Cost} cost
 */
async function compare(callers, cost, expr = '1+1', count = 500) {
  /** @type {(watches: boolean) => import('./measure.mjs').Sampler} */
  const sampler = (watches) => async () => {
    const costs = await Promise.all(callers.map((caller) => caller.run({ watches, expr, count, cost })))
    return [Math.max(...costs)]
  }
  // For the first thousands of calls V8's optimizer takes more CPU than the calls do.
  await Promise.all(callers.map((caller) => caller.run({ watches: true, expr, count: 6000, cost })))
  const { on, off } = await interleave(40, { on: [1, sampler(true)], off: [1, sampler(false)] })
  await Promise.all(callers.map((caller) => caller.close()))
  return { watching: on.median, share: on.median / off.median }
}

/** @returns {Promise<Target[]>} */
export async function measureCitizen() {
  /** @type {Target[]} */
  const targets = []
  for (const [transport, way] of /** @type {const} */ ([
    ['auto', 'on a channel'],
    ['x11', 'over X11'],
  ])) {
    const everyCore = () => Array.from({ length: availableParallelism() }, () => startCaller(transport))
    const turn = await compare([startCaller(transport)], 'turnMs')
    const slow = await compare([startCaller(transport)], 'cpuMs', 'Busy()', 100)
    const oneCore = await compare([startCaller(transport, ['taskset', '-c', '0'])], 'ms')
    const workers = await compare(everyCore(), 'ms')
    targets.push(
      [`${way}: between two turns of the event loop, p99`, turn.watching, 1, ' ms'],
      [`${way}: Node's CPU for calls of 1 ms`, slow.share, 1.05, '× without the watch'],
      [`${way}: calls on one core`, oneCore.share, 1.05, '× without the watch'],
      [`${way}: calls with a worker on every core`, workers.share, 1.05, '× without the watch'],
    )
  }
  return targets
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const rows = (await measureCitizen()).map(([work, value, bound, unit]) => [work, figure(value), `≤ ${bound}${unit}`])
  console.log(table([['work', 'measured', 'target'], ...rows]))
}
