import { describe, expect } from 'vitest'
import { createTest, test } from '../../src/vitest/index.js'
import { type PasteOptions, paste } from '../../src/whitespaste/index.js'
import { hasGui } from '../support/patches.js'
import { linesOf, registersOf, stage } from './support.js'

const compatibleTest = createTest({ vimrc: ['set compatible ignorecase nomagic'] })

const padded = ['', '', '  new', '', '']
const scene = { lines: ['a {', '}'], text: padded }
const adjusted = ['a {', '  new', '}']

describe('what is pasted', () => {
  test('a named register is repeated by the count', async ({ vim }) => {
    await stage(vim, scene)
    await vim.call('setreg', ['a', ['', 'x'], 'V'])
    expect(await paste(vim, { register: 'a', count: 2 })).toEqual({ adjusted: true })
    expect(await linesOf(vim)).toEqual(['a {', 'x', '', 'x', '}'])
  })

  test.for<[string, string | string[]]>([
    ['LF', '\nx\n"y" | <CR> 日本\n'],
    ['CRLF', '\r\nx\r\n"y" | <CR> 日本\r\n\r\n'],
    ['no last line end', 'x\n"y" | <CR> 日本'],
    ['an array', ['', 'x\r', '"y" | <CR> 日本']],
    ['line ends inside an array', ['x\r\n"y" | <CR> 日本\n']],
  ])('text with %s is pasted as lines, and changes no register', async ([, text], { vim }) => {
    await stage(vim, scene)
    const registers = await registersOf(vim)
    await paste(vim, { text })
    expect(await linesOf(vim)).toEqual(['a {', 'x', '"y" | <CR> 日本', '}'])
    expect(await registersOf(vim)).toEqual(registers)
  })

  test('text leaves a block in register z, and the unnamed register on it', async ({ vim }) => {
    await stage(vim, { lines: ['ab', 'cd'] })
    await vim.type('"zy<C-V>j')
    const registers = await registersOf(vim)
    await paste(vim, { text: 'x' })
    await paste(vim, { text: 'y', command: 'normal! p' })
    expect(await linesOf(vim)).toEqual(['ab', 'x', 'y', 'cd'])
    expect(await registersOf(vim)).toEqual(registers)
  })

  test.for(['v', 'b'])("a register of type %s is Vim's own paste", async (type, { vim }) => {
    await stage(vim, { lines: ['a', '', '', '', 'b'], cursor: 3 })
    await vim.call('setreg', ['"', ['x'], type])
    expect(await paste(vim)).toEqual({ adjusted: false })
    expect(await linesOf(vim)).toEqual(['a', '', 'x', '', 'b'])
  })

  test('blank lines alone are pasted as they are', async ({ vim }) => {
    await stage(vim, { ...scene, text: ['', '\t', ''] })
    expect(await paste(vim)).toEqual({ adjusted: false })
    expect(await linesOf(vim)).toEqual(['a {', '', '\t', '', '}'])
  })

  test.for([
    ['unnamed', '*'],
    ['unnamedplus', '+'],
    ['unnamed,unnamedplus', '+'],
  ])('clipboard=%s makes %s the default register', async ([flags, register], { vim, skip }) => {
    skip(!hasGui && !(await vim.fn.has('clipboard_working')), 'this Vim has no clipboard')
    await stage(vim, scene)
    await vim.command(`set clipboard=${flags}`)
    await vim.call('setreg', [register, ['', flags], 'V'])
    await paste(vim)
    await paste(vim, { register: '"' })
    expect(await linesOf(vim)).toEqual(['a {', flags, '', '  new', '}'])
  })
})

