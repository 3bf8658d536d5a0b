// Long runs that the test suite has no time for: npm run soak. It fails if a promise of docs/reliability.md is broken.
// That command starts V8's young generation at its full size, so that its growth is not taken for a leak.
import assert from 'node:assert/strict'
import { execFile } from 'node:child_process'
import { readdirSync } from 'node:fs'
import { promisify } from 'node:util'
import { launch, ServerGoneError } from 'vimbridge'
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

await killedVims()
await terminalVim()
await eightProcesses()
await millionCalls()
