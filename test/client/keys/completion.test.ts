// The example of docs/testing.md.

import { expect } from 'vitest'
import { createTest } from '../../../src/vitest/index.js'

const vimrc = [
  'set completeopt=menuone,noselect',
  'function Offer(timer)',
  '  if mode() ==# "i" && !pumvisible() && getline(".") =~# "\\\\<\\\\a\\\\a$"',
  '    call feedkeys("\\<C-N>", "n")',
  '  endif',
  'endfunction',
  'let g:timer = -1',
  'autocmd TextChangedI * call timer_stop(g:timer) | let g:timer = timer_start(10, "Offer")',
  'inoremap <expr> <Tab> pumvisible() ? "<C-N>" : "<Tab>"',
]
const test = createTest({ vimrc, x11: false, isolate: true, strict: true })

test('the menu opens by itself, and Tab picks from it', async ({ vim }) => {
  await vim.edit('a.txt', 'alpha alphabet')
  await vim.type('oal', { typed: true })
  await expect.poll(() => vim.call('pumvisible')).toBe(1)
  await vim.type('<Tab><Tab><Esc>', { typed: true })
  expect(await vim.text()).toBe('alpha alphabet\nalphabet')
})
