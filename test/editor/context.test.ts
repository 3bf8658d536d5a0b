import { expect, test } from 'vitest'
import { context } from '../../src/editor/context.js'
import { tree } from '../support/files.js'
import { failure } from '../support/vim.js'
import { ctrl, ESC, range, sharedDesk, until } from './support.js'

const desk = sharedDesk()

test('it gives the text, cursor and mode of a user who is typing', async () => {
  const { vim, buffer } = await desk.start(['one', '😀é'])
  desk.press('jAx')
  await until(vim, 'getline(2) =~# "x"')
  expect(await context(vim)).toEqual({
    buffer: expect.objectContaining({ number: buffer.number }),
    snapshot: await buffer.snapshot(),
    position: { line: 2, index: 4 },
    mode: 'i',
    selection: undefined,
  })
})

test('it gives the selection, and leaves it active', async () => {
  const { vim, snapshot } = await desk.start(['😀 two'])
  desk.press('wve')
  await until(vim, 'col(".") == 8')
  const selection = { active: true, text: 'two', ranges: [range(1, 3, 1, 6)], snapshot }
  expect(await context(vim)).toMatchObject({ mode: 'v', selection })
  expect(await vim.eval('[mode(), col("v")]')).toEqual(['v', 6])
})

test.for([
  ['a terminal', ':terminal cat\r', 't'],
  ['a terminal in another tab page', ':tab terminal cat\r', 't'],
  ['the quickfix window, by way of a scratch window', ':new +setlocal\\ buftype=nofile\r:copen\r', 'n'],
  ['the command-line window', 'q:', 'n'],
])('from %s it gives the window that the user came from', async ([, keys, mode]) => {
  const { vim } = await desk.start()
  await vim.command([`cd ${tree({ a: 'a\n', b: 'one\né two\n' })}`, 'edit! a', 'belowright split b'])
  // Vim notes only the second in which a buffer was used, and knows only one previous window.
  if (keys.includes('copen')) await until(vim, 'localtime() > getbufinfo(winbufnr(1))[0].lastused')
  desk.press(`jwve${ESC}${keys}`)
  await until(vim, `win_gettype() . &buftype =~# 'command\\|terminal\\|quickfix' && mode() ==# '${mode}'`)
  const window = await vim.fn.win_getid()
  expect(await context(vim)).toMatchObject({
    buffer: { name: expect.stringMatching(/\/b$/) },
    snapshot: { lines: ['one', 'é two'] },
    position: { line: 2, index: 4 },
    mode,
    selection: { active: false, text: 'two' },
  })
  expect(await vim.fn.win_getid()).toBe(window)
  await desk.finish(`${mode === 't' ? ctrl('w') : ''}:quit!\r`)
})

test('with no file in a window it gives the one that was hidden last, and with none at all it says so', async () => {
  const { vim } = await desk.start()
  await vim.command(['setlocal buftype=nofile'])
  expect(await failure(context(vim))).toMatchObject({ code: 'ERR_VIM_NO_BUFFER' })
  await vim.command([`cd ${tree({ a: 'a\n', b: 'one\ntwo\n' })}`, 'edit a', 'edit +2 b', 'enew', 'set buftype=nofile'])
  expect(await context(vim)).toMatchObject({ snapshot: { lines: ['one', 'two'] }, position: { line: 2, index: 0 } })
})
