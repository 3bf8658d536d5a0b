import fc from 'fast-check'
import { expect, test } from 'vitest'
import { applyEdits, positionAt } from '../../src/editor/index.js'
import { failure } from '../support/vim.js'
import { ESC, range, sharedDesk, until } from './support.js'

const desk = sharedDesk()

const edit = (line: number, index: number, endLine: number, endIndex: number, text: string) => ({
  ...range(line, index, endLine, endIndex),
  text,
})

test.each([
  ['wide and combining characters', ['\t😀日e\u0301x'], [edit(1, 3, 1, 6, '本')], ['\t😀本x']],
  ['invalid bytes and NULs', ['\udcffa\nb'], [edit(1, 1, 1, 2, '\0\udcfe')], ['\udcff\n\udcfe\nb']],
  ['text that looks like Vim script', ['a'], [edit(1, 0, 1, 1, '%s | "x" <CR> $& \\')], ['%s | "x" <CR> $& \\']],
  ['lines joined and split', ['ab', 'cd'], [edit(2, 1, 2, 1, '\n'), edit(1, 2, 2, 0, '')], ['abc', 'd']],
  ['insertions at one place', ['a'], [edit(1, 0, 1, 1, 'z'), edit(1, 0, 1, 0, 'x'), edit(1, 0, 1, 0, 'y')], ['xyz']],
  ['a line after the last', ['a'], [edit(2, 0, 2, 0, 'b\n')], ['a', 'b']],
  ['the last line deleted', ['a', 'b'], [edit(2, 0, 3, 0, '')], ['a']],
  ['a range past its line', ['ab', 'c'], [edit(1, 1, 1, 3, 'x'), edit(2, 9, 2, Number.MAX_VALUE, 'y')], ['ax', 'cy']],
  ['a range past the last line', ['a', 'b'], [edit(2, 0, 7, 1, 'c\n')], ['a', 'c']],
  ['all text deleted', ['a', 'b'], [edit(1, 0, 3, 0, '')], ['']],
])('edits are made in one undo step: %s', async (_, lines, edits, expected) => {
  const { vim, buffer, snapshot } = await desk.start(lines)
  expect(await applyEdits(buffer, edits, snapshot)).toEqual({ changed: true })
  expect(await buffer.getLines()).toEqual(expected)
  await vim.command('undo')
  expect(await buffer.getLines()).toEqual(lines)
})

test('positions are the same in another encoding', async () => {
  const { vim, buffer } = await desk.start()
  await vim.command('set encoding=euc-jp')
  await buffer.setLines(['日本語'])
  await applyEdits(buffer, [edit(1, 1, 1, 2, 'x')], await buffer.snapshot())
  expect(await buffer.getLines()).toEqual(['日x語'])
})

const SOURCE = ['first', 'say teh word', 'last']
const TYPO = edit(2, 4, 2, 7, 'the')

test.each([
  ['Onew', 'new/first/say the word/last'],
  ['dd', 'say the word/last'],
  ['J', 'first say the word/last'],
  ['j>>', 'first/\tsay the word/last'],
  ['jwi\r', 'first/say /the word/last'],
  ['jwit', 'first/say tthe word/last'],
  ['jwi(\x1bea)', 'first/say (the) word/last'],
  ['jwimy\x1beaish', 'first/say mytheish word/last'],
  ['jdwwD', 'first/the /last'],
  ['jcwtell\x1b$bcwstory', 'first/tell the story/last'],
])('an edit is carried over %j', async (keys, expected) => {
  const { buffer, snapshot } = await desk.start(SOURCE)
  await desk.finish(keys + ESC)
  await applyEdits(buffer, [TYPO], snapshot)
  expect((await buffer.getLines()).join('/')).toBe(expected)
})

