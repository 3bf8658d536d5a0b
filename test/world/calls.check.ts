// The same code goes to three Vims: through us over each transport, and through Vim's own client.
import fc from 'fast-check'
import { expect, test } from 'vitest'
import type { VimClient } from '../../src/index.js'
import { over, TRANSPORTS, untouched } from '../rpc/support.js'
import { scratch, write } from '../support/files.js'
import { launched } from '../support/vim.js'

const PLUGIN = String.raw`
function! Twice(text)
  return a:text . a:text
endfunction
function! Redirect()
  redir => text | silent echo 'x' line('.') | redir END
  return text
endfunction
function! Search()
  silent! normal! /three${'\r'}Ay
  return @/
endfunction
function! Throw()
  throw 'up'
endfunction
function! Recover()
  try | call Throw() | catch | return v:exception | endtry
endfunction
function! Count() range
  let g:n += 1
  return [a:firstline, g:n]
endfunction
def! Nine(x: number): list<number>
  return [x, x * 2]
enddef
function! Reset()
  silent! only! | enew! | setlocal bufhidden=wipe
  call setline(1, ['one two', 'three four', 'five', 'two six'])
  let [g:n, g:l, g:d, g:words, @a, @", @-] = [0, [], {}, 'a b', '', '', '']
  for name in range(10) | call setreg(name, '') | endfor
  silent! unlet g:x g:y
  silent! nunmap Q
  set nonumber shiftwidth=8 nomore shortmess+=sS report=99 belloff=all
endfunction
function! State()
  return string([getline(1, '$'), getcurpos(), @/, @", @a, g:n, g:l, g:d, get(g:, 'x'), get(g:, 'y'), &nu, &sw,
        \ winnr('$'), getpos("'a"), getpos("'<"), maparg('Q'), mode(1)])
endfunction
`

const EXPRESSIONS = [
  ...['1 + 1', '7 / 2.0', '"a" . 1', "'é😀'", '0z00ff', 'v:true', 'v:null', '[1, [2, {}]]', '{"a":1,"b":[2]}'],
  ...['n', 'g:n', 'words', 'exists("words")', 'exists("l:")', 'split(words)', '&sw', '@/', '$HOME', '1 ==? "1"'],
  ...[
    'eval("n")',
    'map([1, 2], "v:val + n")',
    'filter(range(5), {_, v -> v > g:n})',
    'add(l, len(l))',
    'extend(d, {n: 1})',
  ],
  ...['getline(".")', 'getline(1, "$")', 'getcurpos()', 'cursor(2, 3)', 'search("two")', 'append(0, "new")'],
  ...['setline(".", "set")', 'setreg("a", "reg")', 'expand("<cword>")', 'substitute("ab", "a", "\\\\=n", "")'],
  ...['execute("echo n")', 'execute("let x = 5")', 'execute("normal! w")', 'win_execute(win_getid(), "let y = 2")'],
  ...['Twice("a")', 'Redirect()', 'Search()', 'Recover()', 'Count()', 'Nine(2)', 'call("Twice", [n])', '"x"->Twice()'],
  ...['nosuch', 'Nosuch()', '[1][3]', '1 +', 'Twice()'],
]

/** The function and arguments for `call`. As JSON, each is also Vim script. */
const CALLS: [string, unknown[]][] = [
  ['abs', [-1]],
  ['getline', [1, '$']],
  ['setline', [2, ['a "b"', "c's"]]],
  ['deletebufline', ['%', 1]],
  ['eval', ['n']],
  ['exists', ['words']],
  ['map', [[1, 2], 'v:val + n']],
  ['execute', ['let y = 7']],
  ['search', ['f']],
  ['Twice', ['é']],
  ['Redirect', []],
  ['Search', []],
  ['Nine', [3]],
]

const COMMANDS = [
  ...['let x = 1', 'let x=[1,2]', 'let n += 1', 'let y = words . "c"', 'echo n', 'echo "a" | echo "b"', 'echon 1 2'],
  ...['set number', 'setlocal sw=2', 'set sw?', 'silent! /two', 'silent! ?f', 'nohlsearch', '1', '$', 'mark a'],
  ...['normal! A;', 'normal! A:', 'normal! dw', 'normal! .', 'normal! "ayy', 'normal! yyp', 'silent! normal! n'],
  ...[
    '%s/o/0/ge',
    'silent g/two/>',
    '1copy $',
    'sort',
    'join',
    'split',
    'nnoremap Q :echo<CR>',
    'execute "normal! vl\\e"',
  ],
  ...['call Search()', 'call Count()', 'let x = Redirect()', 'if n | let y = 1 | else | let y = 2 | endif'],
  ...['for x in range(3) | call add(l, x) | endfor', 'try | call Throw() | catch | echo v:exception | endtry'],
]

