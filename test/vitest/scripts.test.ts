// What a test finds of the scripts that an earlier one has loaded.
import { describe, expect, test } from 'vitest'
import type { TestVim } from '../../src/vitest/index.js'
import { tree } from '../support/files.js'
import { type Body, reusing, runner } from './support.js'

const plugin = (files: Record<string, string[]>) => [
  tree(Object.fromEntries(Object.entries(files).map(([name, lines]) => [name, lines.join('\n')]))),
]

const gives = (expr: string, value: unknown) => async (vim: TestVim) => expect(await vim.eval(expr)).toEqual(value)

const restarted = (reason: RegExp) => (vim: TestVim) => expect(vim.restartReason).toMatch(reason)

async function expectSameVimTwice(run: (body: Body) => Promise<number>, body: Body) {
  const pid = await run(body)
  await run(async (vim) => {
    expect([vim.restartReason, vim.pid]).toEqual([undefined, pid])
    await body(vim)
  })
}

describe("a plugin's autoload script", () => {
  const plugins = () =>
    plugin({
      'plugin/lazy.vim': ['autocmd BufRead *.txt let b:word = lazy#Word()'],
      'autoload/lazy.vim': [
        "let g:lazy_word = get(g:, 'lazy_word', 'default')",
        'let s:calls = 0',
        'command Lazy echo',
        'function lazy#Word()',
        '  let s:calls += 1',
        '  return g:lazy_word . exists(":Lazy") . s:calls',
        'endfunction',
      ],
    })
  const word = gives('lazy#Word()', 'default21')

  test('that an autocommand loads works for every test', async (context) => {
    const run = runner(context, { plugins: plugins() })
    for (const _ of [1, 2]) {
      await run(async (vim) => {
        await vim.edit('a.txt', [])
        expect(await vim.eval('b:word')).toBe('default21')
      })
    }
  })

  test('costs the Vim of the test that loads it', async (context) => {
    const run = await reusing(context, { plugins: plugins() })
    await run(word)
    await run(restarted(/loaded the autoload script .*lazy\.vim/))
  })

  test('keeps the Vim if it is loaded at the start, and gets its variables back', async (context) => {
    const run = await reusing(context, { plugins: plugins(), args: ['-c', 'runtime! autoload/lazy.vim'] })
    await expectSameVimTwice(run, async (vim) => {
      await word(vim)
      await vim.command('let g:lazy_word = "changed"')
    })
  })

  test('does not keep the setting of the test that loaded it', async (context) => {
    const run = runner(context, { plugins: plugins() })
    await run((vim) => vim.command(['let g:lazy_word = "mine"', 'call lazy#Word()']))
    await run(word)
  })

  test("gets its function back after a test's mock", async (context) => {
    const run = runner(context, { plugins: plugins(), vimrc: ['runtime autoload/lazy.vim'] })
    await run((vim) => vim.source(`${tree({ 'lazy.vim': 'function! lazy#Word()\nendfunction' })}/lazy.vim`))
    await run(word)
  })
})

test.for([
  ['a global function', "if exists('*Once') | finish | endif"],
  ['a function of its own', "if exists('*s:Own') | finish | endif"],
  ['a variable of its own', "if exists('s:done') | finish | endif"],
])('a file type plugin that is guarded by %s runs in each test of one Vim', async ([, guard], context) => {
  const lines = [guard, 'const s:done = 1', 'let g:seven = 7', 'function s:Own()', 'return g:seven', 'endfunction']
  const plugins = plugin({ 'ftplugin/text.vim': [...lines, 'function Once()', 'return s:Own()', 'endfunction'] })
  await expectSameVimTwice(await reusing(context, { plugins }), async (vim) => {
    expect(await vim.eval('[exists("*Once"), exists("g:seven")]')).toEqual([0, 0])
    await vim.edit('a.txt')
    expect(await vim.eval('Once()')).toBe(7)
  })
})

