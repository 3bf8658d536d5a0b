import { describe, expect, test } from 'vitest'
import { ExprError, KeysError } from '../../../src/index.js'
import { needs } from '../../support/patches.js'
import { failure, launched, startVim } from '../../support/vim.js'
import { lines, TYPED } from './support.js'

test.for(['x11', 'auto'] as const)('keys work in restricted mode, with the transport %s', async (transport) => {
  // The plugin, through which another Vim is found, needs a job.
  needs('x11')
  const { vim } = await startVim({ args: ['-Z', '-N', '--cmd', 'set encoding=utf-8'], transport })
  await vim.command('let v:errmsg = ""')
  await vim.type('ié<Esc>')
  await vim.type('Ab<Esc>', { ...TYPED, delayMs: transport === 'x11' ? 200 : 0 })
  expect(await vim.sendKeys2('Ac<Esc>', 'getline(1)')).toBe('ébc')
  expect(await vim.eval('[mode(), v:errmsg]')).toEqual(['n', ''])
  expect(await failure(vim.type('fZ'))).toBeInstanceOf(KeysError)
  expect(await failure(vim.sendKeys2('', 'nosuch()'))).toBeInstanceOf(ExprError)
  expect(await failure(vim.type(':!true<CR>'))).toMatchObject({ constructor: KeysError, vimCode: 'E145' })
})

describe("keys outlast a plugin's clean-up", () => {
  test('between two runs and within one', async () => {
    const vim = await launched()
    for (const cleanUp of [
      'call timer_stopall()',
      'mapclear | mapclear!',
      'call popup_clear(1)',
      'silent! autocmd! vimbridge_keys',
      'exe "silent! autocmd! vimbridge_keys" | silent! augroup! vimbridge_keys',
    ]) {
      await vim.command(['function! CleanUp()', cleanUp, 'endfunction', 'call CleanUp()', 'messages clear'])
      await vim.type('cca<Cmd>call CleanUp()<CR>b<Esc>:call CleanUp()<CR>Ac<Esc>')
      await vim.type('Ad<Cmd>call CleanUp()<CR>e<Esc>', TYPED)
      expect(await failure(vim.type('fZ')), cleanUp).toMatchObject({ constructor: KeysError, vimCode: undefined })
      expect(await lines(vim)).toEqual(['abcde'])
      expect(await vim.command(['map', 'map!', 'messages'])).not.toMatch(/OnMarker|E\d+:/)
    }
  })

  test('that stops the timer which presses CTRL-C', async () => {
    const vim = await launched()
    await vim.command([
      'function StopOnce()',
      `  if !exists('g:stopped') && string(timer_info()) =~# 'Interrupt'`,
      '    let g:stopped = 1 | call timer_stopall()',
      '  endif',
      'endfunction',
      'autocmd SafeStateAgain * call StopOnce()',
    ])
    await vim.type('iab<C-C>x', TYPED)
    expect(await vim.eval('[getline(1), g:stopped]')).toEqual(['a', 1])
  })
})
