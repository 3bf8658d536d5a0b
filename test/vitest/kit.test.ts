import { readdirSync } from 'node:fs'
import { expect } from 'vitest'
import { test } from '../../src/vitest/index.js'

const pids = new Set<number>()

test.for([1, 2, 3])('each test starts clean in the same Vim (%i)', async (_, { vim }) => {
  expect(pids.add(vim.pid).size).toBe(1)
  expect(await vim.eval('[getline(1, "$"), mode(), getcwd(), exists("g:x")]')).toEqual([[''], 'n', vim.dir, 0])
  expect(readdirSync(vim.dir)).toEqual([])
  await vim.edit('a.py', ['one'])
  await vim.command('let g:x = 1')
  await vim.type('itext')
})
