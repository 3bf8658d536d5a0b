import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'vitest'
import { createTest } from '../../src/vitest/index.js'

const test = createTest({ x11: false })
const cursor = { cursor: '|' }

test('text goes in and comes out with its cursor', async ({ vim }) => {
  await vim.edit(
    'a.js',
    `
      if (a) {
        |b()
      }
    `,
    cursor,
  )
  expect(await vim.text(cursor)).toBe('if (a) {\n  |b()\n}')
  await vim.type('Ax')
  expect(await vim.text({ cursor: '<here>' })).toBe('if (a) {\n  b()x<here>\n}')
  expect(await vim.text()).toBe('if (a) {\n  b()x\n}')
})

test('a string is dedented, and lines are not', async ({ vim }) => {
  const cases: [string | string[], string][] = [
    ['', ''],
    ['\n  ', ''],
    ['  one', 'one\n'],
    ['a\n  b\n', 'a\n  b\n'],
    ['\n\n    a\n\n  b\n\n', '\n  a\n\nb\n\n'],
    ['\n  a\n \n     \n  b  \n  ', 'a\n\n   \nb  \n'],
    ['\n\t\ta\n\t  b', '\ta\n  b\n'],
    ['\r\n  a\r\n  b\r\n', 'a\nb\n'],
    ['  \u00a0a', '\u00a0a\n'],
    [['', '  a', ''], '\n  a\n\n'],
  ]
  for (const [text, content] of cases) expect(readFileSync(await vim.edit('a.txt', text), 'utf8')).toBe(content)
})

test('the cursor lands on the character after the marker', async ({ vim }) => {
  const cases: [string | string[], string, [number, number]][] = [
    ['|', '|', [1, 1]],
    ['日本e\u0301|😀', '日本e\u0301|😀', [1, 10]],
    ['\n  a\n  |\n  b', 'a\n|\nb', [2, 1]],
    ['\n  a\n  |  b', 'a\n|  b', [2, 1]],
    [['a', '\tb|c'], 'a\n\tb|c', [2, 3]],
    ['\ufeffa|bcd', 'a|bcd', [1, 2]],
    // Normal mode has no place behind the last character.
    ['ab|', 'a|b', [1, 2]],
  ]
  for (const [text, shown, position] of cases) {
    await vim.edit('a.txt', text, cursor)
    expect([await vim.text(cursor), await vim.eval('getpos(".")[1:2]')]).toEqual([shown, position])
  }
})

test('a marker that names no one place is refused, and nothing is written', async ({ vim }) => {
  await expect(vim.edit('a', 'a || |b', cursor)).rejects.toThrow("marker '|' once, not 3 times")
  await expect(vim.edit('a', 'a', cursor)).rejects.toThrow('once, not 0 times')
  await expect(vim.edit('a', undefined, cursor)).rejects.toThrow('cursor needs a text')
  await expect(vim.edit('a', 'a', { cursor: '' })).rejects.toThrow('cursor must be a marker')
  await expect(vim.text({ cursor: '\n' })).rejects.toThrow('cursor must be a marker')
  await expect(vim.text({ curser: '|' } as never)).rejects.toThrow('did you mean cursor?')
  expect(existsSync(join(vim.dir, 'a'))).toBe(false)
})
