// What the benchmark measures in a process of its own: node child.mjs TASK SERVERNAME
import { readFileSync } from 'node:fs'
import { setTimeout } from 'node:timers/promises'

const [task, serverName] = process.argv.slice(2)
const connect = async () => (await import('vimbridge')).connect({ serverName })
// Not resourceUsage(), whose peak includes that of the process which forked this one.
const peakBytes = () => Number(/VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))?.[1]) * 1024

if (task === 'get') {
  await (await (await connect()).buffer()).getLines()
  console.log(peakBytes())
} else if (task === 'set') {
  const lines = Array.from({ length: 1_000_000 }, (_, i) => Buffer.from(`line ${i} `.padEnd(49, '.')).toString())
  await (await (await connect()).buffer()).setLines(lines)
  console.log(peakBytes())
} else {
  if (task === 'subscribe') await (await connect()).subscribe('BufWritePost', () => {})
  process.stdin.resume().on('end', () => process.exit())
  // V8 tidies its heap once, some 8 seconds after the start.
  await setTimeout(10_000)
  console.log('idle')
}