test("a plugin's own variables are put back, and still share what they shared", async (context) => {
  const plugins = plugin({
    'plugin/p.vim': [
      "let g:p = {'seen': [], 'bytes': 0z01, 'Len': function('len')}",
      'let [s:seen, s:count] = [g:p.seen, 0]',
      'function Visit()',
      '  let [s:count, s:first] = [s:count + 1, !exists("s:first")]',
      '  call add(s:seen, s:count)',
      '  call add(g:p.bytes, 2)',
      '  return [s:first, g:p.seen, len(g:p.bytes)]',
      'endfunction',
    ],
  })
  await expectSameVimTwice(await reusing(context, { plugins }), async (vim) => {
    expect(await vim.eval('Visit()')).toEqual([1, [1], 2])
    await vim.command("let g:p = {'seen': [], 'bytes': 0z01, 'Len': function('len')}")
  })
})

test.for([
  ['adds one', ['nnoremap Z x', 'nnoremap <Bar><Space><lt>CR> x', 'noremap! <C-J> x', 'cabbrev zz y', 'map <M-z> x']],
  ['removes them all', ['mapclear', 'mapclear!', 'abclear']],
  ['replaces some', ['nnoremap Q x', 'map gq x', 'ounmap gS', 'iabbrev hi x', 'nmap g9 x', 'nnoremap gp Q']],
])('mappings that name their script still work after a test that %s', async ([, commands], context) => {
  const plugins = plugin({
    'plugin/p.vim': [
      'function s:Hi()',
      '  let g:said = get(g:, "said", 0) + 1',
      '  return ""',
      'endfunction',
      'nnoremap Q :call <SID>Hi()<CR>',
      'noremap <expr> gq <sid>Hi()',
      'nnoremap <SID>(hi) <Cmd>call <SID>Hi()<CR>',
      'noremap <script> gS <SID>(hi)',
      'nnoremap gs <ScriptCmd>call s:Hi()<CR>',
      'inoreabbrev <expr> hi <SID>Hi()',
      'nmap gp Q',
    ],
    'plugin/q.vim': ['vim9script', 'def Hi()', '  g:said += 1', 'enddef', 'nnoremap g9 <Cmd>call <SID>Hi()<CR>'],
  })
  let listing: string
  await expectSameVimTwice(await reusing(context, { plugins }), async (vim) => {
    const now = (await vim.command(['verbose map', 'verbose map!', 'verbose abbreviate']))
      .split(/\n(?!\t)/)
      .sort()
      .join('\n')
    listing ??= now
    expect(now).toBe(listing)
    await vim.type('QgqgSgsgpg9ihi <Esc>')
    expect(await vim.eval('g:said')).toBe(7)
    await vim.command(commands as string[])
  })
})

test('a mapping keeps the leader that it was made with, at the cost of the Vim if need be', async (context) => {
  const vimrc = ['let mapleader = ","', 'nnoremap Q i<Leader><Esc>', 'unlet mapleader']
  const run = await reusing(context, { vimrc })
  const use = (command: string) => async (vim: TestVim) => {
    await vim.type('Q')
    expect(await vim.text()).toBe(',')
    await vim.command(command)
  }
  await expectSameVimTwice(run, use('nmap Z x'))
  await run(use('nunmap Q'))
  await run(use('echo'))
})

test("what a test's command defines for its own script is gone in the next", async (context) => {
  await expectSameVimTwice(await reusing(context), (vim) =>
    vim.command(['if exists("s:a")', 'throw "kept"', 'endif', 'let s:a = 1', 'function s:F()', 'endfunction']),
  )
})

