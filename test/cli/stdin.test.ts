import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'vitest'
import { until } from '../client/buffer/keyboard.js'
import { listed, test, windows } from '../client/files/support.js'
import { write } from '../support/files.js'
import { QUIET, remote } from './support.js'

const TEXT = 'café\nb\n'
const LINES = ['café', 'b']
const utf16 = (text: string) => Buffer.from(text, 'utf16le')

test.for([
  ['UTF-8', Buffer.from(TEXT), LINES],
  ['CRLF', Buffer.from('café\r\nb\r\n'), LINES],
  ['CR', Buffer.from('café\rb\r'), LINES],
  ['mixed line ends', Buffer.from('a\r\nb\n'), ['a\r', 'b']],
  ['no last newline', Buffer.from('café\nb'), LINES],
  ['a BOM', Buffer.from(`\ufeff${TEXT}`), LINES],
  ['UTF-16LE', utf16('\ufeffcafé\r\n😀\r\n'), ['café', '😀']],
  ['UTF-16BE', utf16(`\ufeff${TEXT}`).swap16(), LINES],
  ['UTF-16 with no BOM', utf16(TEXT), LINES],
  ['UTF-32', Buffer.from('fffe0000e90000000a000000', 'hex'), ['é']],
  ['latin1', Buffer.from(TEXT, 'latin1'), LINES],
  ['windows-1252', Buffer.from('\x80 \x93a\x94\n', 'latin1'), ['€ “a”']],
  ['UTF-8 with a stray byte', Buffer.from('caf\xc3\xa9\n\xff\n', 'latin1'), ['café', '\udcff']],
  ['a NUL', Buffer.from('one\0two\n'), ['one\ntwo']],
  ['nothing', Buffer.alloc(0), ['']],
] as const)('%s is read as text, and written back as it came', async ([, input, lines], { vim }) => {
  expect(await remote(vim, ['-s', '-'], { input })).toEqual(QUIET)
  expect(await vim.eval('[getline(1, "$"), &modified]')).toEqual([lines, 0])
  expect(await listed(vim)).toEqual([''])
  await vim.command('setlocal nofixendofline | write out')
  expect(readFileSync(join(vim.dir, 'out'))).toEqual(input)
})

test('a guessed encoding is named, and --encoding settles it', async ({ vim }) => {
  const input = Buffer.from('93fa967b0a', 'hex')
  expect(await remote(vim, ['-'], { input })).toEqual({ ...QUIET, stderr: expect.stringMatching(/cp1252.*--encoding/) })
  expect(await remote(vim, ['--encoding', 'Shift_JIS', '-'], { input })).toEqual(QUIET)
  expect(await vim.eval('getline(1)')).toBe('日本')
})

test('text that is not what its mark says is refused', async ({ vim }) => {
  const { code, stderr } = await remote(vim, ['-'], { input: Buffer.from('fffe6100d8', 'hex') })
  expect([code, stderr]).toEqual([1, 'vimbridge: Standard input is not valid utf-16le\n'])
})

test('the text gets a file type, can be undone to, and outlasts the next open', async ({ vim }) => {
  await vim.command('filetype on')
  await vim.type('iunsaved')
  await remote(vim, ['-'], { input: '#!/bin/sh\necho\n' })
  const buffer = await vim.buffer()
  await vim.type('ddu')
  expect(await vim.eval('[&filetype, winnr("$")]')).toEqual(['sh', 2])
  await remote(vim, ['a'])
  expect(await buffer.getLines()).toEqual(['#!/bin/sh', 'echo'])
})

test('it can be one side of a diff, which :q ends', async ({ vim }) => {
  const ended = remote(vim, ['-d', write(vim.dir, 'a'), '-'], { input: 'b\n' })
  await expect.poll(() => windows(vim)).toEqual([[''], ['a', '']])
  expect(await vim.eval('[getline(1), &diff]')).toEqual(['b', 1])
  await vim.type(':q<CR>:q<CR>')
  expect(await ended).toEqual(QUIET)
})

test.for([
  [['-c', '-'], 'let g:got = [1,\n\\ 2]\ncall add(g:got, 3)\n', ''],
  [['-cc', '-', 'a'], 'let g:got = [1, 2, 3]\r\n', ''],
  [['--remote-expr', '-'], 'extend(g:,\n  {"got": [1, 2, 3]}).got[2]\n', '3\n'],
] as const)('%j reads it as a script', async ([args, input, stdout], { vim }) => {
  expect(await remote(vim, args, { input })).toEqual({ ...QUIET, stdout })
  expect(await vim.eval('g:got')).toEqual([1, 2, 3])
})

test.for([
  ['an <expr> mapping', 'nnoremap <expr> Q execute("let g:waiting = 1") . nr2char(getchar())', /locked the text/],
  ["a plugin's function", 'nnoremap Q <Cmd>call Ask()<CR>', /runs the function/],
] as const)('it waits for %s, and says so', async ([, mapping, reason], { vim }) => {
  await vim.command(['function! Ask()', 'let g:waiting = 1 | call getchar()', 'endfunction', mapping])
  await vim.sendExpr('feedkeys("Q", "t")')
  await until(vim, 'exists("g:waiting")')
  const ended = remote(vim, ['-'], { input: TEXT })
  await expect.poll(ended.said).toMatch(reason)
  expect(await vim.eval('len(getbufinfo())')).toBe(1)
  await vim.sendKeys('l')
  expect((await ended).code).toBe(0)
  expect(await vim.eval('getline(1, "$")')).toEqual(LINES)
})

test('a failure leaves no buffer of it', async ({ vim }) => {
  expect((await remote(vim, ['-cc', 'bogus', '-'], { input: 'text\n' })).code).toBe(1)
  expect(await vim.eval('len(getbufinfo())')).toBe(1)
})

test('50 MB arrive whole', { timeout: 180_000 }, async ({ vim }) => {
  const input = Buffer.from(Array.from({ length: 1_000_000 }, (_, index) => `${index} "é" `.padEnd(48, 'x')).join('\n'))
  expect(await remote(vim, ['-'], { input })).toEqual(QUIET)
  await vim.command('setlocal nofixendofline | write out')
  expect(readFileSync(join(vim.dir, 'out')).equals(input)).toBe(true)
})
