import { expect, test } from 'vitest'
import { applyEdits, setDiagnostics } from '../../src/editor/index.js'
import type { VimClient } from '../../src/index.js'
import { scratch, write } from '../support/files.js'
import { ctrl, ESC, popups, range, sharedDesk, shows, underlined, until } from './support.js'

const desk = sharedDesk()

const SOURCE = ['one two', 'three four', 'five']
const TWO = { ...range(1, 4, 1, 7), message: 'about two' }
const FOUR = { ...range(2, 6, 2, 10), message: 'about four', severity: 'warning' } as const

const signs = (vim: VimClient) =>
  vim.eval(`map(sign_getplaced('%', {'group': '*'})[0].signs, 'v:val.lnum . sign_getdefined(v:val.name)[0].text')`)
const entries = (vim: VimClient, window = 0) =>
  vim.eval(`map(getloclist(${window}), 'printf("%d:%d %s %s", v:val.lnum, v:val.col, v:val.type, v:val.text)')`)
const soon = <T>(read: () => Promise<T>) => expect.poll(read, { interval: 15 })

test('a diagnostic is an underline, a sign and an entry in the location list', async () => {
  const { vim, buffer, snapshot } = await desk.start(SOURCE)
  const note = { ...range(2, 0, 2, 5), message: '%s | "x" <CR>', severity: 'info' } as const
  await setDiagnostics(buffer, 'lint', [FOUR, note, TWO], snapshot)
  expect(await underlined(vim)).toEqual(['two', 'three', 'four'])
  expect(await signs(vim)).toEqual(['1E>', '2W>'])
  expect(await entries(vim)).toEqual(['1:5 E about two', '2:1 I %s | "x" <CR>', '2:7 W about four'])
  await shows(vim, 'E>one two')
  expect(await vim.eval('screenattr(1, 7) != screenattr(1, 3)')).toBe(1)

  await vim.command('colorscheme blue | colorscheme default')
  const style = `has('gui_running') ? 'undercurl' : 'underline'`
  expect(await vim.eval(`synIDattr(hlID(prop_type_get(prop_list(1)[0].type).highlight), ${style})`)).toBe('1')
})

test.each([
  ['utf-8', '\t😀日e\u0301\udcff\udced\udca0\udc80\n', '本'],
  ['latin1', 'éè', 'ü'],
  ['euc-jp', '日\t', '本語'],
])('the underline is on the very bytes, in %s', async (encoding, before, text) => {
  const { vim, buffer } = await desk.start()
  await vim.command(`set encoding=${encoding}`)
  await buffer.setLines([`${before}${text} ${text}x`])
  const at = (index: number) => ({ ...range(1, index, 1, index + text.length), message: text })
  await setDiagnostics(
    buffer,
    'lint',
    [at(before.length + text.length + 1), at(before.length)],
    await buffer.snapshot(),
  )
  expect(await underlined(vim)).toEqual([text, text])
})

test.each([
  ['several lines', range(1, 1, 3, 1), ['b😀', '', 'c']],
  ['a whole line', range(1, 0, 2, 0), ['ab😀']],
  ['nothing', range(1, 1, 1, 1), ['b']],
  ['the end of a line', range(1, 4, 1, 4), ['😀']],
  ['an empty line', range(2, 0, 2, 0), ['']],
  ['the end of the text', range(4, 0, 4, 0), ['d']],
])('a range of %s can be seen', async (_, where, expected) => {
  const { vim, buffer, snapshot } = await desk.start(['ab😀', '', 'cd'])
  await setDiagnostics(buffer, 'lint', [{ ...where, message: 'here' }], snapshot)
  expect(await underlined(vim)).toEqual(expected)
})

test('the message shows while the cursor is on the underline, and takes no key', async () => {
  const { vim, buffer, snapshot } = await desk.start(SOURCE)
  await setDiagnostics(buffer, 'lint', [{ ...TWO, message: '%s | "x" <CR>\nmore' }], snapshot)
  expect(await popups(vim)).toEqual([])
  desk.press('w')
  await shows(vim, '%s | "x" <CR>')
  expect(await popups(vim)).toEqual([['%s | "x" <CR>', 'more [lint]']])
  desk.press('ix')
  await until(vim, 'getline(1) ==# "one xtwo" && empty(popup_list())')
})

