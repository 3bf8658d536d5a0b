import { describe, expect, onTestFinished, test } from 'vitest'
import { checkLaunchOptions, type LaunchOptions } from '../../src/launch/options.js'
import { Pool } from '../../src/vitest/pool.js'
import type { TestVim } from '../../src/vitest/vim.js'
import { exists, kinds } from '../launch/support.js'
import { tree } from '../support/files.js'

/** Runs tests one after another as the kit does. Each gives the pid of the Vim that it had. */
function runner(options: LaunchOptions = {}) {
  const pool = new Pool(checkLaunchOptions(options))
  onTestFinished(() => pool.drain())
  return async (body: (vim: TestVim) => unknown): Promise<number> => {
    const loan = await pool.lend()
    try {
      await body(loan.vim)
      return loan.vim.pid
    } finally {
      await pool.takeBack(loan)
    }
  }
}

const LISTINGS = ['set all', 'setlocal all', 'setglobal all', 'map', 'map!', 'tmap', 'abbreviate', 'command', 'amenu']
  .concat(['registers', 'marks', 'jumps', 'args', 'messages', 'sign list', 'augroup'])
  .map((command) => `execute('${command}', 'silent!')`)

/** All that a test could see of an earlier one, read in other ways than the reset reads it. */
const observe = async (vim: TestVim) => ({
  listings: (await vim.eval<string[]>(`[${LISTINGS}]`)).map((text) =>
    text
      .replace(/backupskip=.*|\n.*": +$/gm, '')
      .split('\n')
      .sort(),
  ),
  histories: await vim.eval('[histget(":"), histget("/"), histget("=")]'),
  autocmds: (await vim.command('autocmd')).split('\n'),
  highlights: await vim.eval(`filter(split(execute('highlight'), "\\n"), 'v:val !~ "cleared$\\\\|xxx font="')`),
  variables: await vim.eval(
    `map([g:, t:, w:, b:], {_, s -> map(filter(copy(s), 'v:key !~ "^vimbridge_\\\\|^netrw_prvfile"'), 'string(v:val)')})`,
  ),
  functions: await vim.eval(`filter(getcompletion('', 'function'), 'v:val =~# "^Test"')`),
  layout: await vim.eval('[mode(1), tabpagenr("$"), winnr("$"), len(getbufinfo()), getcmdwintype(), reg_recording()]'),
  rest: await vim.eval('[getqflist(), popup_list(), getmatches(), haslocaldir(), $TEST, v:errmsg, prop_type_list()]'),
  screen: await vim.screen(),
})

const vimrc = [
  'set shiftwidth=3',
  "let g:config = {'list': [1]} | let g:gone = 1 | const g:fixed = 1 | let @k = 'kept'",
  'nnoremap <silent> <Leader>a :echo 1<CR>',
  'iabbrev teh the',
  'highlight Mine guifg=#ff0000 ctermfg=1',
]

const COMMANDS = {
  windows: [
    'split one',
    'vsplit two',
    'tabnew three',
    'call setline(1, "x")',
    'args! a b',
    'arglocal c',
    'lcd /',
    'help',
  ],
  options: [
    'set number tabstop=2 shiftwidth=8 ignorecase nomodifiable nomagic eventignore=all',
    'setlocal list undolevels=1',
  ],
  compatible: ['set compatible'],
  'all options': ['set all&'],
  'the size of the screen': ['set lines=30 columns=100 cmdheight=3 laststatus=2', 'redraw'],
  variables: [
    'let [g:a, t:a, w:a, b:a, $TEST] = [1, 2, 3, 4, "5"]',
    'const g:b = [1]',
    'call add(g:config.list, 2)',
    'unlet g:gone',
  ],
  registers: ['let [@a, @k, @/, @", @-] = ["a", "k", "x", "u", "-"]'],
  mappings: ['map Q x', 'inoremap <buffer> a b', 'nunmap <Leader>a', 'tmap a b', 'cabbrev x y', 'iunabbrev teh'],
  autocommands: [
    'autocmd BufRead *.x,a\\ b echo',
    'autocmd BufEnter * let g:x = 1',
    'augroup Test',
    'autocmd BufLeave * bogus',
    'augroup END',
  ],
  definitions: [
    'function Test()',
    'endfunction',
    'command Test echo',
    'command -buffer Own echo',
    'amenu A.b x',
    'sign define a',
  ],
  colors: ['syntax on', 'colorscheme desert', 'highlight link Other Mine', 'highlight clear Mine', 'match Search /a/'],
  lists: [
    'cexpr "a:1:b"',
    'copen',
    'call popup_create("x", {})',
    'call prop_type_add("a", {})',
    'call histadd(":", "x")',
  ],
  timers: ['call timer_start(1, {-> execute("let g:late = 1")}, {"repeat": -1})'],
  'a terminal': ['terminal ++kill=kill cat'],
  messages: ['echomsg "old"', 'let v:errmsg = "old"'],
}

const KEYS = {
  'Insert mode': 'ione',
  completion: 'iab ac a<C-N>',
  'a literal key': 'i<C-V>',
  'Visual mode': 'ione<Esc>mAggv',
  'an operator': 'ione<Esc>yy"a2d',
  'half a command': 'f',
  'half a mapping': '\\',
  'the command line': 'i<C-O>:echo <C-R>=1',
  'the command-line window': 'q:ix',
  'Ex mode': 'gQ',
  'a recording': 'qai',
  'the hit-enter prompt': ':echo "a\\nb"<CR>',
  'input()': ':call input("?")<CR>',
  ':s///c': 'ia<Esc>:s/a/b/c<CR>',
}

describe.for(kinds)('$kind', ({ gui }) => {
  async function expectAllReset(cases: Record<string, (vim: TestVim) => unknown>) {
    const run = runner({ gui, vimrc, headless: true })
    let start: unknown
    let pid = await run(async (vim) => {
      // The first keys load a script of ours, which stays.
      await vim.type('<Ignore>')
      start = await observe(vim)
    })
    for (const [name, dirty] of Object.entries(cases)) {
      await run(dirty)
      const next = await run(async (vim) => expect.soft(await observe(vim), name).toEqual(start))
      expect.soft(next, `the same Vim after ${name}`).toBe(pid)
      pid = next
    }
  }
  const each = <T>(cases: Record<string, T>, act: (vim: TestVim, value: T) => unknown) =>
    Object.fromEntries(Object.entries(cases).map(([name, value]) => [name, (vim: TestVim) => act(vim, value)]))

  test('what a test has set is put back in the same Vim', () =>
    expectAllReset(each(COMMANDS, async (vim, lines) => vim.source(`${tree({ 'a.vim': lines.join('\n') })}/a.vim`))))

  test('the mode that a test has left is ended in the same Vim', () =>
    expectAllReset(each(KEYS, (vim, keys) => vim.type(keys, { typed: true }))))

  test.for<[string, (vim: TestVim) => unknown]>([
    ['is killed', (vim) => process.kill(vim.pid, 'SIGKILL')],
    ['is stopped', (vim) => process.kill(vim.pid, 'SIGSTOP')],
    ['is closed', (vim) => vim.close()],
    ['quits', (vim) => vim.sendKeys(':qall!<CR>')],
    ['loops', (vim) => vim.sendKeys(':while 1 | endwhile<CR>')],
    ['sleeps', (vim) => vim.sendExpr('execute("sleep 1000")', { timeoutMs: 50 }).catch(() => {})],
    ['eats all keys', (vim) => vim.type(':while 1 | call getchar() | endwhile<CR>')],
    ['shows a dialog', (vim) => vim.sendKeys(':call confirm("?")<CR>')],
    ['has another encoding', (vim) => vim.command('set encoding=latin1')],
    ['has a new digraph', (vim) => vim.command('digraph zz 9731')],
    ['runs a job', (vim) => vim.command('call job_start(["sleep", "1000"])')],
    ["has lost a plugin's autocommands", (vim) => vim.command('autocmd! gzip')],
  ])('after a Vim that %s, the next test gets a new one', async ([, spoil]) => {
    const run = runner({ gui })
    const first = await run(spoil)
    expect(exists(first)).toBe(false)
    await run(async (vim) => expect(await vim.eval('[mode(), &encoding]')).toEqual(['n', 'utf-8']))
  })
})

test('. and & repeat nothing of an earlier test', async () => {
  const run = runner()
  await run((vim) => vim.type('ia<Esc>:s/a/b/<CR>'))
  await run(async (vim) => {
    await vim.call('setline', [1, 'a'])
    expect(await vim.eval('@.')).toBe('')
    for (const key of '.&') {
      await vim.type(key, { typed: true })
      expect(await vim.call('getline', [1])).toBe('a')
    }
  })
})

test("a test's subscriptions, functions, unread messages and client end with it", async () => {
  const run = runner()
  let old: TestVim
  const pid = await run(async (vim) => {
    old = vim
    await vim.subscribe('BufEnter', () => {})
    await vim.define('Twice', (n: number) => n * 2)
    await vim.call('server2client', [vim.clientId, 'unread'])
    Object.assign(vim, { timeoutMs: 0, serverName: 'OTHER' })
  })
  await run(async (vim) => {
    expect(vim.peek()).toBeUndefined()
    await old.close()
    await expect(old.ping()).rejects.toMatchObject({ code: 'ERR_VIM_CLOSED' })
    expect(await vim.eval('[getpid(), exists("*Twice"), execute("autocmd BufEnter") =~ "vimbridge_0x"]')).toEqual([
      pid,
      0,
      0,
    ])
    await vim.define('Twice', (n: number) => n + n)
    expect(await vim.eval('Twice(2)')).toBe(4)
  })
})

describe("a plugin's autoload script", () => {
  const plugins = () => [
    tree({
      'autoload/lazy.vim': [
        "let g:lazy_word = get(g:, 'lazy_word', 'default')",
        'command Lazy echo',
        'function lazy#Word()',
        '  return g:lazy_word . exists(":Lazy")',
        'endfunction',
      ].join('\n'),
    }),
  ]
  const word = (expected: string) => async (vim: TestVim) => expect(await vim.eval('lazy#Word()')).toBe(expected)

  test('keeps what it defined, for it is not loaded again', async () => {
    const run = runner({ plugins: plugins() })
    const pid = await run(word('default2'))
    await run((vim) => vim.command('let g:lazy_word = "changed"'))
    expect(await run(word('default2'))).toBe(pid)
  })

  test('does not keep the setting of the test that loaded it', async () => {
    const run = runner({ plugins: plugins() })
    await run((vim) => vim.command(['let g:lazy_word = "mine"', 'call lazy#Word()']))
    await run(word('default2'))
  })

  test("gets its function back after a test's mock", async () => {
    const run = runner({ plugins: plugins() })
    await run(word('default2'))
    await run((vim) => vim.source(`${tree({ 'lazy.vim': 'function! lazy#Word()\nendfunction' })}/lazy.vim`))
    await run(word('default2'))
  })
})

test('a file type plugin keeps the function that it defines only once', async () => {
  const script = 'if !exists("s:done")\nlet s:done = 1\nfunction Once()\nreturn 7\nendfunction\nendif'
  const run = runner({ plugins: [tree({ 'ftplugin/text.vim': script })] })
  const use = async (vim: TestVim) => {
    await vim.edit('a.txt')
    expect(await vim.eval('Once()')).toBe(7)
  }
  expect(await run(use)).toBe(await run(use))
})

test('a plugin that a test added is gone in the next, and can be added again', async () => {
  const plugin = tree({
    'plugin/p.vim': 'if exists("g:loaded_p") | finish | endif\nlet g:loaded_p = 1\ncommand P echo p#Name()',
    'autoload/p.vim': 'function p#Name()\nreturn g:after\nendfunction',
    'after/plugin/p.vim': 'let g:after = "p" . g:loaded_p',
    'ftdetect/p.vim': 'autocmd BufNewFile *.ppp setfiletype ppp',
  })
  const run = runner()
  const use = async (vim: TestVim) => {
    expect(
      await vim.eval('[exists(":P") == 2, exists("*p#Name"), exists("#filetypedetect#BufNewFile#*.ppp")]'),
    ).toEqual([0, 0, 0])
    await vim.addPlugin(plugin)
    await vim.edit('a.ppp')
    expect([await vim.command('P'), await vim.eval('&filetype')]).toEqual(['p1', 'ppp'])
  }
  await run(use)
  await run(use)
})

test('every test finds the files that Vim was started with', async () => {
  const run = runner({ cwd: tree({ a: 'text' }), args: ['a'] })
  const use = async (vim: TestVim) => {
    expect(await vim.call('getline', [1])).toBe('text')
    await vim.type('dd')
  }
  await run(use)
  await run(use)
})
