import { expect } from 'vitest'
import { ServerGoneError, TimeoutError, TooLargeError } from '../../src/index.js'
import { Inbox } from '../../src/rpc/inbox.js'
import { createTest } from '../../src/vitest/index.js'
import { hasX11, needs } from '../support/patches.js'
import { client, failure, startVim, suited } from '../support/vim.js'

const test = createTest(suited())
const say = (vim, text) => vim.call('server2client', [vim.clientId, text])

test.runIf(hasX11)('read and peek give what Vim sent, in order', async ({ vim }) => {
  expect(vim.clientId).toMatch(/^0x[\da-f]+$/)
  expect(vim.peek()).toBeUndefined()
  const early = vim.read()
  for (const text of ['one', '', 'é\n😀']) await say(vim, text)
  expect([await early, vim.peek(), await vim.read(), vim.peek(), await vim.read()]).toEqual([
    'one',
    '',
    '',
    'é\n😀',
    'é\n😀',
  ])
})

test.runIf(hasX11)('a read that timed out takes no later message', async ({ vim }) => {
  expect(await failure(vim.read({ timeoutMs: 10 }))).toBeInstanceOf(TimeoutError)
  await say(vim, 'kept')
  expect(await vim.read()).toBe('kept')
})

test('a message is decoded, and reaches only the client of its server', async () => {
  needs('x11')
  const [a, b] = await Promise.all([startVim({ args: ['--cmd', 'set encoding=cp1251'] }), startVim()])
  await say(a.vim, 'Привет')
  expect([b.vim.peek(), a.vim.peek()]).toEqual([undefined, 'Привет'])
})

test("a Vim's last words can be read after it ended, and a waiting read fails", async () => {
  needs('x11')
  const { vim } = await startVim()
  const { closed } = vim
  await vim.sendKeys(`:call server2client("${vim.clientId}", "bye") | qall!\r`)
  await closed
  expect(await vim.read()).toBe('bye')

  const other = await startVim()
  const waiting = failure(other.vim.read())
  await other.kill()
  expect(await waiting).toBeInstanceOf(ServerGoneError)
})

test('past its bound the queue drops the oldest, and says so once', () => {
  const inbox = new Inbox()
  for (let i = 0; i < 100_002; i++) inbox.add(String(i))
  expect(() => inbox.take()).toThrow(TooLargeError)
  expect([inbox.take(), inbox.take()]).toEqual(['2', '3'])
})

test('closed settles when Vim is killed, and is pending again for its successor', async () => {
  const { vim, name, kill } = await startVim()
  const { closed } = vim
  await kill()
  await closed
  await vim.closed
  await startVim({ name })
  const next = vim.closed
  expect(await Promise.race([next, vim.eval('"alive"')])).toBe('alive')
  vim.close()
  await next
})

test('closed settles at once when there is no server', async () => {
  await expect(client({ serverName: 'NOSUCH' }).closed).resolves.toBeUndefined()
})
