import fc from 'fast-check'
import { expect, test } from 'vitest'
import { selection } from '../../src/editor/index.js'
import { needs, vimHas } from '../support/patches.js'
import { launched } from '../support/vim.js'
import { ctrl, ESC, range, sharedDesk, until } from './support.js'

const desk = sharedDesk()
const BLOCK = ctrl('V')

test('there is no selection before the first', async () => {
  const { vim } = await desk.start(['abc'])
  expect(await selection(vim)).toBeUndefined()
})

test.each([
  ['char', 'lvj', [range(1, 1, 2, 2)], '😀日e\u0301\nxy'],
  ['char', 'lvll', [range(1, 1, 1, 6)], '😀日e\u0301'],
  ['char', 'jv$', [range(2, 0, 3, 0)], 'xy\tz\n'],
  ['line', 'GVk', [range(2, 0, 4, 0)], 'xy\tz\n\udcffa\0b\n'],
  ['block', `l${BLOCK}lj`, [range(1, 1, 1, 6), range(2, 1, 2, 3)], '😀日e\u0301\ny\t'],
])('a %s selection by %j has JavaScript positions, in Visual mode and after it', async (kind, keys, ranges, text) => {
  const lines = ['a😀日e\u0301', 'xy\tz', '\udcffa\nb']
  const { vim, buffer } = await desk.start(lines)
  await vim.type(keys)
  const expected = { buffer: { number: buffer.number }, snapshot: await buffer.snapshot(), kind, ranges, text }
  expect(await selection(vim)).toMatchObject({ ...expected, active: true })
  await vim.type('<Esc>gg')
  expect(await selection(vim)).toMatchObject({ ...expected, active: false })
})

test.each([
  ['latin1', 'aéèb', 'éè'],
  ['euc-jp', 'a日本b', '日本'],
])('positions are the same with the encoding %s', async (encoding, line, text) => {
  const { vim, buffer } = await desk.start()
  await vim.command(`set encoding=${encoding}`)
  await buffer.setLines([line])
  await vim.type('0lvl')
  expect(await selection(vim)).toMatchObject({ ranges: [range(1, 1, 1, 3)], text })
})

test('Select mode has a selection too', async () => {
  const { vim } = await desk.start(['abc'])
  await vim.type('vl<C-G>')
  expect(await selection(vim)).toMatchObject({ kind: 'char', active: true, text: 'ab' })
})

test('a user in Insert mode goes on where they were, after a block that ends with its line was read', async () => {
  const { vim, buffer } = await desk.start(['long line', 'ab'])
  desk.press(`${BLOCK}j$${ESC}Ax`)
  await until(vim, 'getline(2) ==# "abx"')
  // An older Vim could tell of the `$` only through :normal, which drops typed keys.
  const text = vimHas('patch-8.2.2961') ? 'long line\nabx' : 'lon\nabx'
  expect(await selection(vim)).toMatchObject({ kind: 'block', text })
  await desk.finish(`y${ESC}`)
  expect(await buffer.getLines()).toEqual(['long line', 'abxy'])
})

test("gvim's clipboard stays as it is, although 'guioptions' copies each selection there", async () => {
  needs('gui')
  const vim = await launched()
  await vim.command(['set guioptions+=a', "call setline(1, ['long line', 'ab'])"])
  await vim.type('<C-V>j$<Esc>')
  const options = await vim.eval('[&guioptions, &clipboard]')
  await vim.call('setreg', ['*', 'mine'])
  expect(await selection(vim)).toMatchObject({ text: 'long line\nab' })
  expect(await vim.eval('[@*, [&guioptions, &clipboard]]')).toEqual(['mine', options])
})

const hasHints = vimHas('patch-9.0.0121')
const HINTS = [
  "call prop_type_add('hint', {'bufnr': bufnr()})",
  'function! AddHint(line, character, text)',
  '  let byte = strlen(strcharpart(getline(a:line), 0, a:character, 1))',
  "  call prop_add(a:line, a:text ==# 'after' ? 0 : byte + 1, {'type': 'hint', 'text': a:text})",
  'endfunction',
]

