import { describe, expect, test } from 'vitest'
import { applyEdits, getDiagnostics, setDiagnostics } from '../../src/editor/index.js'
import type { VimClient } from '../../src/index.js'
import { scratch, write } from '../support/files.js'
import { needs } from '../support/patches.js'
import { client } from '../support/vim.js'
import { ctrl, desks, ESC, popups, range, sharedDesk, shows, underlined, until } from './support.js'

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

test.each([
  ['on the command line', ':', 'c'],
  ['in Visual mode', 'v', 'v'],
])('a message that comes while the user is %s is shown once they leave it', async (_, keys, mode) => {
  const { vim, buffer, snapshot } = await desk.start(SOURCE)
  // Vim has then reported the cursor's place, and does not do so again when the mode ends.
  await setDiagnostics(buffer, 'lint', [FOUR], snapshot)
  await desk.finish('l')
  desk.press(keys)
  await until(vim, `mode() ==# '${mode}'`)
  await setDiagnostics(buffer, 'lint', [{ ...range(1, 0, 1, 3), message: 'about one' }], snapshot)
  expect(await popups(vim)).toEqual([])
  desk.press(ESC)
  await shows(vim, 'about one [lint]')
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
  await expect(set(range(1, 3, 1, 2))).rejects.toMatchObject({ code: 'ERR_VIM_RANGE' })
  await expect(set({ severity: 2 })).rejects.toThrow('diagnostics[1].severity must be')
  await expect(set({ message: undefined })).rejects.toThrow('diagnostics[1].message must be')
  await expect(set({ message: '\0' })).rejects.toMatchObject({ code: 'ERR_VIM_VALUE' })
  await expect(setDiagnostics(buffer, 'lint', [TWO])).rejects.toThrow(/^snapshot must be/)
  expect(await underlined(vim)).toEqual(['two'])
})

describe.each(desks)('what language servers send, in %s', (_, open) => {
  const desk = sharedDesk(open)

  test.each([
    ['past its line', range(1, 5, 1, 6), ['(']],
    ['over the end of its line', range(1, 2, 1, 2 ** 31), ['ly(']],
    ['past the last line', range(2, 2, 7, 3), ['e\u0301\u0323']],
    ['behind the text', range(9, 9, 9, 9), ['e\u0301\u0323']],
    ['that is empty, behind a composing character', range(2, 5, 2, 5), ['e\u0301\u0323']],
    ['that is empty, before a composing character', range(2, 1, 2, 1), ['a\u0301']],
    ['that ends before a composing character', range(2, 0, 2, 1), ['a\u0301']],
  ])('a range %s has an underline and a message', async (_, where, expected) => {
    const { vim, buffer, snapshot } = await desk.start(['ugly(', 'a\u0301e\u0301\u0323'])
    await setDiagnostics(buffer, 'lint', [{ ...where, message: 'look here' }], snapshot)
    expect(await underlined(vim)).toEqual(expected)
    await desk.finish(':lfirst\r')
    await shows(vim, 'look here [lint]')
  })

  test('a hint is shown, and any other severity has the sign', async () => {
    const { vim, buffer, snapshot } = await desk.start(SOURCE)
    const hints = [TWO, { ...FOUR, ...range(2, 0, 2, 5) }].map((each) => ({ ...each, severity: 'hint' }))
    await setDiagnostics(buffer, 'lint', [...hints, { ...FOUR, severity: 'info' }], snapshot)
    expect([await underlined(vim), await signs(vim)]).toEqual([
      ['two', 'three', 'four'],
      ['1H>', '2I>'],
    ])
    expect((await entries(vim))[0]).toBe('1:5 N about two')
    await shows(vim, 'H>one two')
    expect(await vim.eval('screenattr(1, 7) != screenattr(1, 3)')).toBe(1)
  })
})

test.each([
  'call sign_undefine()',
  'call sign_unplace("*")',
  'call map(prop_type_list(), "prop_type_delete(v:val)")',
  `call map(prop_type_list({'bufnr': bufnr()}), "prop_type_delete(v:val, {'bufnr': bufnr()})")`,
  'call prop_clear(1, 3)',
  'highlight clear',
  'call timer_stopall()',
  'call popup_clear()',
  "call setloclist(0, [], 'f')",
  `call map(getcompletion('vimbridge_l', 'augroup'), 'execute("autocmd! " . v:val)')`,
])("they recover from a plugin's :%s", async (cleanUp) => {
  const { vim, buffer, snapshot } = await desk.start(SOURCE)
  await setDiagnostics(buffer, 'lint', [TWO], snapshot)
  await desk.finish(`jjA!${ESC}gg$`)
  await vim.command([cleanUp, 'let v:errmsg = ""'])
  await setDiagnostics(buffer, 'lint', [FOUR], snapshot)
  await desk.finish(`Onew${ESC}3G$`)
  await soon(() => entries(vim)).toEqual(['3:7 W about four'])
  expect([await underlined(vim), await signs(vim)]).toEqual([['four'], ['3W>']])
  await shows(vim, 'about four [lint]')
  expect(await vim.eval('[screenattr(3, 9) != screenattr(3, 3), v:errmsg]')).toEqual([1, ''])
})

