// Long runs that the test suite has no time for: npm run soak. It fails if a promise of docs/reliability.md is broken.
// That command starts V8's young generation at its full size, so that its growth is not taken for a leak.
import assert from 'node:assert/strict'
import { execFile } from 'node:child_process'
import { readdirSync } from 'node:fs'
import { promisify } from 'node:util'
import { connect, launch, ServerGoneError } from 'vimbridge'
import { statusOf } from '../bench/measure.mjs'

const MB = 1e6

/** @param {number} pid */
const usage = (pid) => ({
  resident: (statusOf(pid, 'VmRSS') * 1024) / MB,
  descriptors: readdirSync(`/proc/${pid}/fd`).length,
})

async function millionCalls() {
  const vim = await launch({ headless: true })
  const { signal } = new AbortController()
  /** @type {((i: number) => Promise<unknown>)[]} */
  const kinds = [
    async (i) => Number(await vim.sendExpr(String(i))),
    async (i) => Number(vim.sendExprSync(String(i))),
    (i) => vim.eval(`{'é': [${i}, 0.5]}`, { signal }).then((value) => Object(value).é[0]),
    (i) => vim.call('abs', [-i]),
    (i) => vim.eval(`nosuch${i}`).catch((error) => Number(/nosuch(\d+)/.exec(error.message)?.[1])),
  ]
  const marks = []
  for (let i = 1; i <= 1_000_000; i++) {
    const call = i % 100 ? kinds[i % kinds.length] : async () => Number(await vim.sendKeys2('0', String(i)))
    assert.equal(await call?.(i), i)
    if (i % 100_000 > 0) continue
    globalThis.gc?.()
    marks.push({ heap: process.memoryUsage().heapUsed / MB, node: usage(process.pid), vim: usage(vim.pid) })
  }
  await vim.close()

  const [first, last] = [marks[0], marks.at(-1)]
  assert(first && last)
  /** @type {(a: number, b: number) => string} */
  const change = (a, b) => `${a.toFixed(1)} → ${b.toFixed(1)} MB`
  console.log(
    `1,000,000 calls, from the 100,000th to the last: heap ${change(first.heap, last.heap)},`,
    `Node resident ${change(first.node.resident, last.node.resident)}, Vim resident ${change(first.vim.resident, last.vim.resident)},`,
    `descriptors ${first.node.descriptors} → ${last.node.descriptors} and ${first.vim.descriptors} → ${last.vim.descriptors}`,
  )
  assert(last.heap - first.heap < 1, 'the heap grew')
  assert(last.node.resident - first.node.resident < 10 && last.vim.resident - first.vim.resident < 2, 'memory grew')
  assert.deepEqual([last.node.descriptors, last.vim.descriptors], [first.node.descriptors, first.vim.descriptors])
}

async function eightProcesses() {
  const vim = await launch({ headless: true })
  await vim.command('let g:log = []')
  // One call in fifty is large, so that together they would pass Vim's limit.
  const sender = `
    import assert from 'node:assert/strict'
    import { connect } from 'vimbridge'
    const vim = await connect({ serverName: process.argv[1] })
    const first = Number(process.argv[2])
    const expr = (id) => '[add(log, ' + id + ')[-1], "' + 'x'.repeat(id % 50 ? 0 : 60_000) + '"][0]'
    for (let start = first; start < first + 5000; start += 100) {
      const ids = Array.from({ length: 100 }, (_, i) => start + i)
      const replies = await Promise.all(ids.map((id) => (id % 3 ? vim.eval(expr(id)) : vim.sendExpr(expr(id)))))
      assert.deepEqual(replies.map(Number), ids)
    }`
  const start = performance.now()
  await Promise.all(
    Array.from({ length: 8 }, (_, index) =>
      promisify(execFile)(
        process.execPath,
        ['--input-type=module', '-e', sender, String(vim.serverName), String(index * 5000)],
        {
          env: { ...process.env, ...vim.env },
        },
      ),
    ),
  )
  const seconds = (performance.now() - start) / 1000
  assert.deepEqual(await vim.eval('sort(log, "n")'), [...Array(40_000).keys()])
  console.log(`8 processes × 5,000 calls: every reply right and every side effect once, in ${seconds.toFixed(1)} s`)
  await vim.close()
}

