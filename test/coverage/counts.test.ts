import { existsSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { Recording } from '../../src/coverage/recording.js'
import { launch } from '../../src/index.js'
import type { TestOptions } from '../../src/vitest/index.js'
import { scratch, tree } from '../support/files.js'
import { needs, vimHas } from '../support/patches.js'
import type { Body } from '../vitest/support.js'
import { LEGACY, LEGACY_TESTS, VIM9, VIM9_TESTS } from './known.js'
import { expected, type Listings, record, reported, sourcesOf } from './support.js'

const KNOWN = { ...LEGACY, ...VIM9 }
const TESTS = [...LEGACY_TESTS, ...VIM9_TESTS]
/** Our own scripts are written for the oldest Vim, but the counts here need a reset, and today's Vim9 script. */
const modern = test.runIf(vimHas('patch-9.0.0303'))
const preloaded = { args: ['-c', 'runtime autoload/known.vim'] }

modern('a reused Vim gives the right count for each line and function', async (context) => {
  const pids = new Set<number>()
  const files = await record(
    context,
    KNOWN,
    [(vim) => pids.add(vim.pid), ...TESTS, (vim) => pids.add(vim.pid)],
    preloaded,
  )
  expect(reported(KNOWN, files)).toEqual(expected(KNOWN))
  expect(pids.size).toBe(1)
})

const thenEnds = (end: Body) =>
  TESTS.map<Body>((body, at) => async (vim) => {
    await body(vim)
    if (at % 2) await end(vim)
  })

// Each new Vim runs the top level of the scripts again, so only those counts differ.
modern.for<[string, TestOptions, Body[]]>([
  ['isolate', { isolate: true }, TESTS],
  ['gvim', { gui: true, ...preloaded }, TESTS],
  ['a Vim that is restarted for an autoload script', {}, TESTS],
  ['a Vim that is restarted for a job', preloaded, thenEnds((vim) => vim.command('call job_start("cat")'))],
  ['a test that stops :profile', preloaded, thenEnds((vim) => vim.command('profile stop'))],
  ['a Vim that is killed in a later test', preloaded, [...TESTS, (vim) => process.kill(vim.pid, 'SIGKILL')]],
])('the figures are the same with %s', async ([, options, tests], context) => {
  if (options.gui) needs('gui')
  const files = await record(context, KNOWN, tests, options)
  expect(reported(KNOWN, files, false)).toEqual(expected(KNOWN, false))
  const calls = files.flatMap(({ f }) => Object.values(f))
  expect(calls).toEqual(
    [
      ...Object.values(KNOWN)
        .join()
        .matchAll(/ f(\d) \|/g),
    ].map(([, count]) => Number(count)),
  )
})

const command =
  (line: string): Body =>
  (vim) =>
    vim.command(line)

modern.for<[string, Listings, Body[]]>([
  [
    'a script that a test sources twice keeps its counts',
    {
      'a.vim': `
        2 f2 | function! Half(n)
           2 |   if a:n
           1 |     return 1
             |   endif
           1 |   return 0
             | endfunction`,
      'b.vim': `
           2 | vim9script
        2 f2 | def Own()
           2 |   g:own = 1
             | enddef
           2 | Own()`,
    },
    [command('runtime! a.vim b.vim | call Half(1) | runtime! a.vim b.vim | call Half(0)'.replaceAll(' | ', '\n'))],
  ],
  [
    'a syntax script that is sourced for two buffers keeps its counts',
    {
      'syntax/mine.vim': `
        2 f2 | function! s:Colors()
           2 |   if bufname() ==# 'a'
           1 |     syntax keyword Type a
             |   endif
             | endfunction
           2 | call s:Colors()`,
    },
    [(vim) => vim.command(['syntax on', 'edit a', 'set syntax=mine', 'edit b', 'set syntax=mine'])],
  ],
  [
    'what Vim has forgotten is not shown as missed',
    {
      'plugin/a.vim': `
           1 | function s:Once()
             |   let g:once = 1
             | endfunction
           1 | call s:Once()
           1 | delfunction s:Once
        1 f1 | function New()
           1 |   let object = {}
           1 |   function object.method()
             |     return 1
             |   endfunction
           1 |   return object.method()
             | endfunction
        1 f0 | function NeverMade()
        0 f0 |   function! s:Inside()
           0 |     return 1
             |   endfunction
             | endfunction
           1 | autocmd User Load runtime again.vim`,
      'again.vim': `
        2 f1 | function! s:Again()
           1 |   if exists('g:again')
           1 |     return
             |   endif
             |   let g:again = 1
             | endfunction
           2 | call s:Again()`,
    },
    [(vim) => vim.command(['call New()', 'doautocmd User Load', 'doautocmd User Load'])],
  ],
  [
    'a line that Vim quits in, or waits in when the test ends, is not shown as missed',
    {
      'plugin/a.vim': `
        1 f1 | function Ask()
           1 |   let g:asked = 1
             |   call input('?')
           0 |   let g:answered = 1
             | endfunction
        1 f1 | function Quit()
             |   qall!
             | endfunction`,
    },
    [
      (vim) => vim.type(':call Ask()<CR>', { typed: true }),
      (vim) => vim.sendKeys(':call Quit()<CR>').then(() => vim.closed),
    ],
  ],
  [
    'in a :def, the first line of a branch that never ran is missed',
    {
      'plugin/a.vim': `
           1 | vim9script
        1 f1 | def g:Branches(n: number)
           1 |   if n > 5
           0 |     g:big = 1
             |   endif
           1 |   if n > 0
           1 |     g:positive = 1
             |   else
           0 |     g:positive = 0
             |   endif
           1 |   if n == 9
           0 |     return
             |   endif
           1 |   for each in []
           0 |     g:each = each
             |   endfor
             | enddef`,
    },
    [command('call Branches(1)')],
  ],
  [
    'a Vim that the kit ends because it hangs keeps its counts',
    {
      'plugin/a.vim': `
        1 f1 | function Before()
           1 |   let g:ran = 1
             | endfunction`,
    },
    [
      async (vim) => {
        await vim.command('call Before()')
        await vim.sendKeys(':call writefile([], "hangs") | while 1 | endwhile<CR>')
        await expect.poll(() => existsSync(join(vim.dir, 'hangs'))).toBe(true)
      },
    ],
  ],
  [
    'a script that only the reset loads counts once a test uses it',
    {
      'plugin/a.vim': `
           1 | autocmd TabNew * call used#Run() | call unused#Run()`,
      'autoload/used.vim': `
        1 f2 | function used#Run()
           2 |   return 1
             | endfunction`,
      'autoload/unused.vim': `
        0 f0 | function unused#Run()
           0 |   return 1
             | endfunction`,
    },
    [command('call used#Run()')],
  ],
])('%s', async ([, listings, tests], context) => {
  expect(reported(listings, await record(context, listings, tests))).toEqual(expected(listings))
})

test('a generic function, which Vim does not profile, is left out', async (context) => {
  needs('patch-9.1.1577')
  const listings = {
    'plugin/a.vim': `
       1 | vim9script
       1 | def Two<T, U>(a: T, b: U)
         |   g:two = [a, b]
         | enddef
       1 | Two<number, string>(1, 'a')`,
  }
  expect(reported(listings, await record(context, listings, [command('unlet g:two')]))).toEqual(expected(listings))
})

const SMALL = {
  'plugin/a.vim': `
    1 f1 | function A()
       1 |   return 1
         | endfunction`,
}

function recordingOf(plugin: string) {
  const recording = new Recording()
  recording.start([join(plugin, 'plugin/a.vim')])
  return recording
}

test.for(['home', 'a b,c[d]{e}$HOME|"é%#', 'link'])(
  'launch() records a plugin in the directory %s',
  async (name, context) => {
    const root = tree({ [`${name}/real/plugin/a.vim`]: sourcesOf(SMALL)['plugin/a.vim'] })
    const plugin = name === 'link' ? join(scratch(), 'link') : join(root, name, 'real')
    if (name === 'link') symlinkSync(join(root, name, 'real'), plugin)
    const recording = recordingOf(plugin)
    context.onTestFinished(() => recording.close())
    const env = { VIMBRIDGE_COVERAGE: recording.script, HOME: join(root, 'home') }
    const vim = await launch({ x11: false, plugins: [plugin], env })
    await vim.call('A', [])
    await vim.close()
    expect(reported(SMALL, recording.finish())).toEqual(expected(SMALL))
  },
)

test('a Vim without +profile says what to do', async (context) => {
  const recording = recordingOf(tree(sourcesOf(SMALL)))
  context.onTestFinished(() => recording.close())
  // Every Vim that the tests have is a huge build.
  writeFileSync(recording.script, readFileSync(recording.script, 'utf8').replace("has('profile')", '0'))
  await expect(launch({ x11: false, env: { VIMBRIDGE_COVERAGE: recording.script } })).rejects.toMatchObject({
    code: 'ERR_VIM_STARTUP',
    message: expect.stringMatching(/needs a Vim with \+profile, and \S*vim\S* has none.*without --coverage/),
  })
})