test.each([
  ['jdd', SOURCE, TYPO],
  ['jwlx', SOURCE, TYPO],
  ['jwlix', SOURCE, TYPO],
  ['jccother text here', SOURCE, TYPO],
  ['jdd', SOURCE, edit(2, 0, 2, 0, '// ')],
  ['jdd', SOURCE, edit(2, 12, 2, 12, ';')],
  // The user has made the same fix, and may have taken either twin.
  ['$x', ['a;;', 'last'], edit(1, 1, 1, 2, '')],
  ['dd', ['twin', 'twin', 'last'], edit(1, 0, 2, 0, '')],
  // The letter is there again by chance.
  ['cwbar', ['a = 1', 'last'], edit(1, 0, 1, 1, 'count')],
])('after %j an edit of that very text is refused, and so are the others', async (keys, lines, refused) => {
  const { buffer, snapshot } = await desk.start([...lines, 'end'])
  await desk.finish(keys + ESC)
  const typed = await buffer.snapshot()
  const other = edit(lines.length + 1, 0, lines.length + 1, 3, 'END')
  const error = await failure(applyEdits(buffer, [other, refused], snapshot))
  expect(error).toMatchObject({ code: 'ERR_VIM_CHANGED', message: expect.stringContaining('edits[1]') })
  expect(await buffer.snapshot()).toEqual(typed)
})

test('an insertion goes behind what was typed at its place, but stays at the start of a line', async () => {
  const { buffer, snapshot } = await desk.start(['sum = 1'])
  await desk.finish(`A23${ESC}Ib${ESC}Oabove${ESC}`)
  await applyEdits(buffer, [edit(1, 7, 1, 7, ';'), edit(1, 0, 1, 0, 'let ')], snapshot)
  expect(await buffer.getLines()).toEqual(['above', 'let bsum = 123;'])
})

test('a mirror serves as the snapshot, as it is at the call', async () => {
  const { vim, buffer } = await desk.start(SOURCE)
  const mirror = await buffer.watch()
  await Promise.all([vim.call('append', [0, 'new']), applyEdits(buffer, [TYPO], mirror)])
  expect(await buffer.getLines(3, 3)).toEqual(['say the word'])
})

test('a user in Insert mode types on, in the line that was edited', async () => {
  const { vim, buffer, snapshot } = await desk.start(SOURCE)
  desk.press('jA an')
  await until(vim, 'getline(2) =~# "an$"')
  await applyEdits(buffer, [edit(2, 4, 2, 7, 'another')], snapshot)
  await desk.finish(`d more${ESC}`)
  expect(await buffer.getLines(2, 2)).toEqual(['say another word and more'])
})

test('a key in a very long line leaves the rest of that line to be edited', async () => {
  const { buffer, snapshot } = await desk.start([`${'word '.repeat(50_000)}teh`])
  await desk.finish(`ix${ESC}`)
  await applyEdits(buffer, [edit(1, 250_000, 1, 250_003, 'the')], snapshot)
  expect(await buffer.getLines()).toEqual([`x${'word '.repeat(50_000)}the`])
})

test.each([
  [[edit(1, 0, 1, 3, ''), edit(1, 1, 2, 0, '')], 'edits[0] and edits[1] overlap, in line 1'],
  [[edit(1, 1, 1, 1, 'x'), edit(1, 0, 1, 3, '')], 'edits[1] and edits[0] overlap'],
  [[edit(2, 0, 1, 0, '')], 'edits[0] ends at { line: 1, index: 0 }, before its start'],
  [[edit(0, 0, 1, 0, '')], 'lines count from 1'],
  [[edit(1, 2, 1, 3, '')], 'between the halves of a surrogate pair'],
])('impossible ranges are refused: %#', async (edits, message) => {
  const { buffer, snapshot } = await desk.start(['a😀', 'b'])
  const error = await failure(applyEdits(buffer, edits, snapshot))
  expect(error).toMatchObject({ code: 'ERR_VIM_RANGE', message: expect.stringContaining(message) })
  expect(await buffer.snapshot()).toEqual(snapshot)
})

test('positionAt counts as a string of the lines does', async () => {
  const { snapshot } = await desk.start(['😀', '', 'b'])
  const positions = [0, 2, 3, 4, 5, 6, 99].map((offset) => Object.values(positionAt(snapshot, offset)).join(':'))
  expect(positions).toEqual(['1:0', '1:2', '2:0', '3:0', '3:1', '4:0', '4:0'])
  expect(() => positionAt(snapshot, -1)).toThrow('offset must be')
})

test('wrong arguments are named', async () => {
  const { vim, buffer, snapshot } = await desk.start(SOURCE)
  await expect(applyEdits(vim, [TYPO], snapshot)).rejects.toThrow(/must be a buffer/)
  await expect(applyEdits(buffer, TYPO, snapshot)).rejects.toThrow('edits must be an array')
  await expect(applyEdits(buffer, [TYPO], snapshot.lines)).rejects.toThrow(/^snapshot must be/)
  await expect(applyEdits(buffer, [range(1, 0, 1, 0)], snapshot)).rejects.toThrow('edits[0].text must be a string')
  const lsp = { ...TYPO, start: { line: 1, character: 0 } }
  await expect(applyEdits(buffer, [lsp], snapshot)).rejects.toThrow('edits[0].start must be { line, index }')
})

