import { describe, expect, type TestContext, test } from 'vitest'
import { serverList } from '../../src/index.js'
import type { TestVim } from '../../src/vitest/index.js'
import { exists, kinds } from '../launch/support.js'
import { tree } from '../support/files.js'
import { spawnScript } from '../support/node.js'
import { hasGui, hasX11, needs } from '../support/patches.js'
import { type Body, reusing, runner } from './support.js'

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
  predefined: await vim.eval('[v:this_session, v:shell_error, v:searchforward]'),
  screen: await vim.screen({ attributes: true }),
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
  timers: ['call timer_start(15, {-> execute("let g:late = 1")}, {"repeat": -1})'],
  'a terminal': ['terminal ++kill=kill cat'],
  "Vim's variables": ['let v:this_session = "old"', 'call system("exit 3")'],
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
  'a redirection': ':redir @a<CR>',
  'the hit-enter prompt': ':echo "a\\nb"<CR>',
  'input()': ':call input("?")<CR>',
  ':s///c': 'ia<Esc>:s/a/b/c<CR>',
}

describe.for([...kinds, { kind: 'without X11', gui: undefined }])('$kind', ({ gui }) => {
  async function expectAllReset(context: TestContext, cases: Record<string, Body>) {
    const run = await reusing(context, { gui, vimrc, headless: gui !== undefined })
    let start: unknown
    const pid = await run(async (vim) => {
      start = await observe(vim)
    })
    for (const [name, dirty] of Object.entries(cases)) {
      await run(dirty)
      await run(async (vim) => {
        expect([vim.restartReason, vim.pid], `the same Vim after ${name}`).toEqual([undefined, pid])
        expect.soft(await observe(vim), name).toEqual(start)
      })
    }
  }
  const each = <T>(cases: Record<string, T>, act: (vim: TestVim, value: T) => unknown) =>
    Object.fromEntries(Object.entries(cases).map(([name, value]) => [name, (vim: TestVim) => act(vim, value)]))

  test('what a test has set is put back in the same Vim', (context) =>
    expectAllReset(
      context,
      each(COMMANDS, async (vim, lines) => vim.source(`${tree({ 'a.vim': lines.join('\n') })}/a.vim`)),
    ))

  test('the mode that a test has left is ended in the same Vim', (context) =>
    expectAllReset(
      context,
      each(KEYS, (vim, keys) => vim.type(keys, { typed: true })),
    ))
})

test("what a test's killed daemon set up over X11 is gone before the next test", async (context) => {
  needs('x11')
  const run = await reusing(context, { gui: false })
  const SET_UP = '[exists("*Theirs"), exists("#User")]'
  const pid = await run(async (vim) => {
    const daemon = spawnScript(
      `import { connect } from 'vimbridge'
       const vim = await connect({ serverName: '${vim.serverName}', transport: 'x11' })
       await vim.define('Theirs', () => 1)
       await vim.subscribe('User', () => {})
       console.log('ready')`,
      vim.env,
    )
    await daemon.line()
    expect(await vim.eval(SET_UP)).toEqual([1, 1])
    daemon.child.kill('SIGKILL')
    await daemon.ended
    // The X server has then seen the daemon go.
    await serverList({ display: vim.display })
  })
  expect(await run(async (vim) => expect(await vim.eval(SET_UP)).toEqual([0, 0]))).toBe(pid)
})

