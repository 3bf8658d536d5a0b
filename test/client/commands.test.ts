import { describe, expect } from 'vitest'
import { ExprError, type VimClient } from '../../src/index.js'
import { test } from '../../src/vitest/index.js'
import { milestone } from '../support/milestone.js'
import { failure, startVim } from '../support/vim.js'

describe('command', () => {
  test("gives the output without Vim's leading newline", async ({ vim }) => {
    expect(await vim.command('set tabstop?')).toBe('  tabstop=8')
    expect(await vim.command(['echo 1', 'echo 2'])).toBe('1\n2')
  })

  test('takes a function block, continuation lines and a here-document', async ({ vim }) => {
    await vim.command(`
      function Sum() abort
        return 1
          "\\ a comment
          \\ + 2
      endfunction
      let doc =<< trim END
        \\ kept
      END`)
    expect(await vim.eval('[Sum(), g:doc]')).toEqual([3, ['\\ kept']])
  })

  test('stops at the first error', async ({ vim }) => {
    const error = await failure(vim.command(['let g:a = 1', 'bogus', 'let g:a = 2']))
    expect(error).toMatchObject({ constructor: ExprError, vimCode: 'E492' })
    expect(await vim.eval('a')).toBe(1)
  })

  test.for(['if 1', 'function Open()', 'endtry', 'echoerr "no"'])(
    'reports %s, and goes on working',
    async (command, { vim }) => {
      expect(await failure(vim.command(command))).toBeInstanceOf(ExprError)
      expect(await vim.eval('1')).toBe(1)
    },
  )

  test.for(['set all', '!echo hi', 'echomsg repeat("long ", 200)', 'echo "a\\nb" | bogus'])(
    '%s leaves no prompt',
    async (command, { vim }) => {
      await vim.command(command).catch(() => {})
      expect(await vim.sendKeys2('', 'mode()')).toBe('n')
    },
  )

  test('a search, :nohlsearch, :substitute and :normal! last, as when typed', async ({ vim }) => {
    await vim.call('setline', [1, ['one', 'two two', 'one', 'two']])
    await vim.command('set hlsearch')
    await vim.command('/two')
    expect(await vim.eval('[@/, v:hlsearch]')).toEqual(['two', 1])
    await vim.command('nohlsearch')
    expect(await vim.eval('v:hlsearch')).toBe(0)
    await vim.command(['1s/o\\|x/0/', 'normal! $x'])
    await vim.type('3G&$.')
    expect(await vim.eval('getline(1, 3)')).toEqual(['0n', 'two two', '0n'])
  })

  test("a plugin's function leaves the user's last search alone", async ({ vim }) => {
    await vim.command(['function Trim()', '%s/ *$//', 'endfunction', 'let @/ = "mine"'])
    await vim.command('call Trim()')
    expect(await vim.eval('@/')).toBe('mine')
  })

  test('what it changes is drawn without a key', async () => {
    const { vim } = await startVim()
    await vim.call('setline', [1, 'X'])
    await expect.poll(() => vim.sendExpr('screenstring(1, 1)')).toBe('X')
  })

  test.for<[string, (vim: VimClient) => Promise<unknown>]>([
    ['a command', (vim) => vim.command(['tabnew', 'vsplit', 'redraw', 'sleep 100m'])],
    ["a user's function", (vim) => vim.call('Split')],
  ])('a split by %s while gvim resizes its window does not crash it', async ([, act]) => {
    const split = async () => {
      const { vim } = await startVim({ args: ['-N'] })
      await vim.command(['def Split()', 'tabnew', 'vsplit', 'redraw', 'sleep 100m', 'enddef'])
      await act(vim)
      return vim.eval('winnr("$")')
    }
    expect(await Promise.all(Array.from({ length: 12 }, split))).toEqual(Array(12).fill(2))
  })
})