/** A character of the model. It keeps its identity while the user types, which Vim's text does not. */
type Cell = { character: string }

const cellsOf = (text: string): Cell[] => [...text].map((character) => ({ character }))
const textOf = (cells: Cell[]) => cells.map(({ character }) => character).join('')

function positionOf(cells: Cell[], at: number) {
  const lines = textOf(cells.slice(0, at)).split('\n')
  return { line: lines.length, index: lines.at(-1).length }
}

test('under random typing, edits land where a model says, or are refused when it says so', async () => {
  const { vim, buffer } = await desk.start()
  // No two words share a character, and the user types others. So the text alone says what became of each word.
  const WORDS = ['abc', 'déf', '日本語', 'g😀h', 'ijkl', 'mno', 'pqr', 'stu']
  const keystrokes = fc.record({
    at: fc.nat(),
    action: fc.constantFrom('X', 'YZ', ' ', '\r', 'W\rV', 'delete', 'delete', 'delete line'),
  })
  const cases = fc.record({
    gaps: fc.array(fc.constantFrom(' ', ' ', '\n', '\t'), { minLength: WORDS.length, maxLength: WORDS.length }),
    edited: fc.uniqueArray(fc.nat(WORDS.length - 1), { minLength: 1, maxLength: 3 }),
    text: fc.constantFrom('', '1', '22\n33', '😀'),
    typing: fc.array(keystrokes, { maxLength: 5 }),
  })
  const outcomes = { made: 0, refused: 0 }
  const property = fc.asyncProperty(cases, async ({ gaps, edited, text, typing }) => {
    const words = WORDS.map(cellsOf)
    const cells = words.flatMap((word, at) => [...word, ...cellsOf(gaps[at])]).slice(0, -1)
    await buffer.setLines(textOf(cells).split('\n'))
    const snapshot = await buffer.snapshot()
    const targets = edited.map((at) => words[at])
    const edits = targets.map((word) => {
      const at = cells.indexOf(word[0])
      return { start: positionOf(cells, at), end: positionOf(cells, at + word.length), text }
    })

    let keys = ''
    for (const { at: anywhere, action } of typing) {
      const at = anywhere % (cells.length + 1)
      const lines = textOf(cells.slice(0, at)).split('\n')
      const column = [...lines.at(-1)].length
      keys += `:call setcursorcharpos(${lines.length}, ${column + 1})\r`
      if (action === 'delete line') {
        const end = cells.findIndex(({ character }, index) => index >= at && character === '\n')
        if (end < 0) continue
        cells.splice(at - column, end + 1 - at + column)
        keys += 'dd'
      } else if (action === 'delete') {
        if (at === 0) continue
        cells.splice(at - 1, 1)
        keys += `i\b${ESC}`
      } else {
        cells.splice(at, 0, ...cellsOf(action.replace('\r', '\n')))
        keys += `i${action}${ESC}`
      }
    }
    await desk.finish(keys)
    const typed = textOf(cells).split('\n')
    expect(await buffer.getLines()).toEqual(typed)

    const isIntact = (word: Cell[]) => word.every((cell, at) => cells[cells.indexOf(word[0]) + at] === cell)
    if (targets.every(isIntact)) {
      for (const word of targets) cells.splice(cells.indexOf(word[0]), word.length, ...cellsOf(text))
      await applyEdits(buffer, edits, snapshot)
      expect(await buffer.getLines()).toEqual(textOf(cells).split('\n'))
      outcomes.made++
    } else {
      await expect(applyEdits(buffer, edits, snapshot)).rejects.toMatchObject({ code: 'ERR_VIM_CHANGED' })
      expect(await buffer.getLines()).toEqual(typed)
      outcomes.refused++
    }
  })
  await vim.command('set virtualedit=onemore')
  await fc.assert(property, { seed: 25, numRuns: Number(process.env.RUNS ?? 80), endOnFailure: true })
  expect(Math.min(outcomes.made, outcomes.refused)).toBeGreaterThan(15)
})
