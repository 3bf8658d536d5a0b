import { readFile } from 'node:fs/promises'
import { createTest } from 'vimbridge/vitest'
import { expect } from 'vitest'

const test = createTest({
  plugins: [new URL('.', import.meta.url)],
  vimrc: ["let maplocalleader = ','"],
  x11: false,
  isolate: true,
  strict: true,
})

test('the mapping ticks an item off, and again takes that back', async ({ vim }) => {
  await vim.edit('shop.checklist', ['- [ ] milk'])
  await vim.type(',x')
  await expect(vim).toHaveText('- [x] milk')
  await vim.type(',x')
  await expect(vim).toHaveText('- [ ] milk')
})

test('a selection is toggled item by item, and saved', async ({ vim }) => {
  const path = await vim.edit('shop.checklist', ['- [ ] milk', 'Later:', '- [x] tea'])
  await vim.type('VG')
  await expect(vim).toBeInMode('V')
  await vim.type(',x:write<CR>')
  expect(await readFile(path, 'utf8')).toBe('- [x] milk\nLater:\n- [ ] tea\n')
})

test('g:checklist_mark sets the mark', async ({ vim }) => {
  await vim.command('let g:checklist_mark = "✓"')
  await vim.edit('shop.checklist', ['- [ ] milk'])
  await vim.command('ChecklistToggle')
  await expect(vim).toHaveText('- [✓] milk')
})

test('other files do not get the mapping', async ({ vim }) => {
  await vim.edit('notes.txt')
  expect(await vim.call('maparg', [',x', 'n'])).toBe('')
})

test('a timer praises a finished list', async ({ vim }) => {
  await vim.edit('shop.checklist', ['- [x] milk', '- [ ] tea'])
  await vim.type('j,x')
  await expect(vim).toShow('All done')
  await expect(vim).toHaveText(['- [x] milk', '|- [x] tea'], { cursor: '|' })
})

test('the progress shows below the list', async ({ vim }) => {
  await vim.edit('shop.checklist', ['- [ ] 牛乳', '- [ ] お茶'])
  await vim.type(',x:ChecklistProgress<CR>')
  const screen = await vim.screen()
  expect(screen.filter((line) => line !== '~')).toMatchInlineSnapshot(`
    [
      "- [x] 牛乳",
      "- [ ] お茶",
      "1 of 2 done",
    ]
  `)
})