describe('Vim9 script', () => {
  const plugins = () =>
    plugin({
      'plugin/p.vim': [
        'vim9script',
        'var calls = 0',
        'def g:Demo(n = 1): number',
        '  return n',
        'enddef',
        'def g:Count(): number',
        '  calls += 1',
        '  return calls',
        'enddef',
      ],
      'ftplugin/text.vim': ['vim9script noclear', 'if exists("*F") | finish | endif', 'def F()', 'enddef', 'g:ran = 1'],
    })

  test('compiling a function is no change', async (context) => {
    await expectSameVimTwice(await reusing(context, { plugins: plugins() }), gives('Demo()', 1))
  })

  test('a changed variable costs the Vim', async (context) => {
    const run = await reusing(context, { plugins: plugins() })
    await run(gives('Count()', 1))
    await run(async (vim) => {
      restarted(/changed a variable of the Vim9 script .*p\.vim/)(vim)
      await gives('Count()', 1)(vim)
    })
  })

  test('so does loading one', async (context) => {
    const run = await reusing(context, { plugins: plugins() })
    await run((vim) => vim.edit('a.txt'))
    await run(async (vim) => {
      restarted(/loaded the Vim9 script .*text\.vim/)(vim)
      await vim.edit('a.txt')
      expect(await vim.eval('g:ran')).toBe(1)
    })
  })
})

test.for([
  ['a.adb', 'procedure A is\nbegin\nnull;\nend A;'],
  ['a.erl', 'f(X) ->\ncase X of\na ->\n1\nend.'],
  ['a.c', 'int main() {\nreturn "a"; // b\n}'],
  ['script', '#!/bin/sh\nif a; then\necho "b"\nfi'],
])('%s is indented and colored in every test as in a new Vim', async ([file, text], context) => {
  const vimrc = ['syntax on', 'filetype indent on']
  const screens: unknown[] = []
  const look: Body = async (vim) => {
    await vim.edit(file, text)
    await vim.command('silent normal! gg=G')
    const screen = await vim.screen({ attributes: true })
    expect(screen.attributes.join('')).toContain('c')
    screens.push(screen)
  }
  const run = runner(context, { vimrc })
  await runner(context, { vimrc, isolate: true })(look)
  await run(look)
  await run(look)
  expect(screens.slice(1)).toEqual([screens[0], screens[0]])
})

test('a plugin that defines a highlight group unless it exists does so in every test', async (context) => {
  const plugins = plugin({ 'ftplugin/text.vim': ["if !hlexists('Mine')", 'highlight link Mine Search', 'endif'] })
  const run = runner(context, { plugins })
  for (const _ of [1, 2]) {
    await run(async (vim) => {
      await vim.edit('a.txt')
      expect(await vim.eval('synIDattr(synIDtrans(hlID("Mine")), "name")')).toBe('Search')
    })
  }
})

test('an autocommand that is added for one go, as by matchparen, is no reason for a new Vim', async (context) => {
  const vimrc = ['autocmd BufWinEnter * autocmd SafeState * ++once let g:went = 1']
  await expectSameVimTwice(await reusing(context, { vimrc }), async (vim) => {
    await vim.edit('a.txt', ['(a)'])
    await vim.type('%')
    await vim.command('new')
  })
})

test('a plugin that a test added is gone in the next, and can be added again', async (context) => {
  const [directory] = plugin({
    'plugin/p.vim': ['if exists("g:loaded_p") | finish | endif', 'let g:loaded_p = 1', 'command P echo p#Name()'],
    'autoload/p.vim': ['function p#Name()', 'return g:after', 'endfunction'],
    'after/plugin/p.vim': ['let g:after = "p" . g:loaded_p'],
    'ftdetect/p.vim': ['autocmd BufNewFile *.ppp setfiletype ppp'],
  })
  const run = runner(context)
  const use: Body = async (vim) => {
    await gives('[exists(":P") == 2, exists("*p#Name"), exists("#filetypedetect#BufNewFile#*.ppp")]', [0, 0, 0])(vim)
    await vim.addPlugin(directory)
    await vim.edit('a.ppp')
    expect([await vim.command('P'), await vim.eval('&filetype')]).toEqual(['p1', 'ppp'])
  }
  await run(use)
  await run(use)
})
