// As in a bundle, in Bun and in Deno.
import { expect, test, vi } from 'vitest'
import { launched } from '../support/vim.js'

vi.mock('../../src/launch/terminal/libraries.js', () => ({ terminalLibraries: () => undefined }))

test.for([{ x11: false }, { x11: true, gui: false }])('%j runs on pipes, and Vim tells its screen', async (options) => {
  const vimrc = ['highlight Bad ctermfg=1', 'match Bad /b/']
  const vim = await launched({ ...options, vimrc, size: { columns: 20, rows: 3 } })
  await vim.type('iab')
  expect([await vim.eval('has("ttyout")'), await vim.screen()]).toEqual([0, ['ab', '~', '-- INSERT --']])
  const { rows, cursor } = await vim.frame()
  expect([rows[0][1], cursor]).toEqual([
    { text: 'b', look: { foreground: 1, styles: [] } },
    { row: 0, column: 2 },
  ])
})
