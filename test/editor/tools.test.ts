// What formatters and language servers really send.
import { readFileSync } from 'node:fs'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { TextDocument } from 'vscode-languageserver-textdocument'
import { applyEdits, positionAt } from '../../src/editor/index.js'
import { scratch, write } from '../support/files.js'
import { ctrl, desks, ESC, range, sharedDesk, until } from './support.js'

const edit = (line: number, index: number, endLine: number, endIndex: number, text: string) => ({
  ...range(line, index, endLine, endIndex),
  text,
})

describe('the saved file', () => {
  const desk = sharedDesk()

  async function editing(dir: string, text: string, options: string) {
    const { vim } = await desk.start()
    const path = write(dir, 'file', text)
    await vim.command([`silent %bwipeout! | set fileformats=unix,dos | silent edit ${path}`, `setlocal ${options}`])
    const saved = async () => {
      await vim.command('silent update')
      return readFileSync(path, 'utf8')
    }
    return { vim, buffer: await vim.buffer(), saved }
  }

  test.for<[string, string, ReturnType<typeof edit>, string]>([
    ['a\r\nb\r\n', 'fixeol', edit(1, 1, 1, 1, '\r\nx'), 'a\r\nx\r\nb\r\n'],
    ['a\r\nb\r\n', 'fixeol', edit(1, 1, 1, 1, '\r'), 'a\r\nb\r\n'],
    ['a\n', 'fixeol', edit(1, 0, 1, 0, 'x\ry\r\n'), 'x\ry\na\n'],
    ['', 'fixeol', edit(1, 0, 1, 0, 'package a\n'), 'package a\n'],
    ['', 'fixeol', edit(1, 0, 1, 0, '\n'), '\n'],
    ['\n', 'fixeol', edit(1, 0, 1, 0, 'package a\n'), 'package a\n\n'],
    ['\n', 'fixeol', edit(1, 0, 2, 0, ''), ''],
    ['a\nb\n', 'fixeol', edit(1, 0, 3, 0, ''), ''],
    ['a\n', 'fixeol', edit(1, 0, 2, 0, 'b'), 'b\n'],
    ['a', 'nofixeol', edit(1, 1, 1, 1, '\n'), 'a\n'],
    ['a', 'nofixeol', edit(1, 0, 1, 1, 'b'), 'b'],
    ['a\n', 'nofixeol', edit(1, 1, 2, 0, ''), 'a'],
    ['a\n', 'nofixeol', edit(1, 0, 2, 0, ''), ''],
    ['a\n', 'binary', edit(1, 1, 2, 0, ''), 'a'],
  ])('%j under %s, after %j, is %j', async ([text, option, change, expected]) => {
    const { buffer, saved } = await editing(scratch(), text, option)
    await applyEdits(buffer, [change], await buffer.snapshot())
    expect(await saved()).toBe(expected)
  })

  test('is what a snapshot and a mirror say, also of a hidden buffer', async () => {
    for (const [text, option, expected] of [
      ['', 'fixeol', false],
      ['\n', 'fixeol', true],
      ['a', 'fixeol', true],
      ['a', 'nofixeol', false],
      ['a\n', 'nofixeol', true],
    ] as const) {
      const { vim, buffer } = await editing(scratch(), text, option)
      const shown = await buffer.snapshot()
      await vim.command('enew')
      await using mirror = await buffer.watch()
      expect([shown, await buffer.snapshot(), mirror].map((each) => each.finalNewline)).toEqual(Array(3).fill(expected))
    }
  })

  test('gains a newline in the mirror too', async () => {
    const { buffer } = await editing(scratch(), 'a', 'nofixeol')
    const heard: unknown[] = []
    await using mirror = await buffer.watch(({ first, last, lines }) =>
      heard.push([first, last, lines, mirror.finalNewline]),
    )
    expect(positionAt(mirror, 9)).toEqual({ line: 1, index: 1 })
    expect(await applyEdits(buffer, [edit(1, 1, 1, 1, '\n')], mirror)).toEqual({ changed: true })
    await expect.poll(() => heard).toEqual([[1, 1, ['a'], true]])
    await desk.finish(':setlocal noeol\r')
    await expect.poll(() => mirror.finalNewline).toBe(false)
  })

  test('is the text that vscode-languageserver-textdocument makes of the same edits', async () => {
    const dir = scratch()
    const textOf = (maxLength: number) =>
      fc.array(fc.constantFrom('a', 'bc', ' ', 'é', '日', '\n', '\n'), { maxLength }).map((parts) => parts.join(''))
    const position = fc.record({ line: fc.nat(5), character: fc.oneof(fc.nat(4), fc.constant(2 ** 31 - 1)) })
    const edits = fc.array(fc.tuple(position, position, textOf(4)), { minLength: 1, maxLength: 3 })
    const property = fc.asyncProperty(
      textOf(10),
      edits,
      fc.boolean(),
      fc.boolean(),
      async (unix, drawn, dos, fixes) => {
        const eol = (text: string) => (dos ? text.replace(/\r?\n/g, '\r\n') : text)
        const fixed = (text: string) => (fixes && text !== '' && !text.endsWith('\n') ? text + eol('\n') : text)
        const { buffer, saved } = await editing(
          dir,
          eol(fixed(unix)),
          `${fixes ? '' : 'no'}fixeol ff=${dos ? 'dos' : 'unix'}`,
        )
        const document = TextDocument.create('file:///file', '', 1, eol(fixed(unix)))
        const places = drawn.flatMap((each) => each.slice(0, 2))
        places.sort((one, other) => one.line - other.line || one.character - other.character)
        const theirs = drawn.map(([, , text], at) => ({
          range: { start: places[2 * at], end: places[2 * at + 1] },
          newText: eol(text),
        }))
        const ours = theirs.map(({ range: { start, end }, newText }) =>
          edit(start.line + 1, start.character, end.line + 1, end.character, newText),
        )
        await applyEdits(buffer, ours, await buffer.snapshot())
        expect(await saved()).toBe(fixed(TextDocument.applyEdits(document, theirs)))
      },
    )
    await fc.assert(property, { seed: 33, numRuns: Number(process.env.RUNS ?? 120) })
  })
})