describe('a paste command', () => {
  test.for(['normal! p', 'put', 'normal! pgg', 'call append(1, getreg(0, 1, 1))', 'normal! jP'])(
    '%s is adjusted',
    async (command, { vim }) => {
      await stage(vim, scene)
      await paste(vim, { command })
      expect(await linesOf(vim)).toEqual(adjusted)
    },
  )

  test('takes text, or another register, for the unnamed register', async ({ vim }) => {
    await stage(vim, { lines: ['a {', '    b', '}'], cursor: 2, text: ['unnamed'] })
    await vim.command(['set expandtab', 'call setreg("a", ["d", ""], "V")'])
    const registers = await registersOf(vim)
    await paste(vim, { command: 'normal! ]p', text: 'c\n\n' })
    await paste(vim, { command: 'normal! ]p', register: 'a' })
    expect(await linesOf(vim)).toEqual(['a {', '    b', '    c', '    d', '}'])
    expect(await registersOf(vim)).toEqual(registers)
  })

  test('is adjusted by what it pastes, whatever the unnamed register holds', async ({ vim }) => {
    await stage(vim, { lines: ['a', '', '', '', 'b'], text: ['lines'] })
    await vim.call('setreg', ['a', 'x\ny', 'v'])
    expect(await paste(vim, { command: 'normal! "ap' })).toEqual({ adjusted: false })
    expect(await linesOf(vim)).toEqual(['ax', 'y', '', '', '', 'b'])
  })

  test.for<[string, string[], string[]]>([
    ['normal! jVp', ['a {', 'old', '}'], adjusted],
    ['normal! ggVGp', ['a', 'b'], ['  new']],
    ['normal! 3|vp', ['a{-}'], ['a{', '  new', '}']],
  ])('%s is adjusted around the new lines', async ([command, lines, expected], { vim }) => {
    await stage(vim, { lines, text: padded })
    await paste(vim, { command })
    expect(await linesOf(vim)).toEqual(expected)
  })

  test('that fails halfway is taken back', async ({ vim }) => {
    await stage(vim, scene)
    await expect(paste(vim, { command: 'put | bogus' })).rejects.toMatchObject({ vimCode: 'E492' })
    expect(await linesOf(vim)).toEqual(scene.lines)
  })

  test('that ends in another buffer leaves that one alone', async ({ vim }) => {
    await stage(vim, scene)
    expect(await paste(vim, { command: 'put | new | call setline(1, ["", "", "x", "", ""])' })).toEqual({
      adjusted: false,
    })
    expect(await linesOf(vim)).toEqual(['', '', 'x', '', ''])
  })
})

describe('over a selection', () => {
  test.for<[string, string, string[], string[]]>([
    ['the current one', 'jVj', ['a {', 'old', 'er', '}'], adjusted],
    ['the last one', 'jVj<Esc>gg', ['a {', 'old', 'er', '}'], adjusted],
    ['one in Select mode', 'jgH', ['a {', 'old', '}'], adjusted],
    ['the whole buffer', 'VG', ['a', '', 'b'], ['  new']],
    ['the last lines', 'GVk', ['a', '', '', 'b', 'c'], ['a', '', '  new']],
    ['part of a line', '3|v', ['a{-}'], ['a{', '  new', '}']],
  ])('%s is replaced and adjusted', async ([, keys, lines, expected], { vim }) => {
    await stage(vim, { lines, text: padded })
    await vim.type(keys)
    await paste(vim, { where: 'visual' })
    expect(await linesOf(vim)).toEqual(expected)
    const line = expected.indexOf('  new') + 1
    expect(await vim.eval(`[mode(), line("'<"), line("'>")]`)).toEqual(['n', line, line])
    await vim.type('u')
    expect(await linesOf(vim)).toEqual(lines)
  })

  test('registers end as after a plain paste', async ({ vim }) => {
    const results = []
    for (const run of [() => vim.type('p'), () => paste(vim, { where: 'visual' })]) {
      await vim.command('for r in range(10) | call setreg(r, "was " . r) | endfor')
      await stage(vim, { lines: ['a {', '', 'old', '', '}'], cursor: 3, text: padded })
      await vim.type('V')
      await run()
      results.push(await registersOf(vim))
    }
    expect(results[1]).toEqual(results[0])
  })

  test('text changes no register', async ({ vim }) => {
    await stage(vim, { lines: ['a {', 'old', '}'], cursor: 2, text: ['kept'] })
    await vim.command('set selectmode=cmd')
    await vim.type('V<Esc>')
    const registers = await registersOf(vim)
    await paste(vim, { where: 'visual', text: padded })
    expect(await linesOf(vim)).toEqual(adjusted)
    expect(await registersOf(vim)).toEqual(registers)
  })

  test('a paste below the cursor does not replace the selection', async ({ vim }) => {
    await stage(vim, scene)
    await vim.type('V')
    await paste(vim)
    expect(await linesOf(vim)).toEqual(adjusted)
  })
})

