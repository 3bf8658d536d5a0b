// Each public call, as the first thing that a Vim hears from vimbridge.
import { describe, expect, test } from 'vitest'
import { VimClient } from '../../src/index.js'
import { attach, paste } from '../../src/whitespaste/index.js'
import { tree } from '../support/files.js'
import { FINDABLE, found, userVim } from '../support/plain.js'
import { collector, uniqueName } from '../support/vim.js'
import { TRACES } from '../transport/channel/support.js'

const lines = (vim: VimClient) => vim.sendKeys2('', 'join(getline(1, "$"))')

/** By the name of the call: what to do, in a Vim that shows `one`, and its result. */
const CALLS: Record<string, [(vim: VimClient, cwd: string) => unknown, unknown]> = {
  sendKeys: [(vim) => vim.sendKeys('x').then(() => lines(vim)), 'ne'],
  sendKeysSync: [(vim) => vim.sendKeysSync('x') ?? lines(vim), 'ne'],
  sendExpr: [(vim) => vim.sendExpr('getline(1)'), 'one'],
  sendExprSync: [(vim) => vim.sendExprSync('getline(1)'), 'one'],
  sendKeys2: [(vim) => vim.sendKeys2('x', 'getline(1)'), 'ne'],
  sendKeys2Sync: [(vim) => vim.sendKeys2Sync('x', 'getline(1)'), 'ne'],
  eval: [(vim) => vim.eval('[1.5, "é"]'), [1.5, 'é']],
  call: [(vim) => vim.call('strlen', ['x'.repeat(500_000)]), 500_000],
  command: [(vim) => vim.command('echo 1'), '1'],
  type: [(vim) => vim.type('x').then(() => lines(vim)), 'ne'],
  batch: [(vim) => vim.batch([['line', ['$']]]), [1]],
  ping: [(vim) => vim.ping(), expect.any(Number)],
  buffer: [async (vim) => (await vim.buffer()).getLines(), ['one']],
  buffers: [async (vim) => (await vim.buffers()).map(({ number }) => number), [1]],
  open: [(vim, cwd) => vim.open(`${cwd}/b`).then(() => lines(vim)), 'two'],
  foreground: [(vim) => vim.foreground(), undefined],
  read: [(vim) => vim.read({ timeoutMs: 1 }).catch((error) => error.code), 'ERR_VIM_TIMEOUT'],
  peek: [(vim) => vim.peek(), undefined],
  define: [(vim) => vim.define('F', () => 7).then(() => vim.call('F')), 7],
  subscribe: [
    async (vim) => {
      const events = collector()
      await vim.subscribe('User', ({ match }) => events.add(match))
      await vim.command('doautocmd User Hello')
      return events.until(1)
    },
    ['Hello'],
  ],
  paste: [(vim) => paste(vim, { text: ['', '', 'two'] }).then(() => lines(vim)), 'one  two'],
  attach: [(vim) => attach(vim).then(() => vim.type('yyp').then(() => lines(vim))), 'one one'],
}

test('the table has every method of a client', () => {
  const methods = Object.entries(Object.getOwnPropertyDescriptors(VimClient.prototype))
    .filter(([name, { value }]) => value && name !== 'constructor' && name !== 'close')
    .map(([name]) => name)
  expect(Object.keys(CALLS)).toEqual(expect.arrayContaining(methods))
})

describe.for(FINDABLE)('a Vim %s', ([, args, program]) => {
  test.for(Object.keys(CALLS))('%s', async (call) => {
    const [name, cwd] = [uniqueName(), tree({ a: 'one\n', b: 'two\n' })]
    const { drawn } = userVim([...args(name), 'a'], { program, cwd })
    await expect.poll(drawn, { interval: 2 }).toContain('one')
    const vim = await found(name)
    const [act, result] = CALLS[call]
    expect(await act(vim, cwd)).toEqual(result)
    const [errmsg, messages] = await vim.eval<[string, string[]]>(TRACES)
    expect([errmsg, messages.filter((message) => !message.endsWith(' 1L, 4B'))]).toEqual(['', []])
  })
})