describe.for(desks)('in Insert mode in %s', ([, open]) => {
  const desk = sharedDesk(open)

  test.for<[string, ReturnType<typeof edit>[], string]>([
    ['é(a.pad|)', [edit(1, 4, 1, 7, 'padStart')], 'é(a.padStart|)'],
    ['a.pad|', [edit(1, 5, 1, 5, 'Start')], 'a.padStart|'],
    ['a.pa|d x', [edit(1, 2, 1, 5, 'padStart')], 'a.padStart| x'],
    ['a|a', [edit(1, 1, 1, 1, 'a')], 'aa|a'],
    ['|', [edit(1, 0, 1, 0, 'one\ntwo')], 'one/two|'],
    ['a.pad|', [edit(1, 0, 1, 0, 'import pad\n'), edit(1, 2, 1, 5, 'pad()')], 'import pad/a.pad()|'],
    ['a |b', [edit(1, 2, 1, 3, 'b + c')], 'a |b + c'],
    ['f(a|,b) x', [edit(1, 0, 2, 0, '  f(a, b) x\n')], '  f(a|, b) x'],
  ])('the cursor of %s goes behind the new text: %j', async ([marked, edits, expected]) => {
    const { vim, buffer, snapshot } = await desk.start([marked.replace('|', '')])
    const at = marked.indexOf('|')
    desk.press(at > 0 ? `0${'l'.repeat(at - 1)}a` : 'i')
    await until(vim, 'mode() ==# "i"')
    await applyEdits(buffer, edits, snapshot)
    await desk.finish(`|${ESC}`)
    expect((await buffer.getLines()).join('/')).toBe(expected)
  })

  test.for<[string, ReturnType<typeof edit>, string]>([
    ['only the new text after a write below', edit(3, 0, 3, 0, 'new\n'), 'top/old/new'],
    ['only the new text after a change above', edit(1, 0, 1, 3, 'TOP'), 'TOP/old'],
    // The limit that editing.md names.
    ['the older text too after a line was added above', edit(1, 0, 1, 0, 'new\n'), 'new/top/'],
  ])('CTRL-U deletes %s, and an undo brings all back', async ([, change, expected]) => {
    const { vim, buffer, snapshot } = await desk.start(['top', 'old'])
    desk.press('GA typed')
    await until(vim, 'getline(2) ==# "old typed"')
    await applyEdits(buffer, [change], snapshot)
    await desk.finish(`${ctrl('u')}${ESC}`)
    expect((await buffer.getLines()).join('/')).toBe(expected)
    await desk.finish('u')
    expect(await buffer.getLines()).toEqual(snapshot.lines)
  })
})
