// A process that makes calls for citizen.mjs: node caller.mjs TRANSPORT. It reads an order from each line, and prints its cost.
import { createInterface } from 'node:readline'
import { launch } from 'vimbridge'
import { summarize } from './measure.mjs'

/** @type {{ spin?: unknown }} */
let addon = {}
const { dlopen } = process
process.dlopen = (/** @type {any} */ module, ...rest) => {
  dlopen(module, ...rest)
  if (module.exports.spin) addon = module.exports
}

const vim = await launch({ headless: true, transport: process.argv[2] === 'x11' ? 'x11' : 'auto' })
const { spin } = addon
if (!spin) throw new Error('The addon is not loaded')
await vim.command([
  'function Busy()',
  'let start = reltime()',
  'while reltimefloat(reltime(start)) < 0.001 | endwhile',
  'endfunction',
])

/** How long the event loop takes for each turn, until the function that it returns is called. That gives the p99. */
function timeTurns() {
  /** @type {number[]} */
  const turns = []
  let last = performance.now()
  let next = setImmediate(function onTurn() {
    turns.push(performance.now() - last)
    last = performance.now()
    next = setImmediate(onTurn)
  })
  return () => {
    clearImmediate(next)
    return summarize(turns).p99
  }
}

for await (const line of createInterface({ input: process.stdin })) {
  const { watches, expr, count, cost } = JSON.parse(line)
  addon.spin = watches ? spin : undefined
  const turnMs = cost === 'turnMs' ? timeTurns() : undefined
  const [start, cpu] = [performance.now(), process.cpuUsage()]
  for (let call = 0; call < count; call++) await vim.eval(expr)
  const { user, system } = process.cpuUsage(cpu)
  console.log(turnMs?.() ?? (cost === 'ms' ? performance.now() - start : (user + system) / 1000))
}
await vim.close()
