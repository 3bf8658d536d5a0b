import { describe, expect } from 'vitest'
import { KeysError } from '../../../src/index.js'
import { createTest } from '../../../src/vitest/index.js'
import { EDITORS } from '../support.js'

const test = createTest({ executables: EDITORS, strict: true })
const typed = { typed: true }
const once = { timeoutMs: 0 }

describe.for([{ typed: false }, typed, { typed: true, remap: false }])('with %j', (options) => {
  test('keys are in <> notation, and each call goes on where the last one ended', async ({ vim }) => {
    await vim.command('let mapleader = ","')
    await vim.type('i<lt>a> <foo> 日本 é\\<Leader><C-V><Tab>\x16065<Esc>0', options)
    await expect(vim).toHaveText('<a> <foo> 日本 é\\,\tA', once)
    await vim.edit('a.txt', ['a b c d e f g'])
    for (const keys of [
      '"',
      'x',
      '2',
      'd',
      'w',
      'f',
      'e',
      'r',
      '!',
      'i',
      '<C-O>',
      '0',
      '<C-R>',
      'x',
      '<C-V>',
      '0',
      '65',
    ]) {
      await vim.type(keys, options)
      // A look changes nothing.
      await vim.text()
    }
    await expect(vim).toHaveText('a b Ac d ! f g', once)
  })

  test('slow keys are waited for, and a question is left for the next keys', async ({ vim }) => {
    await vim.type(':sleep 60m | let g:slept = 1<CR>', options)
    expect(await vim.eval('g:slept')).toBe(1)
    await vim.command([
      'function Ask()',
      'call inputsave()',
      'let g:said = [input("? ")]',
      'call inputrestore()',
      'call add(g:said, getchar())',
      'endfunction',
    ])
    for (const keys of [':call Ask()<CR>', 'yes<CR>', 'a']) await vim.type(keys, options)
    expect(await vim.eval('g:said')).toEqual(['yes', 97])
  })

  test('<Esc> leaves the command line, and <Tab> completes there', async ({ vim }) => {
    await vim.type(':let g:ran = 1<Esc>ia/b<Tab>c<Esc>:unabbr<Tab>', options)
    expect(await vim.eval('[exists("g:ran"), getline(1), getcmdline()]')).toEqual([0, 'a/b\tc', 'unabbreviate'])
  })
})

test('a key that fails rejects, and drops the rest', async ({ vim }) => {
  await vim.edit('a.txt', ['one', 'two'])
  await expect(vim.type('/nowhere<CR>dd')).rejects.toMatchObject({ name: 'KeysError', vimCode: 'E486' })
  await expect(vim.type('fZdd')).rejects.toBeInstanceOf(KeysError)
  await expect(vim.type('fZ')).rejects.toThrow('no message')
  await expect(vim.type(':throw "up"<CR>')).rejects.toThrow('E605')
  await vim.type(':silent! bogus<CR>')
  await expect(vim).toHaveText(['one', 'two'], once)
  await vim.type('fZdd', typed)
  await expect(vim).toHaveText('two', once)
})

test('mappings apply unless remap is off, and each call is an undo step', async ({ vim }) => {
  await vim.command(['nmap <Leader><Tab> <Plug>(a)', 'nnoremap <Plug>(a) Aa<Esc>', 'nnoremap x Ax<Esc>'])
  await vim.type('<Leader><Tab>x')
  await vim.type('xx')
  await expect(vim).toHaveText('axxx', once)
  await vim.type('u$x', { remap: false })
  await expect(vim).toHaveText('a', once)
})

test('events fire once for a run of keys, and for each typed key', async ({ vim }) => {
  await vim.command(['let g:seen = []', 'autocmd TextChangedI * call add(g:seen, getline(1))'])
  await vim.type('iab')
  expect(await vim.eval('g:seen')).toEqual(['ab'])
  await vim.type('cd', typed)
  expect(await vim.eval('g:seen')).toEqual(['ab', 'abc', 'abcd'])
})

test('typed keys are recorded, and pick from a menu', async ({ vim }) => {
  await vim.edit('a.txt', ['alpha alphabet'])
  await vim.type('qaoal<C-N><C-N><C-C>q@a', typed)
  expect(await vim.eval('getline(2)')).toBe('alphabet')
  await vim.type('qb0xq@b', typed)
  expect(await vim.eval('@b')).toBe('0x')
})

test('half a mapping can be looked at, and finished', async ({ vim }) => {
  await vim.command(['set notimeout', 'inoremap jk <Esc>'])
  await vim.type('iaj', typed)
  await expect(vim).toHaveText('a', once)
  await expect(vim).toShow('-- INSERT --', once)
  await expect(vim).not.toBeIdle(once)
  await vim.type('k', typed)
  await expect(vim).toBeInMode('n', once)
  await expect(vim).toHaveText('a', once)
})

test('a prompt can be looked at, and answered', async ({ vim }) => {
  await vim.type(':echo "one\\ntwo"<CR>')
  await expect(vim).toBeInMode('r', once)
  expect(await vim.fn.line('$')).toBe(1)
  await expect(vim).toShow(/one\ntwo\nPress ENTER/, once)
  await vim.type('<CR>:echo join(range(100), "\\n")<CR>', typed)
  await expect(vim).toBeInMode('rm', once)
  await vim.type('q:let g:answer = confirm("Sure?", "&Yes\\n&No")<CR>', typed)
  await expect(vim).toShow('Sure?', once)
  await vim.type('n', typed)
  expect(await vim.eval('g:answer')).toBe(2)
  await vim.type('<Esc>:echo join(range(100), "\\n")<CR>')
  await expect(vim).toShow(/99\nPress ENTER/, once)
})

test('the output of a shell command is on the screen', async ({ vim }) => {
  await vim.type(':!echo $((6 * 7))<CR>')
  await expect(vim).toShow('42', once)
})

test('keys reach the job in a terminal window, and nothing else does', async ({ vim }) => {
  await vim.type(vim.isNeovim ? ':terminal cat -v<CR>i' : ':terminal ++curwin cat -v<CR>')
  await vim.type('a')
  await vim.type('b<CR>', typed)
  await expect(vim).toShow(/^ab\nab\n/)
  await expect(vim).toBeIdle()
})