test('ranges are carried over what was typed since the snapshot, and one whose text has changed is dropped', async () => {
  const { vim, buffer, snapshot } = await desk.start(SOURCE)
  await desk.finish(`$xjI${ctrl('V')}u65e5${ESC}ggOnew${ESC}`)
  await setDiagnostics(buffer, 'lint', [TWO, FOUR], snapshot)
  expect([await underlined(vim), await entries(vim)]).toEqual([['four'], ['3:10 W about four']])
})

test('they move with the text, go with it, and come back with an undo', async () => {
  const { vim, buffer, snapshot } = await desk.start(SOURCE)
  await setDiagnostics(buffer, 'lint', [TWO, FOUR], snapshot)
  desk.press(`Onew${ESC}jImore `)
  await until(vim, 'getline(2) =~# "^more "')
  expect(await underlined(vim)).toEqual(['two', 'four'])
  expect(await signs(vim)).toEqual(['2E>', '3W>'])

  desk.press(`${ESC}dd`)
  await soon(() => entries(vim)).toEqual(['2:7 W about four'])
  expect([await underlined(vim), await signs(vim)]).toEqual([['four'], ['2W>']])
  desk.press('u')
  await soon(() => entries(vim)).toEqual(['2:10 E about two', '3:7 W about four'])
  expect(await underlined(vim)).toEqual(['two', 'four'])
})

test('an underline outlives an edit from Node to its line', async () => {
  const { vim, buffer, snapshot } = await desk.start(SOURCE)
  await setDiagnostics(buffer, 'lint', [TWO], snapshot)
  await applyEdits(buffer, [{ ...range(1, 0, 1, 3), text: '1' }], snapshot)
  await soon(() => entries(vim)).toEqual(['1:3 E about two'])
  expect(await underlined(vim)).toEqual(['two'])
})

test('an undo does not bring back those that were cleared', async () => {
  const { vim, buffer, snapshot } = await desk.start(SOURCE)
  await setDiagnostics(buffer, 'lint', [TWO], snapshot)
  await desk.finish('dd')
  await setDiagnostics(buffer, 'lint', [])
  await desk.finish('u')
  await soon(() => underlined(vim)).toEqual([])
})

test.each(['edit!', 'enew | bunload! # | buffer #'])(
  'they survive :%s, which also drops unsaved text',
  async (command) => {
    const { vim } = await desk.start()
    await vim.command(`edit! ${write(scratch(), 'a.txt', `${SOURCE.join('\n')}\n`)}`)
    const buffer = await vim.buffer()
    await buffer.setLines(['unsaved'], 1, 0)
    const moved = [range(1, 0, 1, 7), range(2, 4, 2, 7)].map((each) => ({ ...each, message: 'here' }))
    await setDiagnostics(buffer, 'lint', moved, await buffer.snapshot())
    await desk.finish(`:${command}\r`)
    await soon(() => underlined(vim)).toEqual(['two'])
    await soon(() => entries(vim)).toEqual(['1:5 E here'])
    expect(await signs(vim)).toEqual(['1E>'])
  },
)

test("an owner replaces its own, and leaves the others' alone", async () => {
  const { vim, buffer, snapshot } = await desk.start(SOURCE)
  await setDiagnostics(buffer, 'spell | "x"', [FOUR], snapshot)
  await setDiagnostics(buffer, 'lint', [{ ...range(3, 0, 3, 4), message: 'old' }], snapshot)
  await setDiagnostics(await vim.buffer(), 'lint', [TWO], snapshot)
  expect(await entries(vim)).toEqual(['1:5 E about two', '2:7 W about four'])
  expect(await vim.eval("getloclist(0, {'nr': '$'}).nr")).toBe(1)
  await setDiagnostics(buffer, 'lint', [])
  expect([await underlined(vim), await signs(vim), await entries(vim)]).toEqual([
    ['four'],
    ['2W>'],
    ['2:7 W about four'],
  ])
})

test('of two calls at once the later wins, although the earlier needs more tries', async () => {
  const { vim, buffer, snapshot } = await desk.start(SOURCE)
  await buffer.setLines(['last'], 4, 3)
  const fresh = await buffer.snapshot()
  await Promise.all([setDiagnostics(buffer, 'lint', [TWO], snapshot), setDiagnostics(buffer, 'lint', [FOUR], fresh)])
  expect(await underlined(vim)).toEqual(['four'])
})