test('a change is followed although a plugin stops all timers', async () => {
  const { vim, buffer, snapshot } = await desk.start(SOURCE)
  await setDiagnostics(buffer, 'lint', [FOUR], snapshot)
  await desk.finish('dd')
  await vim.call('timer_stopall')
  await soon(() => entries(vim)).toEqual(['1:7 W about four'])
})

test.each([
  [1, 1, 1],
  [2, 1, 2],
  [50, 12, 13],
])(
  "with 'lhistory' at %d, the user's %d lists stay, and ours is added if there is room",
  async (size, count, total) => {
    needs('patch-9.1.1283')
    const { vim, buffer, snapshot } = await desk.start(SOURCE)
    await vim.command([`setlocal lhistory=${size}`, ...Array(count).fill("lgetexpr 'mine'"), 'tabnew'])
    await setDiagnostics(buffer, 'lint', [TWO], snapshot)
    await vim.command('tabclose')
    expect(await vim.eval("[getloclist(0, {'nr': '$'}).nr, getloclist(0)[0].text]")).toEqual([total, 'mine'])
  },
)

test('owners that were cleared leave no signs, and few types', async () => {
  const { vim, buffer, snapshot } = await desk.start(SOURCE)
  const owners = Array.from({ length: 100 }, (_, at) => `owner ${at}`)
  for (const owner of owners) await setDiagnostics(buffer, owner, [TWO], snapshot)
  for (const owner of owners) await setDiagnostics(buffer, owner, [])
  expect(await vim.eval('[prop_list(1), sign_getdefined()]')).toEqual([[], []])
  expect(await vim.eval(`max([len(prop_type_list()), len(prop_type_list({'bufnr': bufnr()}))])`)).toBeLessThan(9)
})

test('a line has at most 1,000 underlines of an owner, and the list has all', async () => {
  const { vim, buffer, snapshot } = await desk.start(['x'.repeat(1200), 'next'])
  const many = Array.from({ length: 1200 }, (_, at) => ({ ...range(1, at, 1, at + 1), message: 'x' }))
  await setDiagnostics(buffer, 'lint', [...many, { ...range(2, 0, 2, 4), message: 'next' }], snapshot)
  expect(await vim.eval('[len(prop_list(1)), len(prop_list(2)), len(getloclist(0))]')).toEqual([1000, 1, 1201])
})

describe('getDiagnostics', () => {
  const read = async () =>
    (await getDiagnostics(desk.observer)).map(({ buffer, ...rest }) => ({ buffer: buffer.number, ...rest }))

  test("gives every client's, in the order of the text, with the ranges that were given", async () => {
    const { buffer, snapshot } = await desk.start(['😀é one', '', 'two'])
    expect(await read()).toEqual([])
    const empty = { ...range(1, 3, 1, 3), message: 'a\nb', severity: 'hint' } as const
    const lines = { ...range(1, 4, 3, 0), message: 'lines' }
    await setDiagnostics(buffer, 'é', [lines], snapshot)
    const other = client(desk.address)
    await setDiagnostics(await other.buffer(), 'other', [empty], snapshot)
    const first = { buffer: buffer.number, owner: 'é', severity: 'error', ...lines }
    expect(await read()).toEqual([{ buffer: buffer.number, owner: 'other', ...empty }, first])
    other.close()
    await soon(read).toEqual([first])
  })

  test('says where they are now, while the user types and in a hidden buffer', async () => {
    const { vim, buffer, snapshot } = await desk.start(SOURCE)
    await setDiagnostics(buffer, 'lint', [TWO, FOUR], snapshot)
    desk.press('Onew\r')
    await until(vim, 'line("$") == 5')
    expect(await read()).toMatchObject([range(3, 4, 3, 7), range(4, 6, 4, 10)])
    await desk.finish(`${ESC}:enew\r`)
    await buffer.setLines(['one', '日 three four'])
    expect(await read()).toMatchObject([{ buffer: buffer.number, ...range(2, 8, 2, 12), message: 'about four' }])
    const [found] = await getDiagnostics(vim)
    expect(await found.buffer.getLines()).toEqual(['one', '日 three four'])
    await desk.finish(`:buffer ${buffer.number}\r`)
    await soon(() => underlined(vim)).toEqual(['four'])
  })
})
