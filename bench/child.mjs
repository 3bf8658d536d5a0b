// What the benchmark measures in a process of its own: node child.mjs TASK SERVERNAME
import { setTimeout } from 'node:timers/promises'
import { linesOf, statusOf } from './measure.mjs'

const [task, serverName] = process.argv.slice(2)
const connect = async () => (await import('vimbridge')).connect({ serverName })
// Not resourceUsage(), whose peak includes that of the process which forked this one.
const peakBytes = () => statusOf(process.pid, 'VmHWM') * 1024

if (task === 'get') {
  await (await (await connect()).buffer()).getLines()
  console.log(peakBytes())
} else if (task === 'set') {
  const lines = linesOf(1_000_000)
  await (await (await connect()).buffer()).setLines(lines)
  console.log(peakBytes())
} else {
  if (task === 'subscribe') await (await connect()).subscribe('BufWritePost', () => {})
  process.stdin.resume().on('end', () => process.exit())
  // V8 tidies its heap once, some 8 seconds after the start.
  await setTimeout(10_000)
  console.log('idle')
}
