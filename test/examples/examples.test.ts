import { expect } from 'vitest'
import { test } from '../../src/vitest/index.js'
import { spawnNode } from '../support/node.js'
import { needs, vimHas } from '../support/patches.js'
import { keptToX11 } from '../support/vim.js'

test('the demo runs without a display', async () => {
  needs('gui')
  const { code, stdout } = await spawnNode(['examples/demo.mjs'], { DISPLAY: undefined }).ended
  expect(code).toBe(0)
  expect(stdout).toMatch(/→ 4\n.*\n.*→ 3\n/)
  expect(stdout).toMatch(/3 │ }\n +4 │ \n +5 │ function two\(\) {\n.*\n +7 │ }\n +8 │ \n +9 │ function three/)
  const ways = keptToX11 || !vimHas('patch-8.2.4684') ? ['X11'] : ['a channel', 'X11']
  expect([...stdout.matchAll(/Round trip: \d+ µs over (.*?),/g)].map(([, way]) => way)).toEqual(ways)
})

test("the demo leaves a named Vim's unsaved text alone", async ({ vim }) => {
  await vim.type('iunsaved')
  const buffer = await vim.buffer()
  expect((await spawnNode(['examples/demo.mjs', '--servername', vim.serverName], vim.env).ended).code).toBe(0)
  expect([await buffer.getLines(), await vim.eval('&buftype')]).toEqual([['unsaved'], 'nofile'])
})
