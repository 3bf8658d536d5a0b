import { mkdirSync, readFileSync, symlinkSync } from 'node:fs'
import { join, relative } from 'node:path'
import { describe, expect, it } from 'vitest'
import { serve, VimClient } from '../../../src/index.js'
import { scratch, write } from '../../support/files.js'
import { currentFile, KITS, listed, ODD_NAMES, ownVim, test, windows } from './support.js'

describe('names', () => {
  test.for(ODD_NAMES)('%j is the name of a file and of its directory', async (name, { vim }) => {
    write(vim.dir, 'a.txt')
    const [first, second] = [write(scratch(), `${name}/${name}`, 'one\n'), write(vim.dir, name, 'two\n')]
    await vim.open([first])
    expect([await currentFile(vim), await vim.eval('getline(1)')]).toEqual([first, 'one'])
    await vim.open([second])
    expect([await currentFile(vim), await vim.eval('getline(1)')]).toEqual([second, 'two'])
    expect(await listed(vim)).toEqual([first, second])
  })

  test('odd names are all in the argument list, but for those that it cannot hold', async ({ vim }) => {
    const paths = ODD_NAMES.map((name) => write(vim.dir, name))
    await vim.open(paths)
    expect(await listed(vim)).toEqual(paths)
    expect(await vim.eval('map(argv(), {_, name -> getbufinfo(bufadd(name))[0].name})')).toEqual(
      paths.filter((path) => !path.includes('\n')),
    )
  })

  test("a relative name starts from Node's directory, and Vim's stays", async ({ vim }) => {
    const path = write(scratch(), 'far.txt')
    await vim.open(relative(process.cwd(), path))
    expect([await currentFile(vim), await vim.eval('getcwd()')]).toEqual([path, vim.dir])
  })

  test('.. after a symbolic link is the parent of its target', async ({ vim }) => {
    write(vim.dir, 'real/x', 'real\n')
    mkdirSync(join(vim.dir, 'real/sub'))
    symlinkSync('real/sub', join(vim.dir, 'link'))
    await vim.open(`${vim.dir}/link/../x`)
    expect(await vim.eval('getline(1)')).toBe('real')
  })

  test('a link to a loaded file leads to its buffer', async ({ vim }) => {
    const { buffers } = await vim.open(write(vim.dir, 'a'))
    symlinkSync('a', join(vim.dir, 'link'))
    expect((await vim.open(join(vim.dir, 'link'))).buffers).toEqual(buffers)
  })

  test("'wildignore' hides nothing, and stays", async ({ vim }) => {
    await vim.command('set wildignore=*.o suffixes=.o')
    await vim.open([write(vim.dir, 'a.o'), write(vim.dir, 'b.c')])
    expect(await vim.eval('[getline(1), argv(), &wildignore, &suffixes]')).toEqual(['a.o', ['a.o', 'b.c'], '*.o', '.o'])
  })

  test("'autochdir' follows the file, and misleads no later name", async ({ vim }) => {
    await vim.command('set autochdir')
    const paths = [write(vim.dir, 'x/a'), write(vim.dir, 'y/a'), write(vim.dir, 'a')]
    await vim.open(paths)
    expect([await listed(vim), await vim.eval('getcwd()')]).toEqual([paths, join(vim.dir, 'x')])
    await vim.command('next')
    expect(await vim.eval('getline(1)')).toBe('y/a')
  })

  it('shows a directory in the file browser', async () => {
    const vim = await ownVim({ vimrc: ['runtime plugin/netrwPlugin.vim'] })
    const dir = join(write(scratch(), 'a dir/inside.txt'), '..')
    await vim.open(dir)
    expect(await vim.eval('[&filetype, b:netrw_curdir]')).toEqual(['netrw', dir])
    expect(await vim.eval('getline(1, "$")')).toContain('inside.txt')
  })

  it('sends the bytes of a name to a latin1 Vim', async () => {
    const vim = await ownVim({ vimrc: ['set encoding=latin1'] })
    await vim.open(write(scratch(), 'é日本.txt', 'found\n'))
    expect(await vim.eval('getline(1)')).toBe('found')
  })
})

