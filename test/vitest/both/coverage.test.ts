import { join } from 'node:path'
import { expect, test } from 'vitest'
import { Recording } from '../../../src/coverage/recording.js'
import { expected, reported, sourcesOf } from '../../coverage/support.js'
import { tree } from '../../support/files.js'
import { EDITORS, runner } from '../support.js'

test('coverage is merged over Vim and Neovim [nvim]', async (context) => {
  const listings = {
    'autoload/which.vim': `
   2 f2 | function which#Name()
      2 |   if has('nvim')
      1 |     let name = 'Neovim'
        |   else
      1 |     let name = 'Vim'
        |   endif
      2 |   if name ==# ''
      0 |     let name = '?'
        |   endif
      2 |   return name
        | endfunction`,
  }
  const plugin = tree(sourcesOf(listings))
  const recording = new Recording()
  context.onTestFinished(() => recording.close())
  recording.start([join(plugin, 'autoload/which.vim')])
  for (const executable of EDITORS) {
    const run = runner(context, { executable, plugins: [plugin], env: { VIMBRIDGE_COVERAGE: recording.script } })
    await run((vim) => vim.type(':echo which#Name()<CR>'))
    await run.drain()
  }
  expect(reported(listings, recording.finish())).toEqual(expected(listings))
})