describe('what a paste leaves', () => {
  test("the cursor is on the first pasted character, and '[ and '] span the text", async ({ vim }) => {
    await stage(vim, { lines: ['a {', '', '', '}'], cursor: 3, text: ['', '\t x', '', 'y日', ''] })
    await paste(vim)
    expect(await vim.eval(`map([".", "'[", "']"], 'getpos(v:val)[1:2]')`)).toEqual([
      [2, 3],
      [2, 1],
      [4, 2],
    ])
  })

  test('each paste is one undo step, apart from the changes around it', async ({ vim }) => {
    await stage(vim, scene)
    await vim.call('setline', [1, 'b {'])
    await paste(vim)
    await vim.call('setline', [1, 'c {'])
    await vim.command('undo')
    expect(await linesOf(vim)).toEqual(['b {', '  new', '}'])
    await vim.command('undo')
    expect(await linesOf(vim)).toEqual(['b {', '}'])
  })

  test('a closed fold loses only the blank lines of the gap', async ({ vim }) => {
    await stage(vim, { lines: ['a', 'b {', '', '', '', '', '}', 'c'], text: ['x'] })
    await vim.command(['1,4fold', '5,8fold', '2'])
    await paste(vim)
    expect(await linesOf(vim)).toEqual(['a', 'b {', 'x', '}', 'c'])
  })

  test("marks, jumps, the last search and the user's `.` stay", async ({ vim }) => {
    await stage(vim, { lines: ['a {', '', '', '}', 'b!!'], text: padded })
    await vim.type('/!<CR>xmmgg')
    const state = '[getjumplist()[0]->len(), @/]'
    const before = await vim.eval(state)
    await paste(vim, { register: '0' })
    expect(await vim.eval(state)).toEqual(before)
    await vim.type('`m.')
    expect(await linesOf(vim)).toEqual([...adjusted, 'b'])
  })

  test('a user in Insert mode goes on typing, and can undo it all', async ({ vim }) => {
    await stage(vim, scene)
    await vim.type('Ib')
    await paste(vim)
    await vim.type('re<Esc>')
    expect(await linesOf(vim)).toEqual(['brea {', '  new', '}'])
    await vim.type('u')
    expect(await linesOf(vim)).toEqual(scene.lines)
  })

  test('pastes and other calls take effect in order, awaited or not', async ({ vim }) => {
    await stage(vim, scene)
    const [, , lines] = await Promise.all([paste(vim, { text: '\n1' }), paste(vim, { text: '2\n\n' }), linesOf(vim)])
    expect(lines).toEqual(['a {', '1', '2', '}'])
  })

  test('only the four lines around the gaps reach Node', async ({ vim }) => {
    await vim.command('call setline(1, range(1, 100000)) | 50000')
    const seen: string[] = []
    const spy = Object.assign(/never/, { [Symbol.search]: (text: string) => -seen.push(text) })
    const rules = [
      { targetText: spy, blankLines: 0 },
      { pastedText: spy, blankLines: 0 },
    ]
    await paste(vim, { text: ['x', 'y', 'z'], rules: { top: rules, bottom: rules } })
    expect(seen.sort()).toEqual(['50000', '50001', 'x', 'z'])
  })

  compatibleTest("it works under 'compatible'", async ({ vim }) => {
    await stage(vim, scene)
    await paste(vim, { rules: { top: [{ targetText: '^a.*{$', blankLines: 0 }], bottom: [{ blankLines: 0 }] } })
    expect(await linesOf(vim)).toEqual(adjusted)
  })
})

describe('between the paste and its adjustment', () => {
  /** Rules that act while Vim waits for them. */
  const meddling = (act: () => unknown) => ({
    top: [{ targetText: Object.assign(/x/, { [Symbol.search]: () => (act() ? 0 : 0) }), blankLines: 0 }],
    bottom: [{ blankLines: 0 }],
  })

  test('an edit by somebody else leaves the paste plain', async ({ vim }) => {
    await stage(vim, scene)
    const rules = meddling(() => vim.sendExprSync('append(0, ["1", "2", "3"])'))
    expect(await paste(vim, { rules })).toEqual({ adjusted: false })
    expect(await linesOf(vim)).toEqual(['1', '2', '3', 'a {', ...padded, '}'])
  })

  test('a change of buffer leaves both as they are', async ({ vim }) => {
    await stage(vim, scene)
    const rules = meddling(() => vim.sendExprSync(`execute(['new', 'call setline(1, range(7))'])`))
    expect(await paste(vim, { rules })).toEqual({ adjusted: false })
    expect(await linesOf(vim)).toEqual(['0', '1', '2', '3', '4', '5', '6'])
    expect(await vim.eval('getbufline("#", 1, "$")')).toEqual(['a {', ...padded, '}'])
  })

  test('a deadline that passes takes the paste back', async ({ vim }) => {
    await stage(vim, scene)
    const untilTakenBack = () => {
      while (vim.sendExprSync('line("$")') !== '2');
    }
    await expect(paste(vim, { rules: meddling(untilTakenBack), timeoutMs: 200 })).rejects.toThrow()
    expect(await linesOf(vim)).toEqual(scene.lines)
  })

  test("the user's keys wait", async ({ vim }) => {
    await stage(vim, scene)
    await paste(vim, { rules: meddling(() => vim.sendKeysSync('A!<Esc>')) })
    expect(await vim.sendKeys2('', 'getline(1, "$")')).toBe('a {\n  new!\n}')
  })
})

