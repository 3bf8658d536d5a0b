// What the benchmark measures in a process of its own: node child.mjs TASK SERVERNAME
import { setTimeout } from 'node:timers/promises'
import { linesOf, statusOf } from './measure.mjs'

const [task, serverName] = process.argv.slice(2)
const connect = async () => (await import('vimbridge')).connect({ serverName })
// Not resourceUsage(), whose peak includes that of the process which forked this one.
const peakBytes = () => statusOf(process.pid, 'VmHWM') * 1024

/** @param {() => Promise<{ eval(expr: string): Promise<unknown> }>} prepare */
async function timeFirstCalls(prepare) {
  const client = await prepare()
  const start = performance.now()
  for (let count = 0; count < 1000; count++) await client.eval('1+1')
  console.log(performance.now() - start)
  process.exit()
}

/** A client of the buffer that has made enough calls to be on a channel, if it may. */
async function warmBuffer() {
  const vim = await connect()
  for (let count = 0; count < 30; count++) await vim.ping()
  return vim.buffer()
}

if (task === 'first') {
  await timeFirstCalls(connect)
} else if (task === 'neovim') {
  await timeFirstCalls(async () => {
    const neovim = (await import('./peers.mjs')).neovimClient()
    if (!neovim) throw new Error('There is no nvim')
    // Its first answer waits for Neovim to start.
    await neovim.client.eval('0')
    return neovim.client
  })
} else if (task === 'get') {
  await (await warmBuffer()).getLines()
  console.log(peakBytes())
} else if (task === 'set') {
  const lines = linesOf(1_000_000)
  await (await warmBuffer()).setLines(lines)
  console.log(peakBytes())
} else {
  if (task === 'subscribe') await (await connect()).subscribe('BufWritePost', () => {})
  process.stdin.resume().on('end', () => process.exit())
  // V8 tidies its heap once, some 8 seconds after the start.
  await setTimeout(10_000)
  console.log('idle')
}