async function terminalVim() {
  const vim = await launch({ headless: true, gui: false })
  await vim.command('let g:log = []')
  const times = []
  for (let i = 1; i <= 20_000; i++) {
    const start = performance.now()
    assert.equal(await vim.eval('len(add(log, 0))'), i)
    times.push(performance.now() - start)
  }
  const slowest = Math.max(...times)
  const nudged = times.filter((time) => time >= 10).length
  console.log(
    `20,000 calls to a terminal Vim: none lost, ${nudged} took 10 ms or more, the slowest ${slowest.toFixed(1)} ms`,
  )
  assert(slowest <= 100, 'a call took more than 100 ms')
  await vim.close()
}

async function killedVims() {
  const times = []
  while (times.length < 20) {
    const vim = await launch({ headless: true })
    for (let count = 0; count < 30; count++) await vim.ping()
    const pending = vim.command(`call server2client('${vim.clientId}', '') | sleep 100`)
    await vim.read()
    const start = performance.now()
    process.kill(vim.pid, 'SIGKILL')
    await assert.rejects(pending, ServerGoneError)
    times.push(performance.now() - start)
    await vim.close()
  }
  console.log(`20 Vims killed during a call: ServerGoneError after ${Math.max(...times).toFixed(1)} ms at most`)
  assert(Math.max(...times) <= 100, 'the error took more than 100 ms')
}

/** Closes the channel again and again, as a plugin might, while calls and events flow. */
async function movesUnderLoad() {
  const vim = await launch({ headless: true })
  const plugin = await connect({ serverName: vim.serverName, display: vim.display, transport: 'x11' })
  const script = `values(filter(copy(g:vimbridge_scripts), 'v:key =~# "^transport-"'))[0]`
  const close = `call map(values(call('<SNR>' . ${script} . '_Links', [])), 'ch_close(v:val.channel)')`
  const heard = /** @type {unknown[]} */ ([])
  await vim.command('let g:log = []')
  await vim.subscribe('User', ({ value }) => heard.push(value), { expr: 'g:log[-1]' })
  const [answered, counts] = [/** @type {number[]} */ ([]), { calls: 0, moves: 0, failed: 0 }]

  const call = async (/** @type {number} */ id) => {
    const expr = `[add(log, ${id}), execute("doautocmd <nomodeline> User"), ${id}][2]`
    try {
      assert.equal(Number(await (id % 3 ? vim.eval(expr) : vim.sendExpr(expr))), id)
      answered.push(id)
    } catch (error) {
      if (Object(error).code !== 'ERR_VIM_CHANNEL') throw error
      counts.failed++
    }
  }
  while (counts.moves < 300) {
    const calls = Array.from({ length: 50 }, () => call(counts.calls++))
    if (vim.transport === 'channel') {
      counts.moves++
      await plugin.command(close)
    }
    await Promise.all(calls)
    await vim.ping().catch(() => {})
  }
  const log = /** @type {number[]} */ (await vim.eval('g:log'))
  const ran = new Set(log)
  assert(counts.failed > 0, 'no channel was closed under a call')
  assert.equal(ran.size, log.length, 'a call ran twice')
  assert(
    answered.every((id) => ran.has(id)),
    'a call that was answered did not run',
  )
  const ordered = log.filter((id) => id % 3)
  assert.deepEqual(
    ordered,
    ordered.toSorted((a, b) => a - b),
  )
  assert.equal(await vim.eval('v:errmsg'), '')
  await vim.type('')
  assert.deepEqual(heard, log, 'events were lost, doubled or out of order')
  console.log(
    `${counts.moves} moves and closed channels under ${counts.calls} calls: none ran twice, ${counts.failed} failed with ERR_VIM_CHANNEL, no event lost`,
  )
  plugin.close()
  await vim.close()
}

for (const transport of ['auto', 'x11']) {
  console.log(`\nWith the transport ${transport}:`)
  process.env.VIMBRIDGE_TRANSPORT = transport
  await killedVims()
  await terminalVim()
  await eightProcesses()
  if (transport === 'auto') await movesUnderLoad()
  await millionCalls()
}
