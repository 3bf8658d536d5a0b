// What a bare client of Vim's channels gets wrong. A Vim without X11 has no other transport to fall back on.

import { readFileSync } from 'node:fs'
import { expect } from 'vitest'
import { callerOf } from '../../../src/client/client.js'
import { ExprError, type VimClient } from '../../../src/index.js'
import { createTest } from '../../../src/vitest/index.js'
import { scratch } from '../../support/files.js'
import { vimHas } from '../../support/patches.js'
import { collector, failure } from '../../support/vim.js'
import { CLOSE_CHANNELS } from './support.js'

const test = createTest({ x11: false, isolate: true })

test('a large request goes in messages that Vim reads in linear time', async ({ vim }) => {
  const log = `${scratch()}/log`
  await vim.call('ch_logfile', [log])
  const text = '"\\'.repeat(500_000)
  expect(await vim.call('strlen', [text])).toBe(text.length)
  await vim.call('ch_logfile', [''])
  const sizes = [...readFileSync(log, 'latin1').matchAll(/Evaluating expression '(.*)/g)].map(([, expr]) => expr.length)
  expect(sizes.length).toBeGreaterThan(20)
  expect(Math.max(...sizes)).toBeLessThan(50_000)
})

test('a reply larger than the socket comes with no further request', async ({ vim }) => {
  expect(await vim.sendExpr('repeat("é", 5000000)')).toHaveLength(5_000_000)
})

test('an error is an error, and the text "ERROR" is not', async ({ vim }) => {
  await vim.command('let v:errmsg = "earlier"')
  expect(await failure(vim.sendExpr('nosuch()'))).toMatchObject({ constructor: ExprError, vimCode: 'E117' })
  expect([await vim.sendExpr('"ERROR"'), await vim.eval('["ERROR", v:errmsg]')]).toEqual([
    'ERROR',
    ['ERROR', 'earlier'],
  ])
})

test('calls work after an exception that nothing caught', async ({ vim }) => {
  await vim.command(['function Throw()', 'throw "up"', 'endfunction'])
  await failure(vim.type(':call Throw()<CR>'))
  expect(await vim.eval('abs(-1)')).toBe(1)
})

test('invalid bytes survive in requests, replies, Lists and events', async ({ vim }) => {
  const text = 'a\udcff\udcc3é\ufffd'
  const events = collector()
  await vim.subscribe('User', ({ value }) => events.add(value), { expr: 'getline(1)' })
  await vim.call('setline', [1, Array(20).fill(text)])
  await vim.command('doautocmd User Now')
  expect(await vim.eval('strlen(getline(1))')).toBe(8)
  expect([await vim.sendExpr('getline(1)'), ...(await events.until(1))]).toEqual([text, text])
  expect(await vim.eval('getline(1, "$")')).toEqual(Array(20).fill(text))
})

test.for(['', '\x01\x7f"\\u0000\n', 'e\u0301😀\ufffd\u2028', 'a\udcff'])(
  'many lines with %j arrive exact',
  async (text, { vim }) => {
    const lines = Array.from({ length: 20_000 }, (_, at) => (at % 2 ? text : `${text}${at}`))
    await (await vim.buffer()).setLines(lines)
    expect(await vim.call('getline', [1, '$'])).toEqual(lines)
  },
)

test('many lines are not damaged by an encoding that has changed unnoticed', async ({ vim }) => {
  const buffer = await vim.buffer()
  const write = buffer.update(async () => {
    await vim.sendExpr('len(execute("set encoding=latin1"))')
    return Array(20_000).fill('日本').concat(Array(20_000).fill('ASCII'))
  })
  expect(await failure(write)).toMatchObject({ code: 'ERR_VIM_ENCODING' })
  expect(await buffer.getLines()).toEqual([''])
})

test('a call does not overtake one that sleeps, and sendExpr does', async ({ vim }) => {
  const slow = vim.command([
    'let g:state = "asleep"',
    'while !exists("g:go")',
    'sleep 1m',
    'endwhile',
    'let g:state = "done"',
  ])
  const next = vim.eval('g:state')
  await expect.poll(() => vim.sendExpr('get(g:, "state")')).toBe('asleep')
  await vim.sendExpr('execute("let g:go = 1")')
  expect(await Promise.all([slow, next])).toEqual(['', 'done'])
})

test('calls made at once share messages', async ({ vim }) => {
  const { server } = callerOf(vim).session()
  const send = server.sendExpr.bind(server)
  let messages = 0
  server.sendExpr = (...args) => {
    messages++
    return send(...args)
  }
  const numbers = [...Array(10_000).keys()]
  expect(await Promise.all(numbers.map((number) => vim.call('abs', [-number])))).toEqual(numbers)
  expect(messages).toBeLessThan(500)
})

test('a stopped Vim is never left half of a message, which it would drop', async ({ vim }) => {
  await vim.command('let g:log = []')
  process.kill(vim.pid, 'SIGSTOP')
  const calls = [...Array(40).keys()].map((i) => vim.sendExpr(`len(add(g:log, ${i})) .. "${'x'.repeat(30_000)}"[0]`))
  process.kill(vim.pid, 'SIGCONT')
  // Vim reads all that is there while this thread can write no more.
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 300)
  await Promise.all(calls)
  expect(await vim.eval('g:log')).toEqual([...Array(40).keys()])
})

test('after a plugin closes the channel, the door opens another', async ({ vim }) => {
  await vim.define('Twice', (n: number) => n * 2)
  expect(await failure(vim.command(CLOSE_CHANNELS))).toMatchObject({ code: 'ERR_VIM_CHANNEL' })
  expect(await vim.call('Twice', [21])).toBe(42)
})

test('calls and events go on after the user removes all global variables', async ({ vim }) => {
  await vim.command('call filter(g:, 0)').catch(() => {})
  const events = collector()
  await vim.subscribe('User', ({ match }) => events.add(match))
  await vim.command('doautocmd User Still')
  expect(await events.until(1)).toEqual(['Still'])
})

// Vim drops a message whose end is 100 ms late, as the end of any may be on a busy machine.
test.runIf(!vimHas('patch-8.2.4684')).for([
  ['one large request', (vim: VimClient) => vim.call('strlen', ['"\\'.repeat(500_000)])],
  [
    'many requests',
    (vim: VimClient) => Promise.all(Array.from({ length: 200 }, () => vim.sendExpr(`'${'é"'.repeat(999)}'[1 : 0]`))),
  ],
  ['short lines', async (vim: VimClient) => (await vim.buffer()).setLines(Array(100_000).fill("'"))],
  ['a long command', (vim: VimClient) => vim.command(`let g:text = '${'"'.repeat(100_000)}'`)],
] as const)('a relay never gives Vim half of a message: %s', async ([, send], { vim }) => {
  const log = `${scratch()}/log`
  await vim.call('ch_logfile', [log])
  await send(vim)
  await vim.call('ch_logfile', [''])
  const lines = readFileSync(log, 'latin1').split('\n')
  expect(lines.filter((line) => /^[\d. ]+RECV on /.test(line)).length).toBeGreaterThan(20)
  expect(lines.filter((line) => /^[\d. ]+on \d+: Incomplete message/.test(line))).toEqual([])
})
