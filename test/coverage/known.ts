// A plugin whose right counts are known line by line, for the tests below it in one Vim.
import type { Body } from '../vitest/support.js'
import type { Listings } from './support.js'

export const LEGACY: Listings = {
  'plugin/known.vim': String.raw`
         | " A comment, and a blank line.
         |
       1 | if exists('g:loaded_known')
       0 |   finish
         | endif
       1 | let g:loaded_known = [1,
         |       "\ a comment among continuation lines
         |       \ 2]
       1 | let s:text =<< trim END
         |   function Not()
         |   call This()
         | END
       1 | let s:counter = {}
    1 f2 | fu! s:counter.add(n) dict
       2 |   return a:n + 1
         | endf
    1 f2 | function s:Twice(first,
         |       \ second) abort
         |   " 日本語
       2 |   let both = [a:first,
         |         \ a:second]
       2 |   let lines =<< trim END
         |     text
         |     \ not a continuation
         |   END
       2 |   return s:counter.add(len(map(both, {_, each -> each})))
         | endfunction
    1 f0 | function s:OnLeave() abort
       0 |   let g:left = 1
         | endfunction
       1 | command Twice call s:Twice(1, 2)
       1 | autocmd TabNew,InsertLeave,DirChanged,VimLeavePre * call s:OnLeave()`,
  'autoload/known.vim': `
    1 f3 | function known#Sign(n) abort
       3 |   if a:n > 0
       2 |     return 1
       1 |   elseif a:n < 0
       0 |     return -1
         |   else
       1 |     let zero = 0
         |   endif
       1 |   return zero
         | endfunction
         |
    1 f2 | function known#Check(n) abort
       2 |   if a:n < 0
         |     call s:Fail()
       0 |     echo 'not reached'
         |   endif
       0 |   return a:n
         | endfunction
         |
    1 f2 | function s:Fail() abort
         |   throw 'negative'
         | endfunction
         |
    1 f1 | function known#Sum() abort
       1 |   let sum = 0
       4 |   for n in range(3)
       3 |     let sum += n
         |   endfor
       1 |   for n in []
       0 |     let sum = 0
         |   endfor
         |   try
       1 |     call add(1, 1)
       0 |     let sum = 0
         |   catch /E000/
       0 |     let sum = 1
         |   catch
       1 |     let sum += 1
         |   finally
       1 |     let sum += 1
         |   endtry
       1 |   if sum | return sum | endif
       0 |   return 0
         | endfunction
         |
    1 f0 | function known#Unused() abort
       0 |   return 1
         | endfunction`,
  'autoload/never.vim': `
         | " No test loads this.
       0 | let s:a = 1
    0 f0 | function never#Run() abort
       0 |   return s:a
         | endfunction`,
  'ftplugin/text.vim': `
    4 f4 | function! s:Width() abort
       4 |   if expand('%') ==# 'a.txt'
       2 |     return 60
         |   endif
       2 |   return 70
         | endfunction
       4 | let &l:textwidth = s:Width()`,
}

export const VIM9: Listings = {
  'plugin/nine.vim': `
       1 | vim9script
         | # A comment.
       1 | var words = ['a', # (
         |   'b']
         |   ->copy()
       1 | const text = 'it''s (' ..
         |   "a \\" ["
       1 | nnoremap <Leader>( (
    1 f2 | def g:Nine(n: number,
         |     step = 1): number
       2 |   var total = range(n)
         |     # inside an expression
         |     ->map((_, each) => {
         |       normal! f(
         |       return each * step
         |     })
         |     ->len()
       2 |   if total > 2
         |       && step == 1
       1 |     total += 1
         |   elseif total < 0
       0 |     total = 0
         |   else
       1 |     total = total > 0
         |       ? 1
         |       : 2
         |   endif
       2 |   if total == 9
       0 |     total = 8
         |     return total
         |   endif
    2 f2 |   def Inner(): number
       2 |     var one = 1
         |     return one
         |   enddef
       2 |   total += Inner() + Down(1)
         |   return total
         | enddef
    1 f4 | def Down(n: number): number
       4 |   if n > 0
         |     Down(n - 1)
         |   endif
         |   return 0
         | enddef
    1 f0 | export def Unused()
       0 |   echo words
         | enddef
    1 f1 | function g:Old()
         |   " A legacy comment.
       1 |   return 1
         | endfunction
       1 | command Block {
         |   echo text
         | }`,
}

const twoFiles: Body = async (vim) => {
  await vim.edit('a.txt')
  await vim.edit('b.txt')
  await vim.command('Twice')
  await vim.type('itext')
}
const fails: Body = (vim) => vim.call('known#Check', [-1]).catch(() => {})

export const LEGACY_TESTS: Body[] = [
  twoFiles,
  async (vim) => {
    await vim.eval('[known#Sign(1), known#Sign(0), known#Sum()]')
    await fails(vim)
  },
  twoFiles,
  async (vim) => {
    await vim.eval('known#Sign(2)')
    await fails(vim)
  },
]

export const VIM9_TESTS: Body[] = [(vim) => vim.eval('[Nine(3), Old()]'), (vim) => vim.eval('Nine(1)')]
