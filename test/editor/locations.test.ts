import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { beforeEach, describe, expect, test } from 'vitest'
import { showLocations } from '../../src/editor/index.js'
import type { VimClient } from '../../src/index.js'
import { scratch, write } from '../support/files.js'
import { needs } from '../support/patches.js'
import { desks, ESC, range, sharedDesk, until } from './support.js'

const entries = (vim: VimClient) =>
  vim.eval(
    `map(getqflist(), 'printf("%s %d:%d %s", fnamemodify(bufname(v:val.bufnr), ":t"), v:val.lnum, v:val.col, v:val.text)')`,
  )
const titles = (vim: VimClient) =>
  vim.eval(
    `[getqflist({'nr': 0}).nr] + map(range(1, getqflist({'nr': '$'}).nr), 'getqflist({"nr": v:val, "title": 1}).title')`,
  )
const IS_OPEN = `getqflist({'winid': 0}).winid`

describe.each(desks)('in %s', (_, open) => {
  const desk = sharedDesk(open)
  beforeEach(() => desk.observer.command("call setqflist([], 'f') | silent! set chistory&"))
  const oneIn = (file: string) => [{ file, ...range(1, 1, 1, 2) }]

  test('each entry leads to its very character, in unsaved text and in a file that is not loaded', async () => {
    const { vim } = await desk.start()
    const dir = scratch()
    const [unsaved, odd] = [write(dir, 'a.txt', 'old\n'), write(dir, 'b [1] %#|.txt', '\ufeffone\r\n  😀日x\r\n')]
    await vim.command(`edit ${unsaved} | call setline(1, 'éé y')`)
    const locations = [
      { file: pathToFileURL(odd).href, ...range(2, 5, 2, 6) },
      { file: unsaved, start: { line: 1, index: 3 }, message: '%s | "x" <CR>' },
      { file: unsaved, ...range(1, 99, Infinity, 0), message: 'past' },
      { file: join(dir, 'gone.txt'), start: { line: 3, index: 2 } },
    ]
    await showLocations(vim, locations, { title: 'Uses of "x" | %f' })
    expect(await entries(vim)).toEqual([
      'b [1] %#|.txt 2:10 😀日x',
      'a.txt 1:6 %s | "x" <CR>',
      'a.txt 1:7 past',
      'gone.txt 3:3 ',
    ])
    expect(await titles(vim)).toEqual([1, 'Uses of "x" | %f'])
    expect(await vim.eval('bufloaded(getqflist()[0].bufnr)')).toBe(0)
    await desk.finish(':silent cfirst\ryl:silent cnext\r"ayl')
    expect(await vim.eval('[@0, @a, &modified]')).toEqual(['x', 'y', 1])
  })

  test('a location with a snapshot is carried over what was typed since', async () => {
    const { vim } = await desk.start()
    const file = write(scratch(), 'a.txt', 'one two\n')
    await vim.command(`edit ${file}`)
    const snapshot = await (await vim.buffer()).snapshot()
    await desk.finish(`Ia ${ESC}Onew${ESC}`)
    await showLocations(vim, [{ file, ...range(1, 4, 1, 7), snapshot }])
    expect(await entries(vim)).toEqual(['a.txt 2:7 a one two'])
  })

  test.each([
    ['Insert mode', 'Awe ', `add more${ESC}`, 'one twowe add more'],
    ['Visual mode', 've', 'd', ' two'],
    ['an operator', 'd', 'w', 'two'],
    ['the command-line window', 'q:', ':q\rx', 'ne two'],
  ])('the window opens after %s, and takes no key', async (_, before, after, text) => {
    const { vim } = await desk.start(['one two'])
    desk.press(before)
    await until(vim, 'mode(1) !=# "n" || getcmdwintype() !=# ""')
    await showLocations(vim, oneIn(write(scratch(), 'a.txt', 'text\n')))
    expect([await entries(vim), await vim.eval(IS_OPEN)]).toEqual([['a.txt 1:2 text'], 0])
    desk.press(after)
    await until(vim, IS_OPEN)
    await desk.finish(`A!${ESC}`)
    expect(await vim.eval('getline(1, "$")')).toEqual([`${text}!`])
  })

  test.each([
    ['no list', 0, 10],
    ['some lists', 3, 10],
    ['a full stack', 10, 10],
    ["a 'chistory' of 1", 1, 1],
    ["a 'chistory' of 50", 12, 50],
  ])("it is one list, and afterwards the user's are as they were, with %s", async (_, count, size) => {
    const { vim } = await desk.start()
    if (size !== 10) needs('patch-9.1.1283')
    if (size !== 10) await vim.command(`set chistory=${size}`)
    const mine = Array.from({ length: count }, (_, at) => `mine ${at}`)
    for (const title of mine) await vim.call('setqflist', [[], ' ', { title, items: [{ text: title }] }])
    if (count > 1) await vim.command('silent colder')
    const [[current], listed] = [await titles(vim), await entries(vim)]
    const file = write(scratch(), 'a.txt', 'text\n')
    await Promise.all(['first', 'second'].map((title) => showLocations(vim, oneIn(file), { title })))
    await showLocations(vim, oneIn(file), { title: 'ours' })
    expect(await titles(vim)).toEqual(count < size ? [count + 1, ...mine, 'ours'] : [1, 'ours', ...mine.slice(1)])
    await until(vim, IS_OPEN)
    vim.close()
    await until(desk.observer, `!${IS_OPEN}`)
    expect(await titles(desk.observer)).toEqual([current, ...mine, ...(count && count < size ? [''] : [])])
    expect(await entries(desk.observer)).toEqual(listed)
  })

  test('no locations empty the list, and wrong ones are named', async () => {
    const { vim } = await desk.start()
    const [good] = oneIn(write(scratch(), 'a.txt', 'text\n'))
    await showLocations(vim, [good])
    const show = (wrong: object) => showLocations(vim, [good, { ...good, ...wrong }])
    await expect(show({ file: 1 })).rejects.toThrow('locations[1].file must be')
    await expect(show({ start: 1 })).rejects.toThrow('locations[1].start must be')
    await expect(show({ message: 1 })).rejects.toThrow('locations[1].message must be')
    await expect(showLocations(vim, [good], { title: 1 })).rejects.toThrow('title must be')
    expect(await entries(vim)).toHaveLength(1)
    await showLocations(vim, [])
    expect(await entries(vim)).toEqual([])
  })
})