describe('refusals', () => {
  test.for<[string, string, PasteOptions, string, RegExp]>([
    ['an empty register', '', { register: 'q' }, 'NOTHING_TO_PASTE', /register q/],
    ['an empty register over a selection', 'V', { register: 'q', where: 'visual' }, 'NOTHING_TO_PASTE', /register q/],
    ['an empty register in a command', '', { command: 'normal! V"qp' }, 'NOTHING_TO_PASTE', /register q/],
    ['the black hole', '', { register: '_' }, 'NOTHING_TO_PASTE', /register _/],
    ['empty text', '', { text: [] }, 'NOTHING_TO_PASTE', /text is empty/],
    ['an unmodifiable buffer', ':set noma<CR>', {}, 'NOT_MODIFIABLE', /modifiable/],
    ['no selection', '', { where: 'visual' }, 'NO_SELECTION', /no Visual selection/],
    ['a pending operator', 'd', { timeoutMs: 500 }, 'BUSY', /operator d/],
    ['a NUL in the text', '', { text: 'a\0' }, 'VALUE', /NUL/],
  ])('%s gives an error and no change', async ([, keys, options, code, message], { vim }) => {
    await stage(vim, scene)
    await vim.type(keys)
    await expect(paste(vim, options)).rejects.toMatchObject({
      code: `ERR_VIM_${code}`,
      message: expect.stringMatching(message),
    })
    expect(await linesOf(vim)).toEqual(scene.lines)
  })

  test('a wrong option is a TypeError that names it', async ({ vim }) => {
    const wrong: [unknown, RegExp][] = [
      [null, /options/],
      [{ where: 'below' }, /where/],
      [{ count: 0 }, /count/],
      [{ count: '2' }, /count/],
      [{ register: 'add' }, /register/],
      [{ register: 'a', text: 'x' }, /register or text/],
      [{ text: 1 }, /text/],
      [{ text: ['a', 1] }, /text\[1\]/],
      [{ command: ' ' }, /command/],
      [{ command: 'put', count: 2 }, /count/],
    ]
    for (const [options, message] of wrong) {
      const error = await paste(vim, options as PasteOptions).catch((thrown) => thrown)
      expect(error).toBeInstanceOf(TypeError)
      expect(error.message).toMatch(message)
    }
    await expect(paste({} as never)).rejects.toThrow(/VimClient/)
  })

  test('an aborted signal pastes nothing', async ({ vim }) => {
    await stage(vim, scene)
    await expect(paste(vim, { signal: AbortSignal.abort(new Error('enough')) })).rejects.toThrow('enough')
    expect(await linesOf(vim)).toEqual(scene.lines)
  })
})

test.for([
  ['in Normal mode', ''],
  ['in Insert mode', 'A typed'],
  ['with no undo', ':setlocal undolevels=-1<CR>'],
])('a paste that is interrupted %s is taken back', async ([, keys], { vim }) => {
  await stage(vim, scene)
  await vim.type(keys)
  const before = await linesOf(vim)
  await expect(paste(vim, { command: 'put | $delete _ | call interrupt()' })).rejects.toThrow(/Interrupt/)
  expect(await linesOf(vim)).toEqual(before)
})

test("'langmap' does not translate our keys", async ({ vim }) => {
  await stage(vim, { lines: ['old', 'kept'] })
  await vim.type('V')
  await vim.command('set langremap langmap=pr,PR,gu')
  await paste(vim, { text: 'new', where: 'visual' })
  expect(await vim.eval('[getline(1, "$"), &langremap]')).toEqual([['new', 'kept'], 1])
})

test.for(['Rxy', 'oal<C-N>'])('is refused after %s, where the next key would overwrite it', async (keys, { vim }) => {
  await stage(vim, { lines: ['alpha alps'] })
  await vim.type(keys)
  const before = await linesOf(vim)
  await expect(paste(vim, { text: 'new', timeoutMs: 500 })).rejects.toMatchObject({ code: 'ERR_VIM_BUSY' })
  expect(await linesOf(vim)).toEqual(before)
})