test("the user's own lists stay, and stay current", async () => {
  const { vim, buffer, snapshot } = await desk.start(SOURCE)
  await vim.command(["lgetexpr 'older'", "lgetexpr 'newer'", 'silent lolder', "cgetexpr 'quickfix'"])
  const lists = `[getqflist({'all': 1}), getloclist(0, {'all': 1}), getloclist(0, {'nr': 2, 'all': 1})]`
  const before = await vim.eval(lists)
  for (let round = 0; round < 11; round++) await setDiagnostics(buffer, 'lint', [round % 2 ? FOUR : TWO], snapshot)
  expect(await vim.eval(lists)).toEqual(before)
  expect(await vim.eval("getloclist(0, {'nr': 3, 'items': 1}).items")).toMatchObject([{ text: 'about two' }])
  await setDiagnostics(buffer, 'lint', [])
  expect(await vim.eval(lists)).toEqual(before)
})

test("beside the user's own list, ours comes once the command-line window has closed", async () => {
  const { vim, buffer, snapshot } = await desk.start(SOURCE)
  await vim.command("lgetexpr 'mine'")
  desk.press('q:')
  await until(vim, 'getcmdwintype() ==# ":"')
  await setDiagnostics(buffer, 'lint', [TWO], snapshot)
  await desk.finish(':quit\r')
  await soon(() => vim.eval("getloclist(0, {'nr': 2, 'items': 1}).items")).toMatchObject([{ text: 'about two' }])
  expect(await vim.eval('getloclist(0)')).toMatchObject([{ text: 'mine' }])
})

test('each window on the buffer has the list, for as long as it shows that buffer', async () => {
  const { vim, buffer, snapshot } = await desk.start(SOURCE)
  const windowAfter = (command: string) => vim.command(command).then(() => vim.call<number>('win_getid'))
  const windows = [await windowAfter(''), await windowAfter('tab split'), await windowAfter('new')]
  await setDiagnostics(buffer, 'lint', [TWO], snapshot)
  const all = () => Promise.all(windows.map((window) => entries(vim, window)))
  const LIST = ['1:5 E about two']
  expect(await all()).toEqual([LIST, LIST, []])
  await desk.finish(`:buffer ${buffer.number}\r:1tabnext\r:enew\r`)
  await soon(all).toEqual([[], LIST, LIST])
})

test(':lnext goes on from where the user was, also from an open list', async () => {
  const { vim, buffer, snapshot } = await desk.start(SOURCE)
  const all = [TWO, FOUR, { ...range(3, 0, 3, 4), message: 'about five' }]
  await setDiagnostics(buffer, 'lint', all, snapshot)
  await desk.finish(':lopen\rj\r')
  await setDiagnostics(buffer, 'lint', all, snapshot)
  await desk.finish(':lnext\r')
  expect(await vim.eval('[getline("."), v:errmsg]')).toEqual(['five', ''])
})

test('a buffer that is wiped out takes its diagnostics along', async () => {
  const { vim, buffer, snapshot } = await desk.start(SOURCE)
  await setDiagnostics(buffer, 'lint', [TWO], snapshot)
  await vim.command('bwipeout!')
  await until(vim, 'empty(prop_type_list()) && empty(sign_getdefined())')
  await expect(setDiagnostics(buffer, 'lint', [TWO], snapshot)).rejects.toMatchObject({ code: 'ERR_VIM_NO_BUFFER' })
})

test('wrong diagnostics are named, and leave the earlier ones in place', async () => {
  const { vim, buffer, snapshot } = await desk.start(SOURCE)
  await setDiagnostics(buffer, 'lint', [TWO], snapshot)
  const set = (wrong: object) => setDiagnostics(buffer, 'lint', [FOUR, { ...TWO, ...wrong }], snapshot)
  await expect(set(range(1, 0, 1, 8))).rejects.toMatchObject({ code: 'ERR_VIM_RANGE' })
  await expect(set({ severity: 2 })).rejects.toThrow('diagnostics[1].severity must be')
  await expect(set({ message: undefined })).rejects.toThrow('diagnostics[1].message must be')
  await expect(set({ message: '\0' })).rejects.toMatchObject({ code: 'ERR_VIM_VALUE' })
  await expect(setDiagnostics(buffer, 'lint', [TWO])).rejects.toThrow(/^snapshot must be/)
  expect(await underlined(vim)).toEqual(['two'])
})
