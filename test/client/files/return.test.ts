import { describe, expect } from 'vitest'
import type { OpenOptions, VimClient } from '../../../src/index.js'
import { write } from '../../support/files.js'
import { test, waitFor } from './support.js'

/** Where the user is, and what each window shows and has for an argument list. */
const state = (vim: VimClient) =>
  vim.eval(
    `[win_getid(), bufname('#'), argv(-1, -1), map(getwininfo(), {_, w -> [w.winid, w.bufnr, argv(-1, w.winid),
    arglistid(w.winnr, w.tabnr) != 0, win_execute(w.winid, 'echon argidx()')]})]`.replace('\n', ''),
  )

const TWO_TABS = ['args one two three', 'next', 'botright split two', 'tabedit other', 'tabfirst']

describe.for(['hidden', 'nohidden'])('after a wait, with %s, all is as it was', (hidden) => {
  test.for<[OpenOptions['layout'], string[], string]>([
    ['tab', ['a'], ':wq<CR>'],
    ['tab', ['a'], ':tabclose<CR>'],
    ['tab', ['a'], ':bdelete<CR>'],
    ['tab', ['a'], ':VimbridgeAbort<CR>'],
    ['tab', ['a'], ':tablast<CR>:tabprevious<CR>:quit<CR>'],
    ['tab', ['a', 'b'], ':quit<CR>:quit<CR>'],
    ['diff', ['a', 'b'], ':tabclose<CR>'],
    ['diff', ['a', 'b'], ':quit<CR>:quit<CR>'],
    ['split', ['a', 'b'], ':quit<CR>:wincmd k<CR>:quit<CR>'],
  ])('%s, %j, %s', async ([layout, names, keys], { vim }) => {
    await vim.command([`set ${hidden}`, ...TWO_TABS])
    const before = await state(vim)
    const { opened } = await waitFor(
      vim,
      names.map((name) => write(vim.dir, name)),
      { layout },
    )
    await vim.type(keys)
    await opened
    expect(await state(vim)).toEqual(before)
  })
})

test('an empty tab page among others is not taken, and so not closed', async ({ vim }) => {
  await vim.command(['tabedit other', 'tabfirst'])
  const before = await state(vim)
  const { opened } = await waitFor(vim, [write(vim.dir, 'a')], { layout: 'tab' })
  await vim.type(':wq<CR>')
  await opened
  expect(await state(vim)).toEqual(before)
})

test.for(['args', 'arglocal'])(
  'the list from :%s comes back after :next has led through a wait',
  async (how, { vim }) => {
    await vim.command([`${how} one two three`, 'next'])
    const list = () => vim.eval('[argv(), argidx(), argv(-1, -1), arglistid() != 0]')
    const before = await list()
    const { opened } = await waitFor(vim, [write(vim.dir, 'a'), write(vim.dir, 'b')])
    await vim.type(':next<CR>')
    expect(await vim.eval('bufname()')).toBe('b')
    await vim.type(':edit two<CR>')
    await opened
    expect(await list()).toEqual(before)
  },
)

test.for([':tablast<CR>:bdelete a<CR>', ':tablast<CR>:tabclose 2<CR>:bdelete! a<CR>', ':quit | tabnew<CR>'])(
  'a user who has gone elsewhere stays there: %s',
  async (keys, { vim }) => {
    await vim.command(['set hidden', ...TWO_TABS])
    const { opened } = await waitFor(vim, [write(vim.dir, 'a')], { layout: 'tab' })
    await vim.type(keys)
    await opened
    expect(await vim.eval('tabpagenr() == tabpagenr("$")')).toBe(1)
  },
)

test('of two waits, the later leads back to where the earlier began, if that has ended', async ({ vim }) => {
  await vim.command(TWO_TABS)
  const before = await state(vim)
  const first = await waitFor(vim, [write(vim.dir, 'a')], { layout: 'tab' })
  const second = await waitFor(vim, [write(vim.dir, 'b')], { layout: 'tab' })
  await vim.type(':bdelete a<CR>')
  await first.opened
  await vim.type(':quit<CR>')
  await second.opened
  expect(await state(vim)).toEqual(before)
})
