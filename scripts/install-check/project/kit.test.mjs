import { createTest, test } from 'vimbridge/vitest'
import { paste } from 'vimbridge/whitespaste'
import { expect } from 'vitest'

test('pastes', async ({ vim }) => {
  await vim.type('ione<Esc>')
  await paste(vim, { text: ['', '', 'two'] })
  expect(await vim.eval('getline(1, "$")')).toEqual(['one', '', 'two'])
})

const tests = {
  first: createTest({ args: ['--cmd', 'let g:which = "first"'] }),
  second: createTest({ args: ['--cmd', 'let g:which = "second"'] }),
}

for (const which of ['first', 'second', 'first']) {
  tests[which](`has the ${which} Vim`, async ({ vim }) => {
    expect(await vim.eval('g:which')).toBe(which)
  })
}