describe('layouts', () => {
  test('the first file takes the window, and :next leads to the others', async ({ vim }) => {
    const paths = ['a', 'b', 'c'].map((name) => write(vim.dir, name))
    await vim.open(paths)
    await vim.command('last')
    const opened = await vim.open(paths)
    expect(opened).toEqual({ buffers: await vim.eval('map(argv(), "bufnr(v:val)")'), warnings: [], exitCode: 0 })
    expect(await windows(vim)).toEqual([['a']])
    await vim.command('next')
    expect(await windows(vim)).toEqual([['b']])
  })

  test('a file that is in a window of another tab page is found there', async ({ vim }) => {
    const path = await vim.edit('a', ['a'])
    await vim.command('tabnew b')
    await vim.open(path)
    expect([await windows(vim), await vim.eval('tabpagenr()')]).toEqual([[['a'], ['b']], 1])
  })

  test.for([
    ['tab', [['old'], ['a'], ['b']], 'leaf', 'a'],
    ['split', [['a', 'b', 'old']], 'col', 'b'],
    ['vsplit', [['a', 'b', 'old']], 'row', 'b'],
    ['diff', [['old'], ['a', 'b']], 'row', 'b'],
  ] as const)('%s', async ([layout, expected, direction, current], { vim }) => {
    await vim.edit('old', ['old'])
    await vim.open([write(vim.dir, 'a'), write(vim.dir, 'b')], { layout })
    expect(await windows(vim)).toEqual(expected)
    expect(await vim.eval('[winlayout()[0], bufname(), len(getbufinfo({"buflisted": 1}))]')).toEqual([
      direction,
      current,
      3,
    ])
    const inDiff = await vim.eval(`len(filter(getwininfo(), 'gettabwinvar(v:val.tabnr, v:val.winnr, "&diff")'))`)
    expect(inDiff).toBe(layout === 'diff' ? 2 : 0)
  })

  test('splits that do not fit go to a new tab page', async ({ vim }) => {
    const paths = Array.from({ length: 40 }, (_, index) => write(vim.dir, `f${index}`))
    await vim.open(paths, { layout: 'split' })
    expect((await windows(vim)).flat().filter(Boolean)).toHaveLength(40)
  })

  test('line and column place the cursor, inside the file and out of a fold', async ({ vim }) => {
    const path = write(vim.dir, 'a', 'one\n  two words\nthree\n')
    await vim.open(path, { line: 2, column: 5 })
    expect(await vim.eval('getpos(".")[1:2]')).toEqual([2, 5])
    await vim.open(path, { line: 99 })
    expect(await vim.eval('getpos(".")[1:2]')).toEqual([3, 1])
    await vim.command('1,3fold')
    await vim.open(path, { line: 2 })
    expect(await vim.eval('getpos(".")[1:2] + [foldclosed(".")]')).toEqual([2, 3, -1])
  })

  test('50 opens at once take effect in order', async ({ vim }) => {
    await vim.type('itext')
    const paths = Array.from({ length: 50 }, (_, index) => write(vim.dir, `f${index}`))
    const seen = await Promise.all(paths.flatMap((path) => [vim.open(path), currentFile(vim)]))
    expect(seen.filter((each) => typeof each === 'string')).toEqual(paths)
  })
})

