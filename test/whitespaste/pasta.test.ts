import { expect } from 'vitest'
import type { VimClient } from '../../src/index.js'
import { paste } from '../../src/whitespaste/index.js'
import { attached, linesOf, stage, test } from './support.js'

/** A plugin with vim-pasta's interface. It indents what it pastes, and leaves '[ and '] elsewhere. */
const pasta = String.raw`
  let g:loaded_pasta = 1
  function Indented(opening)
    let lines = map(repeat(getreg(v:register, 1, 1), v:count1), 'v:val ==# "" ? "" : "  " . v:val')
    execute 'normal!' a:opening . "\<Esc>"
    call append('.', lines)
    normal! "_dd
  endfunction
  nnoremap <Plug>BeforePasta :<C-U>call Indented('O')<CR>
  nnoremap <Plug>AfterPasta :<C-U>call Indented('o')<CR>
  xnoremap <Plug>VisualPasta :<C-U>call Indented('gv"_c')<CR>`

const scene = { lines: ['a {', '}'], text: ['', 'new', ''], filetype: 'c' }
const indented = ['a {', '  new', '}']

async function pasted(vim: VimClient, keys: string, filetype = 'c'): Promise<string[]> {
  await stage(vim, { ...scene, filetype })
  await vim.type(keys)
  return linesOf(vim)
}

test('vim-pasta does the paste, with the register and the count, and it is adjusted', async ({ vim }) => {
  await vim.command([pasta, 'call setreg("a", ["A", ""], "V")'])
  await attached(vim)
  for (const keys of ['p', 'jP', 'oold<Esc>Vp']) expect(await pasted(vim, keys)).toEqual(indented)
  expect(await pasted(vim, '"a2p')).toEqual(['a {', '  A', '', '  A', '}'])
  await vim.type('u')
  await paste(vim, { text: 'x\n\n' })
  expect(await linesOf(vim)).toEqual(['a {', '  x', '}'])
})

test.for<[string, string, boolean]>([
  ['', '', false],
  ['let g:whitespaste_pasta_enabled = 0', 'c', false],
  ['let g:pasta_disabled_filetypes = ["c"]', 'c', false],
  ['let g:pasta_enabled_filetypes = ["go"]', 'c', false],
  ['let g:pasta_enabled_filetypes = ["c"] | let g:pasta_disabled_filetypes = ["c"]', 'c', true],
  ['nunmap <Plug>AfterPasta', 'c', false],
])('after %j, in filetype %j, using vim-pasta is %s', async ([command, filetype, used], { vim }) => {
  await vim.command([pasta, command])
  await attached(vim)
  expect(await pasted(vim, 'p', filetype)).toEqual(used ? indented : ['a {', 'new', '}'])
})

test("a buffer's own mappings to vim-pasta give way until close()", async ({ vim }) => {
  await vim.command([pasta, 'set hidden', 'autocmd FileType * nmap <buffer> p <Plug>AfterPasta', 'set filetype=c'])
  const handle = await attached(vim)
  expect(await pasted(vim, 'p')).toEqual(indented)
  await vim.command(['new', 'set filetype=c'])
  expect(await pasted(vim, 'p')).toEqual(indented)
  await handle.close()
  expect(await vim.eval('maparg("p", "n")')).toBe('<Plug>AfterPasta')
  await vim.command('wincmd p')
  expect(await vim.eval('[maparg("p", "n"), exists("#vimbridge_pasta#BufEnter")]')).toEqual(['<Plug>AfterPasta', 0])
})
