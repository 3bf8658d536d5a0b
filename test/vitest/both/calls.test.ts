import { join } from 'node:path'
import { expect } from 'vitest'
import { ExprError, ServerGoneError, TimeoutError, TooLargeError } from '../../../src/index.js'
import { createTest } from '../../../src/vitest/index.js'
import { exists } from '../../launch/support.js'
import { tree } from '../../support/files.js'
import { failure } from '../../support/vim.js'
import { EDITORS } from '../support.js'

const test = createTest({ executables: EDITORS })

const nested = (depth: number): unknown => (depth === 0 ? 1 : [nested(depth - 1)])

test('a test knows its editor, which its name ends with', async ({ vim, task }) => {
  expect(task.name).toMatch(vim.isNeovim ? /nvim\]$/ : / \[vim\]$/)
  expect(await vim.eval('[has("nvim"), getpid(), getcwd()]')).toEqual([+vim.isNeovim, vim.pid, vim.dir])
})

test('values go there and back exactly', async ({ vim }) => {
  const values = [
    [0, -1, 2n ** 63n - 1n, -(2n ** 63n), 0.1, -1e300, Infinity, -Infinity, Number.NaN, true, false, null],
    ['', 'it\'s "a" | b\n\t\\ 日本 😀', '\udcff\x01', Uint8Array.of(0, 255), new Uint8Array()],
    [[], {}, { '': 1, 'a b': { c: [null] } }, nested(98)],
  ].flat()
  for (const value of values) expect(await vim.call('get', [[value], 0])).toEqual(value)
  expect(await vim.fn.toupper('é')).toBe('É')
})

test('what has no form on the other side is refused', async ({ vim }) => {
  await expect(vim.eval('[function("tr")]')).rejects.toThrow('A Funcref has no JavaScript form')
  await vim.command([
    'let loop = []',
    'call add(loop, loop)',
    'let deep = 1',
    'for _ in range(100)',
    'let deep = [deep]',
    'endfor',
  ])
  await expect(vim.eval('loop')).rejects.toThrow('holds itself')
  await expect(vim.eval('deep')).rejects.toBeInstanceOf(TooLargeError)
  await vim.command('unlet loop deep')
  await expect(vim.call('len', ['\0'])).rejects.toMatchObject({ code: 'ERR_VIM_VALUE' })
  await expect(vim.call('len', [undefined])).rejects.toBeInstanceOf(TypeError)
  await expect(vim.eval(1 as never)).rejects.toBeInstanceOf(TypeError)
  await expect(vim.type('a', { delayMs: 1 })).rejects.toThrow('delayMs needs typed')
})

test('commands run in global scope, and give their output', async ({ vim }) => {
  expect(await vim.command('set tabstop?')).toBe('  tabstop=8')
  await vim.command([
    'let s:two = 2',
    'let lines =<< END',
    'a | b',
    'END',
    'function Twice(n)',
    'return a:n',
    '\\ * s:two',
    'endfunction',
  ])
  await vim.command('let answer = Twice(21) " a comment')
  expect(await vim.eval('[g:answer, lines]')).toEqual([42, ['a | b']])
  expect(await vim.command('echo 1\necho 2')).toBe('1\n2')
  await expect(vim).toBeIdle({ timeoutMs: 0 })
})

test('an error has the message, the number and the place, and stops what follows', async ({ vim }) => {
  await vim.command(['function Fails()', 'let g:ran = 1', 'return [] . ""', 'endfunction'])
  const error = await failure(vim.call('Fails'))
  expect(error).toBeInstanceOf(ExprError)
  expect(error).toMatchObject({ code: 'ERR_VIM_EXPR', vimCode: 'E730', throwpoint: 'function Fails, line 2' })
  expect(error.stack).toContain('calls.test.ts')
  await expect(vim.eval('nope')).rejects.toMatchObject({ message: 'E121: Undefined variable: nope', throwpoint: '' })
  await expect(vim.command('throw "up"')).rejects.toMatchObject({ message: 'up', throwpoint: '' })
  await expect(vim.command(['bogus', 'let g:after = 1'])).rejects.toMatchObject({ vimCode: 'E492', throwpoint: '' })
  await expect(vim.command('if 1')).rejects.toMatchObject({ vimCode: 'E171' })
  await expect(vim.batch([['abs', [-1]], ['Nope'], ['execute', ['let g:after = 1']]])).rejects.toMatchObject({
    vimCode: 'E117',
    results: [1],
  })
  expect(
    await vim.batch([
      ['exists', ['g:after']],
      ['line', ['$']],
    ]),
  ).toEqual([0, 1])
  expect(await vim.takeErrors()).toEqual([])
})

test('calls take effect in order, and one that is given up lets the next go ahead', async ({ vim }) => {
  void vim.command('sleep 20m | let g:order = [1]')
  void vim.type(':call add(g:order, 2)<CR>')
  expect(await vim.eval('g:order')).toEqual([1, 2])
  const slow = 'while !exists("g:go") | sleep 2m | endwhile'
  await expect(vim.command(slow, { timeoutMs: 30 })).rejects.toBeInstanceOf(TimeoutError)
  await expect(vim.eval('1', { signal: AbortSignal.abort('why') })).rejects.toBe('why')
  await vim.command('let g:go = 1')
})

test('close() ends the editor, and a call that quits it rejects', async ({ vim }) => {
  await expect(vim.command('qall!')).rejects.toBeInstanceOf(ServerGoneError)
  await vim.close()
  expect(exists(vim.pid)).toBe(false)
  await expect(vim.eval('1')).rejects.toMatchObject({ code: 'ERR_VIM_CLOSED' })
})

test('edit(), source() and addPlugin() take any path', async ({ vim }) => {
  const plugin = tree({
    'plugin/a.vim': 'let g:a = 1',
    'ftdetect/a.vim': 'autocmd BufRead *.zz setf zz',
    'b %.vim': 'let g:b = 2',
  })
  await vim.addPlugin(plugin)
  await vim.source(join(plugin, 'b %.vim'))
  await vim.edit('a $b/%.zz', '日|本', { cursor: '|' })
  expect(await vim.eval('[g:a, g:b, &filetype, expand("%")]')).toEqual([1, 2, 'zz', 'a $b/%.zz'])
  expect(await vim.text({ cursor: '^' })).toBe('日^本')
})

test('the defaults are the same', async ({ vim }) => {
  await vim.edit('a.c', ['  one two'])
  await vim.type('Yp/two<CR>ox<Esc>')
  expect(await vim.screen({ attributes: true })).toMatchObject({ text: { 0: '  one two', 1: '  one two', 22: '~' } })
  expect(await vim.eval('[&filetype, &syntax, &cindent, &hidden, &hlsearch, exists("b:did_ftplugin")]')).toEqual([
    'c',
    '',
    0,
    0,
    0,
    1,
  ])
})

createTest({ executables: EDITORS, size: { columns: 30, rows: 6 }, privateHome: true, vimrc: ['let g:mine = 1'] })(
  'size, privateHome and vimrc are passed on',
  async ({ vim }) => {
    expect(await vim.eval('[&columns, &lines, g:mine, filereadable($HOME . "/left")]')).toEqual([30, 6, 1, 0])
    expect(await vim.eval('$HOME')).toBe(join(vim.dir, '../home'))
    expect(await vim.screen()).toHaveLength(6)
  },
)