describe('nothing is lost', () => {
  test.for(['set nohidden', 'set autowrite', 'set hidden | setlocal bufhidden=wipe'])(
    'unsaved changes keep their window: %s',
    async (command, { vim }) => {
      const old = await vim.edit('old', ['saved'])
      await vim.command([command, 'call setline(1, "unsaved")'])
      await vim.open(write(vim.dir, 'new'))
      expect(await windows(vim)).toEqual([['new', 'old']])
      expect(await vim.eval('[getbufline("old", 1), v:errmsg]')).toEqual([['unsaved'], ''])
      expect(readFileSync(old, 'utf8')).toBe('saved\n')
    },
  )

  test("with 'hidden', unsaved changes go out of sight", async ({ vim }) => {
    await vim.command(['set hidden', 'call setline(1, "unsaved")'])
    const { number } = await vim.buffer()
    await vim.open(write(vim.dir, 'new'))
    expect([await windows(vim), await vim.call('getbufline', [number, 1])]).toEqual([[['new']], ['unsaved']])
  })

  test.for(['', 'enew'])(
    'a modified file keeps its changes, though the disk has others (%j)',
    async (away, { vim }) => {
      const path = await vim.edit('a', ['saved'])
      await vim.command(['set hidden', 'call setline(1, "unsaved")', away])
      write(vim.dir, 'a', 'from elsewhere\n')
      const { warnings } = await vim.open(path)
      expect(await vim.sendKeys2('', 'getline(1) . &modified')).toBe('unsaved1')
      expect(warnings).toEqual([expect.stringContaining('changed on disk')])
    },
  )

  test.for([
    ['', ['old']],
    ['enew', ['old']],
    ['', undefined],
    ['enew', undefined],
  ] as const)(
    'an unmodified buffer is read again if the file changed or appeared (%j)',
    async ([away, lines], { vim }) => {
      const path = await vim.edit('a', lines)
      await vim.command(['set hidden', away])
      write(vim.dir, 'a', 'newer\n')
      await vim.open(path)
      expect(await vim.eval('getline(1)')).toBe('newer')
    },
  )

  it("opens a file read-only when it has another Vim's swap file", async () => {
    const path = write(scratch(), 'a')
    const vimrc = ['set swapfile updatecount=200 directory=.']
    const [other, vim] = await Promise.all([ownVim({ vimrc }), ownVim({ vimrc })])
    await other.open(path)
    const { warnings } = await vim.open(path)
    expect(warnings).toEqual([expect.stringMatching(/read-only.*\.a\.swp/)])
    expect(await vim.sendKeys2('', 'getline(1) . &readonly . mode(1)')).toBe('a1n')

    await vim.command(['bwipeout', 'autocmd SwapExists * let v:swapchoice = "q"'])
    await expect(vim.open(path)).rejects.toMatchObject({ code: 'ERR_VIM_OPEN' })
  })

  test("a plugin's error does not stop the file from loading", async ({ vim }) => {
    await vim.command(['autocmd BufReadPre * call Missing()', 'autocmd BufRead * let b:read = 1'])
    for (const name of ['a', 'b']) {
      await vim.open(write(vim.dir, name))
      expect(await vim.eval('[getline(1), b:read]')).toEqual([name, 1])
    }
  })

  test('registers, history and the alternate file are as after :edit', async ({ vim }) => {
    await vim.edit('old', ['old'])
    await vim.type('yy/old<CR>:echo 1<CR>', { typed: true })
    const state = '[@", @/, @:, histget(":"), execute("autocmd SwapExists"), execute("autocmd FileChangedShell")]'
    const before = await vim.eval(state)
    await vim.open(write(vim.dir, 'new'))
    await vim.type('')
    expect([await vim.eval(state), await vim.eval('@#')]).toEqual([before, 'old'])
  })
})

describe.for(KITS)('from any mode of %s', ([, test]) => {
  test.for([
    ['Insert', 'A', /^i/],
    ['CTRL-O', 'A<C-O>', /^niI/],
    ['CTRL-V in Insert', 'A<C-V>', /^i/],
    ['half a digraph', 'A<C-K>a', /^i/],
    ['Visual', 'v', /^v/],
    ['an operator', 'd', /^no/],
    ['half an r', 'r', /^/],
    ['a count', '3', /^n/],
    ['the command line', ':%delete', /^c/],
    ['input()', ':call input("?")<CR>', /^c/],
    ['the hit-enter prompt', ':echo "a\\nb\\nc"<CR>', /^r$/],
    ['the more-prompt', ':set more<CR>:echo join(range(200), "\\n")<CR>', /^rm/],
    [':s///c', ':s/k/x/c<CR>', /^/],
    ['confirm()', ':set guioptions+=c<CR>:call confirm("?", "&a\\n&b")<CR>', /^r\?/],
    ['the command-line window', 'q:i', /^i/],
    ['Ex mode', 'gQ', /^cv/],
    ['a getchar() loop', ':while getchar() != 27 | endwhile<CR>', /^/],
  ] as const)('%s', async ([, keys, mode], { vim }) => {
    await vim.command('set hidden')
    await vim.edit('old', ['kept'])
    await vim.sendKeys(keys)
    await expect.poll(() => vim.sendExpr('state("m") == "" ? mode(1) : "-"')).toMatch(new RegExp(`(?!-)${mode.source}`))
    await vim.open(write(vim.dir, 'new', '1\n2\n3\n4\n5\n'), { timeoutMs: 10_000 })
    await vim.type('j')
    expect(await vim.eval('[bufname(), mode(1), line("."), getbufline("old", 1, "$")]')).toEqual([
      'new',
      'n',
      2,
      ['kept'],
    ])
  })

  test.for(['', ':terminal ++curwin cat<CR><C-W>'])(
    'the hit-enter prompt moves no cursor (%j)',
    async (keys, { vim }) => {
      await vim.sendKeys(`${keys}:echo "a\\nb\\nc"<CR>`)
      await expect.poll(() => vim.sendExpr('state("ms")')).toBe('s')
      await vim.open(write(vim.dir, 'new', '1\n2\n3\n4\n'), { line: 2 })
      expect(await vim.sendKeys2('', 'line(".") . mode(1)')).toBe('2n')
    },
  )

  test("a popup's filter gets no text from us", async ({ vim }) => {
    await vim.command('let g:keys = [] | call popup_create("?", {"filter": {_, key -> len(add(g:keys, key))}})')
    await vim.open(write(vim.dir, 'new', 'kept\n'))
    await vim.type('')
    expect(await vim.eval('[getline(1, "$"), filter(g:keys, "v:val =~ \'^[ -~]$\'")]')).toEqual([['kept'], []])
  })

  test('a terminal keeps its window, and goes on running', async ({ vim }) => {
    await vim.command('set hidden')
    await vim.type(':terminal ++curwin cat<CR>')
    await vim.open(write(vim.dir, 'new', '1\n2\n'))
    await vim.type('j')
    expect(await windows(vim)).toEqual([['new', '!cat']])
    expect(await vim.eval('[mode(1), line("."), term_getstatus("!cat")]')).toEqual(['n', 2, 'running'])
  })

  test('a terminal in a popup goes on in a hidden buffer', async ({ vim }) => {
    await vim.type(':let g:t = term_start("cat", {"hidden": 1}) | call popup_create(g:t, {"minheight": 5})<CR>')
    await vim.open(write(vim.dir, 'new'))
    expect(await vim.sendKeys2('', 'bufname() . mode(1) . term_getstatus(g:t)')).toBe('newnrunning')
  })
})

