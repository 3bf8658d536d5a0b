// The calls that programs really make, each beside the same call through Neovim's client. Alone: node bench/calls.mjs
import { fileURLToPath } from 'node:url'
import { connect, launch } from 'vimbridge'
import { cpuMs, interleave, linesOf, summarize, timed } from './measure.mjs'
import { neovimClient } from './peers.mjs'
import { callsTable } from './report.mjs'

/** @typedef {Pick<import('./scenarios.mjs').Stage, 'vim' | 'overX11' | 'neovim'>} Stage */
/** @typedef {(client: any) => Promise<unknown>} Call Both clients have `eval`, `call` and `command`. */

const SET_UP = [
  'function! Add(a, b)',
  'return a:a + a:b',
  'endfunction',
  'let g:config = {"width": 80, "names": ["a", "b"]}',
]
const MANY = 10_000

/** @type {(call: Call) => Call} */
const many = (call) => (client) => Promise.all(Array.from({ length: MANY }, () => call(client)))

/**
 * The work, the share of Neovim's time that it should take at most, and the call.
 * @type {Record<'one' | 'many', [work: string, target: number, call: Call][]>}
 */
const WORK = {
  one: [
    ["`sendExpr('1+1')`", 0.7, (client) => (client.sendExpr ? client.sendExpr('1+1') : client.eval('1+1'))],
    ["`eval('1+1')`", 0.7, (client) => client.eval('1+1')],
    ['`eval` of a String', 0.7, (client) => client.eval('expand("%:p") . &filetype')],
    ['`eval` of a Dict', 0.9, (client) => client.eval('g:config')],
    ['`call` of `line()`', 0.65, (client) => client.call('line', ['.'])],
    ['`call` of `getline()`', 0.65, (client) => client.call('getline', [1])],
    ['`call` of `getcurpos()`, a List', 0.9, (client) => client.call('getcurpos', [])],
    ['`call` of `getline()`, 20 lines', 0.9, (client) => client.call('getline', [1, 20])],
    ['`call` of `getwininfo()`, Dicts', 0.9, (client) => client.call('getwininfo', [])],
    ["`call` of a user's function", 0.65, (client) => client.call('Add', [1, 2])],
    ["`command('let x = 1')`", 1, (client) => client.command('let x = 1')],
  ],
  many: [
    ['10,000 at once: `call` of `line()`', 0.35, many((client) => client.call('line', ['.']))],
    ["10,000 at once: `call` of a user's function", 0.35, many((client) => client.call('Add', [1, 2]))],
    ['10,000 at once: `eval`', 0.35, many((client) => client.eval('1+1'))],
  ],
}

/**
 * A sampler that also notes the CPU time of a call, in Node and in the editor.
 * @param {number | undefined} editor Its process id.
 * @param {() => Promise<unknown>} work
 */
function metered(editor, work) {
  /** @type {Record<'node' | 'editor', number[]>} */
  const costs = { node: [], editor: [] }
  return {
    /** @type {import('./measure.mjs').Sampler} */
    async sampler(count) {
      if (count === 0) return []
      const [before, usage] = [cpuMs(editor), process.cpuUsage()]
      const samples = await timed(work)(count)
      const { user, system } = process.cpuUsage(usage)
      costs.node.push((user + system) / 1000 / count)
      costs.editor.push((cpuMs(editor) - before) / count)
      return samples
    },
    cpu: () => ({ node: summarize(costs.node).median, editor: summarize(costs.editor).median }),
  }
}

/** @param {Stage} stage */
export async function measureCalls({ vim, overX11, neovim }) {
  for (const client of [vim, neovim?.client]) {
    await client?.call('execute', [SET_UP])
    await client?.call('setline', [1, linesOf(20)])
  }
  const results = []
  for (const [group, rounds, perRound] of /** @type {const} */ ([
    ['one', 40, 200],
    ['many', 12, 1],
  ])) {
    const rows = WORK[group].map(([work, target, call]) => {
      const [ours, theirs] = [metered(vim.pid, () => call(vim)), metered(neovim?.pid, () => call(neovim?.client))]
      return { work, target, ours, theirs, overX11: timed(() => call(overX11)) }
    })
    // The kernel moves an editor to Node's core and back for seconds at a time. So each round has a turn for every row.
    /** @type {Record<string, [number, import('./measure.mjs').Sampler]>} */
    const contenders = {}
    for (const row of rows) {
      contenders[`ours ${row.work}`] = [perRound, row.ours.sampler]
      contenders[`x11 ${row.work}`] = [Math.ceil(perRound / 10), row.overX11]
      contenders[`neovim ${row.work}`] = [neovim ? perRound : 0, row.theirs.sampler]
    }
    const times = await interleave(rounds, contenders)
    for (const { work, target, ours, theirs } of rows) {
      const of = (/** @type {string} */ who) => times[`${who} ${work}`] ?? summarize([])
      const cpu = { ours: ours.cpu(), neovim: theirs.cpu() }
      results.push({ group, work, target, ours: of('ours'), overX11: of('x11'), neovim: of('neovim'), cpu })
    }
  }
  return results
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const vim = await launch({ headless: true })
  Object.assign(process.env, vim.env)
  const overX11 = await connect({ serverName: vim.serverName, transport: 'x11' })
  const neovim = neovimClient()
  try {
    console.log(callsTable(await measureCalls({ vim, overX11, neovim })))
  } finally {
    neovim?.close()
    overX11.close()
    await vim.close()
  }
}
