import { expect, it } from 'vitest'
import { TimeoutError } from '../../../src/index.js'
import { scratch, write } from '../../support/files.js'
import { needs } from '../../support/patches.js'
import { ownDisplay } from '../../support/vim.js'
import { ownVim, settled, test, windows, xClient } from './support.js'

test("a question is drawn, outlasts the client's timeout, and lets later calls through", async ({ vim }) => {
  await vim.command(['set guioptions+=c', 'autocmd BufReadPost b let g:answer = confirm("Go on?", "&Yes\\n&No")'])
  vim.timeoutMs = 1000
  const opened = vim.open(write(vim.dir, 'b'))
  vim.timeoutMs = 60_000
  expect(await vim.eval('mode(1)')).toBe('r?')
  expect(await vim.screen()).toContainEqual(expect.stringContaining('Go on?'))
  await expect(vim.open(write(vim.dir, 'late'), { timeoutMs: 1100 })).rejects.toThrow(TimeoutError)
  await vim.call('feedkeys', ['n', 'L'])
  await opened
  await settled(vim)
  expect([await vim.eval('g:answer'), await windows(vim)]).toEqual([2, [['b']]])
})

it("gvim may gain the focus at an encrypted file's prompt", async () => {
  needs('gui')
  const { display } = await ownDisplay()
  const [vim, path, x] = [await ownVim({ display }), `${scratch()}/secret`, await xClient(display)]
  await vim.command(['call setline(1, "plain")', 'set key=k', `write ${path}`, 'set key=', 'enew!', `bwipeout ${path}`])
  await vim.command('autocmd FocusGained,FocusLost * let g:focus = 1')
  const opened = vim.open(path)
  expect(await vim.eval('mode()')).toBe('c')
  for (const window of [x.root, await vim.eval<number>('v:windowid')]) x.client.SetInputFocus(window, 0)
  await expect.poll(() => vim.eval('exists("g:focus")')).toBe(1)
  await vim.call('feedkeys', ['k\r', 'L'])
  await opened
  expect(await vim.eval('getline(1)')).toBe('plain')
})

it('a stopped Vim opens nothing after the timeout', async () => {
  const vim = await ownVim()
  await vim.open(write(scratch(), 'a'))
  process.kill(vim.pid, 'SIGSTOP')
  const failure = await vim.open(write(scratch(), 'b'), { timeoutMs: 100 }).catch((error) => error)
  process.kill(vim.pid, 'SIGCONT')
  await settled(vim)
  expect([failure, await windows(vim)]).toEqual([expect.any(TimeoutError), [['a']]])
})
