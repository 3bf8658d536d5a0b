import { expect } from 'vitest'
import { test } from '../../../src/vitest/index.js'
import { scratch, write } from '../../support/files.js'
import { failure } from '../../support/vim.js'

test('buffers gives the listed ones, and loads none', async ({ vim }) => {
  const path = write(scratch(), 'listed')
  await vim.command([`badd ${path}`, 'call bufadd("unlisted")'])
  const buffers = await vim.buffers()
  expect(buffers.map(({ name }) => name)).toEqual(['', path])
  expect(await vim.fn.bufloaded(path)).toBe(0)
  expect(await buffers[1].getLines()).toEqual(['listed'])
})

test.for(['a b.txt', '%#|é😀*', '$HOME `x`', '-[a]'])('add lists %s once, in no window', async (name, { vim }) => {
  const path = write(scratch(), name)
  const windows = () => vim.eval('[winlayout(), bufnr(), bufnr("#"), argv(), mode()]')
  await vim.type('ityping')
  const before = await windows()
  const buffer = await vim.buffer(path, { add: true })
  expect([buffer.name, await buffer.getLines(), await windows()]).toEqual([path, [name], before])
  await buffer.setLines(['unsaved'])
  expect(await (await vim.buffer(path, { add: true })).getLines()).toEqual(['unsaved'])
  expect((await vim.buffers()).map(({ name }) => name)).toEqual(['', path])
})

test('add takes a file that does not exist yet, and refuses what is no file', async ({ vim }) => {
  const dir = scratch()
  expect(await (await vim.buffer(`${dir}/new`, { add: true })).getLines()).toEqual([''])
  expect(await failure(vim.buffer(dir, { add: true }))).toMatchObject({ code: 'ERR_VIM_PATH' })
  for (const which of [1, '', undefined]) await expect(vim.buffer(which, { add: true })).rejects.toThrow(TypeError)
  await expect(vim.buffer('a', { add: 1 })).rejects.toThrow('add must be a boolean')
})
