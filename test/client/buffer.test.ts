import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import { expect } from 'vitest'
import { ServerGoneError } from '../../src/index.js'
import { test } from '../../src/vitest/index.js'
import { failure, startVim } from '../support/vim.js'

test('setLines splices any range, and one undo takes it back', async ({ vim }) => {
  const buffer = await vim.buffer()
  const lines = (minLength) => fc.array(fc.string(), { minLength, maxLength: 6 })
  const property = fc.asyncProperty(lines(1), lines(0), fc.nat(), fc.nat(), async (before, added, a, b) => {
    const start = a % (before.length + 1)
    const removed = b % (before.length - start + 1)
    const after = before.toSpliced(start, removed, ...added)
    await buffer.setLines(before)
    await buffer.setLines(added, start + 1, start + removed)
    expect(await buffer.getLines()).toEqual(after.length ? after : [''])
    if (removed + added.length > 0) await vim.command('undo')
    expect(await buffer.getLines()).toEqual(before)
  })
  await fc.assert(property, { seed: 3, numRuns: 200 })
})

test('ranges count from 1 and include both ends', async ({ vim }) => {
  const buffer = await vim.buffer()
  await buffer.setLines(['a', 'b', 'c', 'd'])
  expect(await Promise.all([buffer.getLines(2, 3), buffer.getLines(3), buffer.getLines(4, 9)])).toEqual([
    ['b', 'c'],
    ['c', 'd'],
    ['d'],
  ])
  expect((await failure(buffer.setLines(['x'], 3, 9))).code).toBe('ERR_VIM_RANGE')
  expect(await failure(buffer.getLines(0, 1))).toBeInstanceOf(TypeError)
  expect(await failure(buffer.setLines(['a', 1]))).toBeInstanceOf(TypeError)
  expect(await buffer.getLines()).toEqual(['a', 'b', 'c', 'd'])
})

test('a buffer is found by its exact name, and is loaded and changed out of sight', async ({ vim }) => {
  const path = join(await vim.call('getcwd'), 'a[1]%.txt')
  writeFileSync(path, 'from disk\n')
  await vim.call('bufadd', ['a1%.txt'])
  const number = await vim.call('bufadd', ['a[1]%.txt'])
  await vim.type('ihere<Esc>v')
  for (const which of ['a[1]%.txt', path, number]) expect(await vim.buffer(which)).toMatchObject({ number, name: path })
  const buffer = await vim.buffer(number)
  expect(await buffer.getLines()).toEqual(['from disk'])
  await buffer.setLines(['one', 'two', 'three'])
  await buffer.setLines(['two'])
  expect(await buffer.getLines()).toEqual(['two'])
  expect(await vim.eval('[mode(), getline(1, "$")]')).toEqual(['v', ['here']])
  for (const which of ['a', 9999, 0]) expect((await failure(vim.buffer(which))).code).toBe('ERR_VIM_NO_BUFFER')
})

test('an unmodifiable buffer is an error, and unchanged', async ({ vim }) => {
  await vim.command(['call setline(1, ["a", "b"])', 'set nomodifiable'])
  const buffer = await vim.buffer()
  for (const lines of [[], ['x'], ['x', 'y', 'z']]) expect((await failure(buffer.setLines(lines))).vimCode).toBe('E21')
  expect(await buffer.getLines()).toEqual(['a', 'b'])
})

test('a binary file is the same after it is read, written back and saved', async ({ vim }) => {
  const path = join(await vim.call('getcwd'), 'binary')
  const bytes = Buffer.from([...Array(256).keys(), 0xef, 0xbf, 0xbd, 0xed, 0xa0, 0x80, 0xc0, 0x80, 10])
  writeFileSync(path, bytes)
  await vim.command('edit ++bin binary')
  const buffer = await vim.buffer()
  const lines = await buffer.getLines()
  await buffer.setLines([])
  await buffer.setLines(lines)
  await vim.command('write')
  expect(readFileSync(path)).toEqual(bytes)
})

test('50 MB go both ways', async () => {
  const buffer = await (await startVim()).vim.buffer()
  const lines = Array.from({ length: 1_000_000 }, (_, i) => `${i} it's "naïve" \\ `.padEnd(49, '.'))
  await buffer.setLines(lines)
  const back = await buffer.getLines()
  expect([back.length, back.findIndex((line, i) => line !== lines[i])]).toEqual([lines.length, -1])
})

test('a buffer does not pass to the next Vim of that name', async () => {
  const { vim, name, kill } = await startVim()
  const buffer = await vim.buffer()
  await kill()
  await startVim({ name })
  expect(await failure(buffer.setLines(['wrong']))).toBeInstanceOf(ServerGoneError)
  expect(await vim.call('getline', [1])).toBe('')
})

test('many lines replace a range in one undo step, and a bad one among them changes nothing', async ({ vim }) => {
  const buffer = await vim.buffer()
  const lines = (count, tag) =>
    Array.from({ length: count }, (_, i) => `${tag} ${i} é\udcff`.padEnd(i % 5000 ? 40 : 100_000, '"'))
  const old = lines(10_000, 'old')
  await buffer.setLines(old)
  for (const count of [6000, 20_000]) {
    await buffer.setLines(lines(count, 'new'), 2, 9000)
    expect(await buffer.getLines()).toEqual(old.toSpliced(1, 8999, ...lines(count, 'new')))
    await vim.command('undo')
  }
  expect((await failure(buffer.setLines(lines(20_000, 'new').with(15_000, '\0')))).code).toBe('ERR_VIM_VALUE')
  expect(await buffer.getLines(2, 9999)).toEqual(old.slice(1, 9999))
})

test('an unloaded buffer is read though its file has a swap file', async ({ vim }) => {
  await vim.call('writefile', [['text'], 'a'])
  await vim.call('writefile', [['swap'], '.a.swp'])
  await vim.command('set swapfile | badd a')
  expect(await (await vim.buffer('a')).getLines()).toEqual(['text'])
})
