import { describe, expect, test } from 'vitest'
import { type Decoration, setDecorations, setDiagnostics } from '../../src/editor/index.js'
import type { VimClient } from '../../src/index.js'
import { spawnScript } from '../support/node.js'
import { needs, vimHas } from '../support/patches.js'
import { desks, ESC, range, screen, sharedDesk, shows, underlined, until } from './support.js'

const TEXT_PATCH = 'patch-9.0.0214'
const at = (line: number, index: number) => ({ line, index })
const rows = async (vim: VimClient, count: number) =>
  (await screen(vim))
    .split('\n')
    .slice(0, count)
    .map((row) => row.trimEnd())
const soon = <T>(read: () => Promise<T>) => expect.poll(read, { interval: 15 })

describe.each(desks)('in %s', (_, open) => {
  const desk = sharedDesk(open)

  test('a range is highlighted, and gets no sign, list or message', async () => {
    const { vim, buffer, snapshot } = await desk.start(['é one', 'two'])
    const empty = { ...range(1, 0, 1, 0), highlight: 'Search' }
    await setDecorations(buffer, 'same', [{ ...range(1, 2, 2, 1), highlight: 'Search' }, empty], snapshot)
    expect(await underlined(vim)).toEqual(['one', 't'])
    await until(vim, 'screenattr(1, 3) != screenattr(1, 1) && screenattr(2, 1) == screenattr(1, 3)')
    await desk.finish('w')
    expect(await vim.eval(`[sign_getdefined(), getloclist(0), popup_list(), b:changedtick]`)).toEqual([
      [],
      [],
      [],
      snapshot.tick,
    ])
  })

  test('texts are shown in their order, as they are, and are no part of the buffer', async () => {
    needs(TEXT_PATCH)
    const { vim, buffer, snapshot } = await desk.start(['é(a)', 'e\u0301x', 'last'])
    await vim.command('setlocal tabstop=2')
    const texts: Decoration[] = [
      { start: at(1, 3), text: ': 1', highlight: 'NotThereYet' },
      { start: at(1, 3), text: ' 2' },
      { start: at(1, 0), text: ' %s | "x" <CR>', place: 'after' },
      { start: at(1, 1), text: 'below', place: 'below' },
      { start: at(2, 1), text: '!' },
      { start: at(2, 1), text: '' },
      { start: at(9, 0), text: ' {\r\n\tghost\n\n}\n' },
    ]
    await setDecorations(buffer, 'hints', texts, snapshot)
    const expected = ['é(a: 1 2) %s | "x" <CR>', 'below', 'e\u0301!x', 'last {', '  ghost', '', '}', '~']
    await soon(() => rows(vim, 8)).toEqual(expected)
    expect(await buffer.snapshot()).toEqual(snapshot)
    await setDecorations(buffer, 'hints', [])
    await soon(() => rows(vim, 4)).toEqual([...snapshot.lines, '~'])
  })

  test('a text is carried over what was typed, moves while the user types, and is back after an undo', async () => {
    needs(TEXT_PATCH)
    const { vim, buffer, snapshot } = await desk.start(['let a = 1', 'end'])
    await desk.finish(`Onew${ESC}`)
    desk.press('jIexport ')
    await until(vim, 'getline(2) =~# "^export "')
    await setDecorations(buffer, 'hints', [{ start: at(1, 5), text: ': number' }], snapshot)
    desk.press('default ')
    await shows(vim, 'export default let a: number = 1')
    await desk.finish(`${ESC}dd`)
    await soon(() => rows(vim, 2)).toEqual(['new', 'end'])
    await desk.finish('u')
    await shows(vim, 'export default let a: number = 1')
  })
})

describe('beside each other', () => {
  const desk = sharedDesk()
  const word = (index: number) => ({ ...range(1, index, 1, index + 1), highlight: 'Search', message: 'wrong' })

  test("an owner's decorations leave its diagnostics, other owners and a plugin's properties alone", async () => {
    const { vim, buffer, snapshot } = await desk.start(['abcde'])
    await vim.command(
      "call prop_type_add('plugin', {'bufnr': bufnr('%')}) | call prop_add(1, 5, {'type': 'plugin', 'length': 1})",
    )
    await setDiagnostics(buffer, 'one', [word(0)], snapshot)
    await setDecorations(buffer, 'one', [word(1)], snapshot)
    await setDecorations(buffer, 'two', [word(2)], snapshot)
    await setDecorations(buffer, 'one', [word(3)], snapshot)
    expect(await underlined(vim)).toEqual(['a', 'c', 'd', 'e'])
    await setDecorations(buffer, 'one', [])
    expect(await underlined(vim)).toEqual(['a', 'c', 'e'])
  })

  test('wrong decorations are named, and leave the earlier ones in place', async () => {
    const { vim, buffer, snapshot } = await desk.start(['abcde'])
    await setDecorations(buffer, 'one', [word(1)], snapshot)
    const start = at(1, 0)
    for (const [wrong, message] of [
      [null, 'decorations[1].start must be'],
      [{ start }, 'decorations[1] must have either an end'],
      [{ ...word(0), text: 'x' }, 'decorations[1] must have either an end'],
      [{ start, end: start }, 'decorations[1].highlight must be'],
      [{ ...word(0), highlight: 'Search | quit' }, 'decorations[1].highlight must be'],
      [{ start, text: 3 }, 'decorations[1].text must be'],
      [{ start, text: 'x', place: 'above' }, 'decorations[1].place must be'],
    ]) {
      const error = await setDecorations(buffer, 'one', [word(0), wrong], snapshot).catch((error) => error)
      expect([error.name, error.message]).toEqual(['TypeError', expect.stringContaining(message)])
    }
    await expect(setDecorations(buffer, 'one', [word(0)])).rejects.toThrow(/^snapshot must be/)
    expect(await underlined(vim)).toEqual(['b'])
  })

  test.runIf(!vimHas(TEXT_PATCH))('a Vim without virtual text names the patch, and keeps what it showed', async () => {
    const { vim, buffer, snapshot } = await desk.start(['abcde'])
    await setDecorations(buffer, 'one', [word(1)], snapshot)
    await expect(setDecorations(buffer, 'one', [{ start: at(1, 0), text: 'x' }], snapshot)).rejects.toMatchObject({
      code: 'ERR_VIM_UNSUPPORTED',
      message: expect.stringContaining('9.0.0214'),
    })
    expect(await underlined(vim)).toEqual(['b'])
  })

  test('they go when Node is killed', async () => {
    const { vim } = await desk.start(['abcde'])
    const decorations = [word(1), ...(vimHas(TEXT_PATCH) ? [{ start: at(1, 0), text: 'hint' }] : [])]
    const traces = `[prop_list(1), prop_type_list(), prop_type_list({'bufnr': bufnr('%')}), execute('autocmd SafeState,InsertCharPre')]`
    const before = await vim.eval(traces)
    const daemon = spawnScript(`
      import { connect } from 'vimbridge'
      import { setDecorations } from 'vimbridge/editor'
      const buffer = await (await connect(${JSON.stringify(desk.address)})).buffer()
      await setDecorations(buffer, 'one', ${JSON.stringify(decorations)}, await buffer.snapshot())
      setInterval(() => {}, 1000)`)
    await until(vim, `len(prop_list(1)) == ${decorations.length}`)
    daemon.child.kill('SIGKILL')
    await soon(() => vim.eval(traces)).toEqual(before)
  })
})