it("works under 'compatible', 'ignorecase' and 'nomagic'", async () => {
  const vim = await ownVim({ vimrc: ['set compatible ignorecase nomagic'] })
  const dir = scratch()
  await vim.type('ix')
  const done = vim.open([write(dir, 'a'), write(dir, 'b')], { layout: 'diff', wait: true })
  await vim.type(':tabclose<CR>')
  expect(await done).toMatchObject({ exitCode: 0, buffers: [expect.any(Number), expect.any(Number)] })
})

test.for([
  'BufRead * throw "up"',
  'BufEnter * throw "up"',
  'OptionSet * bogus',
  'WinEnter * bogus',
  'WinNew * throw "up"',
])('opens a file, at its line, despite autocmd %s', async (autocmd, { vim }) => {
  await vim.command(`autocmd ${autocmd}`)
  const { warnings } = await vim.open(write(vim.dir, 'a', '1\n2\n'), { layout: 'split', line: 2 })
  expect(await vim.eval('[bufname(), line("."), winnr("$")]')).toEqual(['a', 2, 2])
  expect(warnings.join().includes('threw: up')).toBe(autocmd.includes('throw'))
})

it('opens a file for a function that a call makes Vim wait for', async () => {
  const vim = await ownVim()
  await using _function = await vim.define('Show', async () => (await vim.open(write(scratch(), 'a'))).buffers)
  expect(await vim.call('Show')).toEqual([await vim.eval('bufnr()')])
  expect(await windows(vim)).toEqual([['a']])
})

test('an autocommand may use :redir', async ({ vim }) => {
  await vim.command('autocmd BufRead * redir => b:heard | silent echon "said" | redir END')
  await vim.open(write(vim.dir, 'a'))
  expect(await vim.eval('trim(b:heard)')).toBe('said')
})

describe('bad input', () => {
  test.for([
    [[1], {}, TypeError],
    [undefined, {}, TypeError],
    [['a'], { layout: 'grid' }, TypeError],
    [['a'], { line: 0 }, TypeError],
    [['a'], { column: '3' }, TypeError],
    [['a'], { wait: 1 }, TypeError],
    [[], {}, /at least one file/],
    [[''], {}, /cannot be empty/],
    [['a\0'], {}, /NUL/],
    [[...'123456789'], { layout: 'diff' }, /limit of 8/],
  ] as const)('%j is refused', async ([files, options, error], { vim }) => {
    await expect(vim.open(files as never, options as never)).rejects.toThrow(error)
    expect(await windows(vim)).toEqual([['']])
  })

  it('is refused by a Node server', async () => {
    await using server = await serve(`FILES${process.pid}`, {})
    using client = new VimClient({ serverName: server.name })
    await expect(client.open('a', { wait: true })).rejects.toMatchObject({ code: 'ERR_VIM_UNSUPPORTED' })
  })
})