// Several take the two seconds for which the kit waits, so they wait together.
describe.concurrent('a Vim that is out of reach', () => {
  const mishaps: [string, Body][] = [
    ['is stopped', (vim) => process.kill(vim.pid, 'SIGSTOP')],
    ['loops', (vim) => vim.sendKeys(':while 1 | endwhile<CR>')],
    ['sleeps', (vim) => expect(vim.sendExpr('execute("sleep 1000")', { timeoutMs: 50 })).rejects.toThrow()],
    ['shows a dialog', (vim) => vim.sendKeys(':call confirm("?")<CR>')],
    ['is killed', (vim) => process.kill(vim.pid, 'SIGKILL')],
    ['is closed', (vim) => vim.close()],
    ['quits', (vim) => vim.sendKeys(':qall!<CR>')],
    ['eats all keys', (vim) => vim.type(':while 1 | call getchar() | endwhile<CR>')],
  ]
  const cases = mishaps.flatMap(([mishap, spoil]) => [
    // Only the dialog differs in gvim, which is slow to start.
    { kind: 'Vim on X11', gui: mishap === 'shows a dialog', mishap, spoil },
    { kind: 'Vim without X11', gui: undefined, mishap, spoil },
  ])

  test.for(cases)('after a $kind that $mishap, the next test gets a new one', async ({ gui, spoil }, context) => {
    if (gui !== undefined) context.skip(!(gui ? hasGui : hasX11), 'this Vim lacks X11 or a GUI')
    const run = runner(context, { gui })
    const first = await run(spoil)
    expect(exists(first)).toBe(false)
    await run(async (vim) => expect([await vim.eval('mode()'), vim.restartReason]).toEqual(['n', expect.any(String)]))
  })
})

test.for<[string, RegExp, string[]?]>([
  ['set encoding=latin1', /encoding/],
  ['digraph zz 9731', /digraphs/],
  ['set t_Co=256', /number of colors/],
  ['breakadd func Nothing', /breakpoints/],
  ['call job_start(["sleep", "1000"])', /job is still running/],
  ['call term_start("cat", {"exit_cb": {-> 0}})', /job is still running/],
  ['autocmd! gzip', /autocmds that Vim started with/],
  ['command! Mine echo 2', /Mine, among the commands/, ['command Mine echo 1']],
  ['delfunction Mine', /Mine, among the functions/, ['function Mine()', 'endfunction']],
  ['sign define a text=b', /a, among the signs/, ['sign define a text=a']],
  ['lockvar g:mine', /lock/, ['let g:mine = 1']],
  ['call timer_stop(g:timer)', /timer that Vim started with/, ['let g:timer = timer_start(1000000, {-> 0})']],
  ['echo', /holds itself/, ['let g:ring = [] | call add(g:ring, g:ring)']],
])('after :%s the next test gets a new Vim, and the reason', async ([command, reason, vimrc], context) => {
  const run = await reusing(context, { vimrc })
  const first = await run((vim) => vim.command(command))
  expect(exists(first)).toBe(false)
  await run(async (vim) =>
    expect([await vim.eval('&encoding'), vim.restartReason]).toEqual(['utf-8', expect.stringMatching(reason)]),
  )
})

test.for(['n', 'N', '/<CR>', ':s//x/<CR>', ':g//d<CR>'])(
  '%s finds no pattern of an earlier test, or of the kit',
  async (keys, context) => {
    const run = runner(context)
    const search: Body = async (vim) => {
      await vim.edit('a.txt', ['a', 'a', 'a'])
      await vim.type(keys, { typed: true })
      expect(await vim.takeErrors()).toContain('E35: No previous regular expression')
      expect(await vim.text({ cursor: '|' })).toBe('|a\na\na')
      await vim.type('<Esc>:s/a/b/<CR>?a?e<CR>')
    }
    await run(search)
    await run(search)
  },
)

test('. and & repeat nothing of an earlier test', async (context) => {
  const run = runner(context)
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

test("a test's subscriptions, functions, unread messages and client end with it", async (context) => {
  needs('x11')
  const run = await reusing(context, { gui: hasGui })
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

test('every test finds the files that Vim was started with', async (context) => {
  const run = runner(context, { cwd: tree({ a: 'text' }), args: ['a'] })
  const use = async (vim: TestVim) => {
    expect(await vim.call('getline', [1])).toBe('text')
    await vim.type('dd')
  }
  await run(use)
  await run(use)
})
