// What the user keeps through a reformat.
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, test } from 'vitest'
import type { VimClient } from '../../../src/index.js'
import { ctrl, type Desk, desks, ESC, until } from './keyboard.js'
import { filled, numbered } from './support.js'

describe.for(desks)('with real keys in %s', ([, open]) => {
  let desk: Desk
  let vim: VimClient
  beforeAll(async () => {
    desk = await open()
    vim = desk.vim
  })
  afterAll(() => desk.close())
  beforeEach(() => vim.command('silent only! | enew! | setlocal bufhidden=wipe | set foldmethod=manual backspace=2'))
  afterEach(() => desk.finish(`${ESC}${ESC}`))

  /** The line of a mark, with a bar at its column. */
  const marked = (name: string) =>
    vim.eval(
      `strpart(getline("'${name}"), 0, col("'${name}") - 1) . '|' . strpart(getline("'${name}"), col("'${name}") - 1)`,
    )

  describe('marks', () => {
    const SOURCE = ['top', 'call(é,', 'second,', 'third)', 'end']
    test.for<[string, string[], string, string]>([
      ['indented', ['top', '\tcall(é,', '    second,', '    thirds);', 'end'], '    se|cond,', '    third|s);'],
      ['joined', ['top', 'call(é, second, thirds)', 'end'], 'call(é, se|cond, thirds)', 'call(é, second, third|s)'],
      ['wrapped anew', ['top', 'call(', 'é, second,', '  thirds', ')', 'end'], 'é, se|cond,', '  third|s'],
    ])('follow lines that are %s', async ([, lines, named, changed]) => {
      const buffer = await filled(vim, SOURCE)
      await desk.finish(`4G$is${ESC}3G0llmamA0veo${ESC}gg`)
      await buffer.setLines(lines)
      expect(await Promise.all([...'aA.^'].map(marked))).toEqual([named, named, changed, changed.replace('|s', 's|')])
      expect(await vim.eval(`[getline(1, '$'), getreg('.'), getpos('.')[1:2], mode()]`)).toEqual([
        lines,
        's',
        [1, 1],
        'n',
      ])
      await desk.finish(`gvy${ESC}gg.`)
      expect(await vim.eval(`[@", getline(1)]`)).toEqual(['second', 'stop'])
      await desk.finish('uu')
      expect(await buffer.getLines()).toEqual(SOURCE.with(3, 'thirds)'))
    })

    test('follow a bracket to another line, and go with a line that is deleted', async () => {
      const buffer = await filled(vim, ['if (x)', '{', 'same', 'gone', 'same too', 'f(a)'])
      await desk.finish('2Gma4GmbG$mcgg')
      await buffer.setLines(['if (x) {', 'same', 'same too', 'f(a', ')'])
      expect([await marked('a'), await vim.fn.line("'b"), await marked('c')]).toEqual(['if (x) |{', 0, '|)'])
    })

    test("follow in a hidden buffer, and the user's own stay", async () => {
      const hidden = await filled(vim, SOURCE)
      await desk.finish('3G0llma:setlocal bufhidden=hide\r:enew\r')
      await filled(vim, numbered(9))
      await desk.finish('3G7G')
      await hidden.setLines(['call(é, second, third)'])
      await hidden.setLines([...numbered(3), 'call(é, second, third)'])
      expect(await vim.fn.line("''")).toBe(3)
      await desk.finish(`:buffer! ${hidden.number}\r`)
      expect(await marked('a')).toBe('call(é, se|cond, third)')
    })

    test('do not keep TextChanged from a plugin', async () => {
      const buffer = await filled(vim, ['a'])
      await desk.finish(`Ab${ESC}`)
      await vim.command('let g:seen = "" | autocmd TextChanged <buffer> let g:seen = getline(1)')
      await buffer.setLines(['  ab'])
      desk.press('0')
      await until(vim, 'g:seen ==# "  ab"')
    })
  })

  describe.for([
    ['marker', 'setlocal foldmethod=marker foldmarker={,}'],
    ['syntax', 'syntax region Block start=/{/ end=/}/ fold | setlocal foldmethod=syntax'],
    ['indent', 'setlocal foldmethod=indent shiftwidth=2'],
  ])('%s folds', ([method, setup]) => {
    const source = (wrapped: boolean) =>
      [1, 2, 3].flatMap((n) => [
        ...(wrapped ? [`function f${n}(`, ' a,', ' b', ') {'] : [`function f${n}(a, b) {`]),
        `  body${n}`,
        '  more',
        '}',
        '',
      ])
    test.for([1, 2, 3])('stay as they were, with the user in function %i', async (n) => {
      const buffer = await filled(vim, source(false))
      await vim.command(setup)
      await desk.finish(`zM/body${n}\rzv`)
      const isOpen = `map([1, 2, 3], {_, n -> foldclosed(search('body' . n, 'cnw')) < 0})`
      for (const wrapped of [true, false]) {
        await buffer.setLines(source(wrapped))
        expect(await vim.eval(`[${isOpen}, getline('.'), &foldmethod]`)).toEqual([
          [1, 2, 3].map((each) => +(each === n)),
          `  body${n}`,
          method,
        ])
      }
    })
  })

  describe('an undo', () => {
    const LINES = numbered(100)
    test.for<[string, string[]]>([
      ['line 1 changed', LINES.with(0, 'first')],
      ['line 1 split, and others changed', ['line', '1', ...LINES.slice(1).with(50, 'x').with(90, 'y')]],
      ['line 1 deleted', LINES.slice(2)],
      ['line 1 deleted, and the next changed', ['  line 2;', ...LINES.slice(2)]],
      ['a header added, and line 1 changed', ['// header', '  line 1;', ...LINES.slice(1)]],
      ['a header added', ['// header', ...LINES]],
      ['all lines indented', LINES.map((line) => `  ${line}`)],
      ['a line in the middle deleted', LINES.toSpliced(40, 1)],
      ['a line below changed', LINES.with(95, 'below')],
    ])('leaves the cursor where it is, with %s', async ([, lines]) => {
      const buffer = await filled(vim, LINES)
      await desk.finish('80Gw')
      await buffer.setLines(lines)
      expect(await buffer.getLines()).toEqual(lines)
      await desk.finish('u')
      expect(await vim.eval(`[getpos('.')[1:2], getline(1, '$'), &modified]`)).toEqual([[80, 6], LINES, 0])
      await desk.finish(ctrl('r'))
      expect(await buffer.getLines()).toEqual(lines)
    })

    test('costs the first lines none of their marks, signs and folds', async () => {
      const buffer = await filled(vim, LINES)
      await vim.command('call sign_define("here", {}) | call sign_place(1, "", "here", bufnr(), {"lnum": 1})')
      await vim.command('call sign_place(2, "", "here", bufnr(), {"lnum": 2})')
      await desk.finish('wmajmbjmc80G')
      const places = `map(sign_getplaced(bufnr())[0].signs, 'v:val.lnum') + map(['a', 'b', 'c'], 'line("''" . v:val)')`
      await buffer.setLines(['line 1;'], 1, 1)
      expect(await vim.eval(places)).toEqual([1, 2, 1, 2, 3])
      await vim.command('sign unplace 1')
      await buffer.setLines([], 1, 1)
      expect(await vim.eval(places)).toEqual([1, 0, 1, 2])
      await vim.command('sign unplace 2')
      await buffer.setLines([], 1, 1)
      expect(await marked('c')).toBe('line |3')
      await desk.finish('ggzfj80G')
      await buffer.setLines(['line 3;'], 1, 1)
      expect(await vim.eval('[foldclosed(1), foldclosedend(1)]')).toEqual([1, 2])
    })
  })
})
