import { expect } from 'vitest'
import { ExprError, ServerGoneError, TimeoutError } from '../../src/index.js'
import { test } from '../../src/vitest/index.js'
import { milestone } from '../support/milestone.js'
import { failure, startVim } from '../support/vim.js'

const range = (length) => Array.from({ length }, (_, i) => i)

test('calls take effect in the order they were made, awaited or not', async ({ vim }) => {
  const calls = [
    vim.command('sleep 30m | call setline(1, "1")'),
    vim.type('A2<Esc>'),
    vim.eval('setline(1, getline(1) . "3")'),
    vim.batch([['execute', ['normal! A4']]]),
    vim.type(':sleep 30m<CR>A5<Esc>'),
    vim.call('getline', [1]),
  ]
  expect((await Promise.all(calls)).at(-1)).toBe('12345')
})

test('of 10,000 at once each runs once, in order, with its own result or error', async ({ vim }) => {
  await vim.command([
    'let g:log = []',
    'function Log(i)',
    'call add(g:log, a:i)',
    'return a:i % 97 ? a:i : nosuch',
    'endfunction',
  ])
  const results = await Promise.all(range(10_000).map((i) => vim.call('Log', [i]).catch((error) => error.constructor)))
  expect(results).toEqual(range(10_000).map((i) => (i % 97 ? i : ExprError)))
  expect(await vim.eval('g:log')).toEqual(range(10_000))
})

test('gathered calls each get their value as it was, or their own error', async ({ vim }) => {
  await vim.command('let g:list = [] | let g:deep = [] | for i in range(200) | let g:deep = [g:deep] | endfor')
  const exprs = [
    '0',
    'list',
    'add(list, 0.1)',
    'function("len")',
    '"é"',
    'nosuch',
    'deep',
    'add(list, 0z01)',
    'len(list)',
  ]
  const results = await Promise.all(exprs.map((expr) => vim.eval(expr).catch((error) => error.code)))
  const [bad, large] = ['ERR_VIM_EXPR', 'ERR_VIM_TOO_LARGE']
  expect(results).toEqual([0, [], [0.1], bad, 'é', bad, large, [0.1, Uint8Array.of(1)], 2])
  for (const values of [range(100), range(100).map((i) => `é"\n${i}`), range(100).map((i) => 2n ** 60n + BigInt(i))]) {
    expect(await Promise.all(values.map((value) => vim.call('copy', [value])))).toEqual(values)
    expect(await vim.call('copy', [values])).toEqual(values)
  }
})

test('a call is not held up by a slow one that follows it', async ({ vim }) => {
  const { block, reached } = milestone()
  const quick = range(100).map((i) => vim.eval(String(i)))
  const slow = vim.command(block)
  expect(await Promise.all(quick)).toEqual(range(100))
  await reached()
  await vim.sendExpr('execute("let g:go = 1")')
  await slow
})

test('a call that is given up while it waits behind a slow one never runs', async ({ vim }) => {
  const { block, reached } = milestone()
  const controller = new AbortController()
  const first = vim.eval('0')
  // It must outlast a batch's slice of time, however late Vim starts on it.
  const slow = vim.command(`sleep 30m | ${block}`)
  const timedOut = failure(vim.call('setline', [1, 'timed out'], { timeoutMs: 50 }))
  const aborted = range(20).map(() => failure(vim.call('setline', [1, 'aborted'], { signal: controller.signal })))
  const last = vim.call('getline', [1])
  expect(await timedOut).toBeInstanceOf(TimeoutError)
  controller.abort('stop')
  await reached()
  await vim.sendExpr('execute("let g:go = 1")')
  expect(await Promise.all([first, slow, last, ...aborted])).toEqual([0, '', '', ...Array(20).fill('stop')])
})

test('a call that is given up does not block those behind it', async ({ vim }) => {
  const { block, reached } = milestone()
  const controller = new AbortController()
  const stuck = vim.command(block, { signal: controller.signal })
  const next = vim.command('let g:go = 1')
  await reached()
  controller.abort('stop')
  expect(await failure(stuck)).toBe('stop')
  expect(await next).toBe('')
})

test('when a call ends Vim, those before it have their results', async () => {
  const { vim } = await startVim()
  const results = await Promise.allSettled([vim.eval('1'), vim.eval('2'), vim.command('qall!'), vim.eval('3')])
  expect(results.map((result) => result.value ?? result.reason.constructor)).toEqual([
    1,
    2,
    ServerGoneError,
    ServerGoneError,
  ])
})