describe('batch', () => {
  test('gives each result as it was when its call returned', async ({ vim }) => {
    await vim.command('let g:list = []')
    expect(await vim.batch([['eval', ['list']], ['eval', ['add(list, 1)']], ['getcurpos']])).toEqual([
      [],
      [1],
      [0, 1, 1, 0, 1],
    ])
    expect(await vim.batch([])).toEqual([])
  })

  test('stops at an error, which carries the results before it', async ({ vim }) => {
    const error = await failure(
      vim.batch([
        ['line', ['$']],
        ['nosuch', []],
        ['setline', [1, 'ran']],
      ]),
    )
    expect(error).toMatchObject({ constructor: ExprError, vimCode: 'E117', results: [1] })
    expect(await vim.call('getline', [1])).toBe('')
  })

  test('runs to its end however long it takes', async ({ vim }) => {
    expect(
      await vim.batch([
        ['execute', ['sleep 50m']],
        ['abs', [-1]],
      ]),
    ).toEqual(['', 1])
  })
})

test('ping gives a time', async ({ vim }) => {
  expect(await vim.ping()).toBeGreaterThan(0)
})

test.for(['l', 'a', 'vl', 'd', ':ab'])("after %s, calls leave the user's state alone", async (keys) => {
  const { vim } = await startVim()
  await vim.command(['call setline(1, ["one two", "three"])', 'normal! yiwma', 'let v:errmsg = "mine"'])
  await vim.type(keys)
  const state = () =>
    vim.eval('[mode(1), getcurpos(), getpos("v"), getpos("\'a"), execute("registers"), v:errmsg, &cpo, getcmdline()]')
  const before = await state()
  await Promise.allSettled([
    vim.eval('nosuch'),
    vim.eval('[1.5]'),
    vim.command('bogus'),
    vim.sendExpr('nosuch()'),
    vim.ping(),
  ])
  const buffer = await vim.buffer()
  await buffer.setLines([...(await buffer.getLines()), 'four'])
  expect(await state()).toEqual(before)
})

test('calls work after the user removes all global variables', async () => {
  const { vim } = await startVim()
  const { say, reached } = milestone()
  await vim.sendKeys(`:call filter(g:, 0) | ${say}\r`)
  await reached()
  expect(await Promise.all([vim.eval('1'), vim.sendExpr('2'), vim.sendKeys2('', '3')])).toEqual([1, '2', '3'])
})

test('calls work, the first too, while a Vim9 script waits', async ({ vim }) => {
  const { say, reached } = milestone()
  const script = ['vim9script', say, "while !exists('g:go')", 'sleep 1m', 'endwhile']
  await vim.call('writefile', [script, 'wait.vim'])
  const fresh = await startVim()
  await fresh.vim.sendKeys(`:call filter(g:, 0) | source ${await vim.call('getcwd')}/wait.vim\r`)
  await reached()
  await fresh.vim.command('let foo=1')
  expect(await fresh.vim.eval('foo.{"a":1}.a')).toBe('11')
  expect(await fresh.vim.sendExpr('foo+1')).toBe('2')
  expect(await fresh.vim.call('copy', [{ é: [1.5, -(2n ** 63n)] }])).toEqual({ é: [1.5, -(2n ** 63n)] })
})

test.for([':call Throw()<CR>', ':call timer_start(0, {-> Throw()})<CR>', ':autocmd InsertEnter * call Throw()<CR>i'])(
  'calls work, the first too, after %s has thrown',
  async (keys) => {
    const { vim } = await startVim({ args: ['-N'] })
    const { say, reached } = milestone()
    await vim.command(['function Throw()', say, "throw 'up'", 'endfunction'])
    await vim.sendKeys(`<Cmd>call filter(g:, 0)<CR>${keys}`)
    await reached()
    expect(await vim.eval('v:errmsg')).toMatch(/E605/)
    expect(await vim.sendExpr('len("ab")')).toBe('2')
  },
)