test.runIf(hasHints)('a block beside inline virtual text is measured on the screen', async () => {
  const { vim } = await desk.start(['f(a, b)', '0123456789'])
  await vim.command([...HINTS, "call AddHint(1, 2, 'x: ')"])
  await desk.finish(`5l${BLOCK}j${ESC}`)
  expect(await selection(vim)).toMatchObject({ text: 'b\n8', ranges: [range(1, 5, 1, 6), range(2, 8, 2, 9)] })
})

test('a user who appends to a block loses no key while it is read', async () => {
  const { vim, buffer } = await desk.start(['long line', 'ab'])
  const typed = 'abcdefghij'.repeat(30)
  for (const [start, key] of [
    [`${BLOCK}j$A`, (letter) => letter],
    [`${ESC}${BLOCK}k$${ESC}`, (letter) => `A${letter}${ESC}`],
  ]) {
    desk.press(start)
    for (const letter of typed) {
      const read = selection(vim)
      await new Promise(setImmediate)
      desk.press(key(letter))
      await read
    }
  }
  await desk.finish('')
  expect(await buffer.getLines()).toEqual([`long line${typed}${typed}`, `ab${typed}`])
})

const STATE = `[mode(1), getcurpos(), getpos('v'), winsaveview(), visualmode(), &linebreak, execute('registers "0-a'),
  map(split('<>[]''', '\\zs'), 'getpos("''" . v:val)')]`.replace('\n', '')

test('the text is what a real yank takes, and nothing in Vim changes', async () => {
  const { vim } = await desk.start()
  await vim.command(HINTS)
  const characters = fc.constantFrom('a', 'b', 'c', ' ', '\t', '日', '😀', 'é', 'e\u0301', '\x01')
  const motions = fc.array(fc.constantFrom(...'hjkllj$0ow', '3l', '9l', '2j'), { maxLength: 5 })
  const cases = fc.record({
    lines: fc.array(fc.string({ unit: characters, maxLength: 7 }), { minLength: 1, maxLength: 4 }),
    selects: fc.constantFrom('inclusive', 'exclusive', 'old'),
    virtual: fc.constantFrom('', '', 'block', 'all', 'onemore', 'all,onemore'),
    breaks: fc.constantFrom('linebreak', 'nolinebreak'),
    before: motions.map((keys) => keys.filter((key) => key !== 'o')),
    mode: fc.constantFrom('v', 'v', 'V', BLOCK, BLOCK),
    during: motions,
    active: fc.boolean(),
    hints: fc.array(fc.tuple(fc.nat(3), fc.nat(7), fc.constantFrom('x', ': int', '日', 'after')), {
      maxLength: hasHints ? 3 : 0,
    }),
  })
  const property = fc.asyncProperty(
    cases,
    async ({ lines, selects, virtual, breaks, before, mode, during, active, hints }) => {
      // One at a time, because a motion that fails drops the rest.
      const keys = ['gg0', ...before, mode, ...during, ...(active ? [] : [ESC, 'gg'])].map(
        (key) => `silent! normal! ${key}`,
      )
      await vim.batch([
        ['execute', [[`set selection=${selects} virtualedit=${virtual} ${breaks}`, '%delete _']]],
        ['setline', [1, lines]],
        ...hints.map(([line, character, text]) => ['AddHint', [(line % lines.length) + 1, character, text]]),
        ['execute', [keys]],
      ])
      const [state, found, after] = await Promise.all([vim.eval(STATE), selection(vim), vim.eval(STATE)])
      await vim.call('execute', [`normal! ${active ? '' : 'gv'}"ay`])
      expect(after).toEqual(state)
      expect(found).toMatchObject({ active, text: await vim.eval('@a') })

      // The ranges hold that text, but for the spaces that stand for a part of a character or for no character.
      const offset = ({ line, index }) => lines.slice(0, line - 1).join('').length + line - 1 + index
      const covered = found.ranges.map(({ start, end }) => `${lines.join('\n')}\n`.slice(offset(start), offset(end)))
      expect(covered.join('\n').replaceAll(' ', '')).toBe(found.text.replaceAll(' ', ''))
    },
  )
  await fc.assert(property, { seed: 25, numRuns: Number(process.env.RUNS ?? 250), endOnFailure: true })
})
