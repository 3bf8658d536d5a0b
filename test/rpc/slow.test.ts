// After a slow request, a gvim that gets no other event must still go on with its messages and timers.
import { once } from 'node:events'
import { existsSync } from 'node:fs'
import { createServer } from 'node:net'
import { join } from 'node:path'
import { describe, expect, onTestFinished, test } from 'vitest'
import { scratch } from '../support/files.js'
import { launched } from '../support/vim.js'
import { optionsFor, reach, TRANSPORTS, type Transport } from './support.js'

// Vim stops reading its queue after 100 ms. A :sleep would serve the queue, so this computes.
const BUSY = [
  'function Busy(...)',
  '  let start = reltime() | while reltimefloat(reltime(start)) < 0.12 | endwhile',
  'endfunction',
]

async function quietGvim(transport: Transport) {
  const vimrc = ['set guicursor=a:blinkon0 updatetime=100000', ...BUSY]
  const vim = await launched({ gui: true, vimrc, ...optionsFor(transport) })
  await reach(vim, transport)
  return vim
}

describe.for(TRANSPORTS)('over %s', (transport) => {
  test('a slow command ends, and so do the calls that wait behind a slow one', async () => {
    const vim = await quietGvim(transport)
    expect(await vim.command('call Busy() | echo 1')).toBe('1')
    expect(await vim.command(['call Busy()', 'echo 2'])).toBe('2')
    const crowd = [vim.call('Busy'), vim.ping(), vim.command('call Busy()'), vim.sendExpr('Busy() + 3'), vim.ping()]
    expect(await Promise.all(crowd)).toContain('3')
  })

  test.for(['call Busy()', 'sleep 120m'])('the screen is drawn after `%s`', async (slow) => {
    const vim = await quietGvim(transport)
    const drawn = join(scratch(), 'drawn')
    await vim.call('setreg', ['p', drawn])
    await vim.command(`set laststatus=2 statusline=%{getline(1)=='new'?writefile([],@p):''}`)
    await vim.command(`${slow} | call setline(1, 'new')`)
    await expect.poll(() => existsSync(drawn), { interval: 5 }).toBe(true)
  })
})

test.runIf(TRANSPORTS.includes('channel'))("calls that wait behind a plugin's slow message end", async () => {
  const vim = await quietGvim('channel')
  const server = createServer().listen(0, '127.0.0.1')
  onTestFinished(() => void server.close())
  await once(server, 'listening')
  const accepted = once(server, 'connection')
  // This channel is the newer one, so Vim serves it first.
  await vim.command(`let g:plugin = ch_open('127.0.0.1:${server.address().port}')`)
  const [plugin] = await accepted
  for (let round = 0; round < 3; round++) {
    // Any timer would wake gvim.
    await vim.sendExpr('timer_start(0, {-> [timer_stopall(), ch_sendraw(g:plugin, "idle")]})')
    await once(plugin, 'data')
    // Stopped, so that it reads all the messages at once.
    process.kill(vim.pid, 'SIGSTOP')
    const pings = Promise.all([vim.ping(), vim.ping(), vim.ping()])
    await new Promise((resolve) => plugin.write('["ex","call Busy()"]\n', () => setImmediate(resolve)))
    process.kill(vim.pid, 'SIGCONT')
    expect(await pings).toHaveLength(3)
  }
})
