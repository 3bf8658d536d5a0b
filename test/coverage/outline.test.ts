import { expect, test } from 'vitest'
import { outlineOf } from '../../src/coverage/outline.js'
import { Tally } from '../../src/coverage/tally.js'
import { expected, reported, sourcesOf } from './support.js'

// What the report lists of a file that never ran.
test.for(
  Object.entries({
    'another language': `
       0 | python3 << trim EOF
         |   def a():
         |     pass
         |   EOF
       0 | lua <<
         | print(1)
         | .
       0 | append
         | function Not()
         | .`,
    'text below :finish': `
       0 | if 0
       0 | finish
         | endif
       0 | finish
         | The manual.`,
    'a comment that is continued': `
         | " call A(1,
         |       \\ 2)
       0 | echo 1`,
    "a keymap's table": `
       0 | loadkeymap
         | a b`,
    'headers and ends as people write them': `
    0 f0 | :silent! func! <SID>A (a) range
       0 |   for a in b
         |   endfo
       0 |   function /pattern
         | :endfun " A
    0 f0 | fu s:b.{c}() dict
       0 |   try | call A() | catch | endtry
         | endf
    0 f0 | def C(
         |     a: number,
         |     ): number
         |   # Vim9 script
       0 |   "string"->len()
         | enddef`,
    'Vim9 classes': `
       0 | vim9script
       0 | export abstract class A
         |   def Method()
         |     echo 1
         |   enddef
         | endclass
       0 | enum B
         |   One, Two
         | endenum
       0 | echo 1`,
    'Vim9 continuation lines': `
       0 | vim9script
       0 | var a =
         |   1 +
         |
         |   2
         |   - 3
       0 | --a
       0 | &tabstop = $'{F('(')}'
         |   .. ')'
       0 | d
         |   .member
       0 | var lines: list<string> =<< trim eval END
         |   (
         | END
       0 | syntax match A /(/
       0 | autocmd BufRead * if 1
         |   | echo 1
         |   | endif
       0 | timer_start(0, (_) => {
         |   timer_start(0, (_) => {
         |     echo 1
         |   })
         | }, {
         |   repeat: 1})
       0 | :1
       0 | en = 1`,
  }),
)('lines that Vim cannot count are not listed: %s', ([, listing]) => {
  const listings = { 'a.vim': listing }
  const file = new Tally('/a.vim', outlineOf(sourcesOf(listings)['a.vim'])).toFileCoverage()
  expect(reported(listings, [file])).toEqual(expected(listings))
})