interface Step {
  ours(vim: VimClient): Promise<unknown>
  /** The expression for Vim's client. It gives JSON. */
  theirs: string
}

const STEPS: Step[] = [
  ...EXPRESSIONS.map((expr) => ({ ours: (vim) => vim.eval(expr), theirs: `json_encode(${expr})` })),
  ...CALLS.map(([name, args]) => ({
    ours: (vim) => vim.call(name, args),
    theirs: `json_encode(call('${name}', ${JSON.stringify(args)}))`,
  })),
  // Inside execute(), :redir is an error. So there the output is not compared, and Vim's client runs it another way.
  ...COMMANDS.map((command) =>
    command.includes('Redirect')
      ? { ours: (vim) => vim.command(command), theirs: `[extend(g:, {'x': Redirect()}), '""'][1]` }
      : {
          ours: (vim) => vim.command(command),
          theirs: `json_encode(substitute(execute(${JSON.stringify(command)}), '^\\n', '', ''))`,
        },
  ),
].map((step) => Object.assign(step, { [fc.toStringMethod]: () => step.theirs }))

const asJson = (value: unknown) => (value instanceof Uint8Array ? [...value] : value)

const RESET = ['call Reset()', 'normal! A.', 'let @/ = "six"']

/** Each step's result, the state after them, and the state after a `.` that follows. */
async function throughUs(vim: VimClient, steps: Step[], crowded: boolean) {
  await vim.command(RESET)
  const run = (step: Step) => step.ours(vim).then(asJson, (error) => (error.code === 'ERR_VIM_EXPR' ? 'failed' : error))
  const results = crowded ? await Promise.all(steps.map(run)) : []
  if (!crowded) for (const step of steps) results.push(await run(step))
  const state = await vim.call('State')
  await vim.command('normal! .')
  return { results: results.map((result, at) => [steps[at].theirs, result]), state, repeated: await vim.call('State') }
}

async function throughVim(remote: (expr: string) => Promise<string>, steps: Step[]) {
  await remote(`execute(${JSON.stringify(RESET)})`)
  const results = []
  for (const { theirs } of steps) results.push([theirs, JSON.parse(await remote(theirs))])
  const state = await remote('State()')
  await remote('execute("normal! .")')
  return { results, state, repeated: await remote('State()') }
}

test("results and state are those that Vim's own client gets, alone and in crowds", async () => {
  const args = ['-S', write(scratch(), 'plugin.vim', PLUGIN), '--cmd', 'set encoding=utf-8']
  const ours = await Promise.all(TRANSPORTS.map((transport) => over(transport, undefined, args)))
  const { name } = await untouched(undefined, args)
  // remote_expr() is what `vim --remote-expr` runs. From another Vim it needs no process for each call.
  const sender = await launched({ gui: false })
  // A terminal Vim can sleep through a message, and Vim's client would then wait for ever. No keys at all wake it.
  await sender.command([
    'function Remote(name, expr)',
    `  let nudge = timer_start(1000, {-> remote_send(a:name, '')}, {'repeat': -1})`,
    `  try | return remote_expr(a:name, a:expr) | catch | return '"failed"' | finally | call timer_stop(nudge) | endtry`,
    'endfunction',
  ])
  const compare = async (steps: Step[]) => {
    const expected = await throughVim((expr) => sender.call('Remote', [name, expr]), steps)
    for (const { vim } of ours) {
      for (const crowded of [false, true]) {
        expect(await throughUs(vim, steps, crowded), `over ${vim.transport}, crowded: ${crowded}`).toEqual(expected)
      }
    }
  }
  await compare(STEPS)
  const steps = fc.array(fc.constantFrom(...STEPS), { minLength: 1, maxLength: 120, size: 'max' })
  await fc.assert(fc.asyncProperty(steps, compare), { seed: 22, numRuns: 15, endOnFailure: true })
}, 300_000)
