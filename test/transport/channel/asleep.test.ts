// While an autocommand runs, gvim reads what comes, and lets the time limit of its wait run out. After SafeStateAgain it
// then goes to sleep, with that message unhandled.

import { expect, test } from 'vitest'
import type { VimClient } from '../../../src/index.js'
import { collector, launched } from '../../support/vim.js'
import { move } from './support.js'

async function gvimWithPlugin() {
  const vim = await launched({ gui: true, transport: 'auto' })
  await move(vim)
  await vim.command([
    'function Work()',
    '  let start = reltime()',
    '  while reltimefloat(reltime(start)) < 0.06',
    '  endwhile',
    'endfunction',
    'function WorkNext()',
    '  autocmd SafeStateAgain * ++once call Work()',
    'endfunction',
  ])
  return vim
}

/** The first call starts our redraw timer, so that the second starts none, which would wake gvim. */
async function setToWork(vim: VimClient) {
  await vim.eval('0')
  await vim.call('WorkNext')
}

test('a call that gvim has read while a plugin worked is answered', async () => {
  const vim = await gvimWithPlugin()
  for (let number = 1; number <= 5; number++) {
    await setToWork(vim)
    expect(await vim.call('abs', [-number])).toBe(number)
  }
})

test('keys that gvim has read while a plugin worked run, with no call behind them', async () => {
  const vim = await gvimWithPlugin()
  const events = collector()
  await vim.subscribe('User', ({ value }) => events.add(value), { expr: 'g:number' })
  for (let number = 1; number <= 5; number++) {
    await setToWork(vim)
    await vim.sendKeys(`:let g:number = ${number} | doautocmd User Ran<CR>`)
    expect((await events.until(number)).at(-1)).toBe(number)
  }
})
