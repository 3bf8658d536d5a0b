import { expect, it } from 'vitest'
import { ownVim, test } from '../client/files/support.js'
import { QUIET, remote } from './support.js'

const TEXT = '\n\n\ncafé\n\n\n'

test.for([
  ['UTF-8', Buffer.from(TEXT)],
  ['UTF-16 with CRLF', Buffer.from(`\ufeff${TEXT.replaceAll('\n', '\r\n')}`, 'utf16le')],
] as const)('--whitespaste pastes %s at the cursor, and changes no register', async ([, input], { vim }) => {
  await vim.edit('a', ['one', 'two'])
  await vim.type('yy')
  expect(await remote(vim, ['--whitespaste'], { input })).toEqual(QUIET)
  expect(await vim.eval('[getline(1, "$"), @"]')).toEqual([['one', '', 'café', '', 'two'], 'one\n'])
})

test('--whitespaste of nothing changes nothing', async ({ vim }) => {
  expect(await remote(vim, ['--whitespaste'], { input: '' })).toEqual(QUIET)
  expect(await vim.eval('&modified')).toBe(0)
})

test.for(['SIGINT', 'SIGTERM'] as const)('--whitespaste-attach keeps p mapped until %s', async (signal, { vim }) => {
  await vim.edit('a', ['one'])
  await vim.call('setreg', ['"', TEXT])
  const ended = remote(vim, ['--whitespaste-attach'])
  await expect.poll(() => vim.call('maparg', ['p', 'n'])).not.toBe('')
  await vim.type('p')
  expect(await vim.eval('getline(1, "$")')).toEqual(['one', '', 'café'])
  ended.child.kill(signal)
  expect([await ended, await vim.call('maparg', ['p', 'n'])]).toEqual([QUIET, ''])
})

it('--whitespaste-attach ends with Vim', async () => {
  const vim = await ownVim()
  const ended = remote(vim, ['--whitespaste-attach'])
  await expect.poll(() => vim.call('maparg', ['p', 'n'])).not.toBe('')
  await vim.sendKeys(':qa<CR>')
  expect(await ended).toEqual(QUIET)
})
