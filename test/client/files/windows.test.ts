import { describe, expect, it } from 'vitest'
import { scratch, write } from '../../support/files.js'
import { ownVim, test, windows } from './support.js'

const TOOLS = [
  ['the quickfix list', ':copen<CR>'],
  ['a location list', ':call setloclist(0, [{"text": "x"}]) | lopen<CR>'],
  ['help', ':help<CR>'],
  ['a preview', ':pedit seen<CR><C-W>P'],
  ['a terminal', ':terminal cat<CR>'],
  ["a sidebar like NERDTree's", ':topleft 25vnew tree | setlocal buftype=nofile winfixwidth<CR>'],
] as const

describe.for(TOOLS)('from %s', ([, keys]) => {
  test('files go to the editing window', async ({ vim }) => {
    await vim.edit('old', ['old'])
    const editing = await vim.eval('win_getid()')
    await vim.type(keys)
    const [tool, layout] = await vim.eval<[number, unknown]>('[win_getid(), winlayout()]')
    expect(tool).not.toBe(editing)
    for (const name of ['a', 'b', 'c', 'd']) {
      await vim.call('win_gotoid', [tool])
      await vim.open(write(vim.dir, name))
      expect(await vim.eval('[bufname(), win_getid(), winlayout()]')).toEqual([name, editing, layout])
    }
  })

  test('with no editing window there is a split', async ({ vim }) => {
    await vim.type(keys)
    await vim.command('only')
    const tool = await vim.eval('bufnr()')
    await vim.open(write(vim.dir, 'a'))
    expect(await vim.eval('[bufname(), winnr("$"), winbufnr(winnr("#"))]')).toEqual(['a', 2, tool])
  })
})

test('of several editing windows, the last one is used', async ({ vim }) => {
  await vim.type(':edit one<CR>:vsplit two<CR>:vsplit three<CR>:2wincmd w<CR>:botright copen<CR>')
  await vim.open(write(vim.dir, 'a'))
  expect(await windows(vim)).toEqual([['three', 'a', 'one', '']])
})

test('a split is made from the editing window', async ({ vim }) => {
  await vim.type(`:edit old<CR>${TOOLS[5][1]}`)
  await vim.open(write(vim.dir, 'a'), { layout: 'split' })
  expect([await windows(vim), await vim.eval('winheight(1) > winheight(2)')]).toEqual([[['tree', 'a', 'old']], 1])
})

test('a file that is in the preview opens in the editing window', async ({ vim }) => {
  const path = write(vim.dir, 'a')
  await vim.type(':edit old<CR>:pedit a<CR>')
  await vim.open(path)
  expect([await windows(vim), await vim.eval('&previewwindow')]).toEqual([[['a', 'a']], 0])
})

test('a start screen gives way, also beside a sidebar', async ({ vim }) => {
  await vim.type(`:setlocal buftype=nofile<CR>${TOOLS[5][1]}`)
  await vim.open(write(vim.dir, 'a'))
  expect(await windows(vim)).toEqual([['tree', 'a']])
})

it("netrw's tree stays a tree", async () => {
  const vim = await ownVim({ vimrc: ['runtime plugin/netrwPlugin.vim'], args: ['old'] })
  await vim.type(':25Lexplore<CR>')
  await vim.open(write(scratch(), 'a'))
  expect(await vim.eval('[getwinvar(1, "&filetype"), winnr(), winnr("$"), expand("%:t")]')).toEqual([
    'netrw',
    2,
    2,
    'a',
  ])
})
