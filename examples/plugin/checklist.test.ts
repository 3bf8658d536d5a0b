import { readFile } from 'node:fs/promises'
import { createTest } from 'vimbridge/vitest'
import { expect } from 'vitest'

const test = createTest({
  plugins: [new URL('.', import.meta.url)],
  vimrc: ['syntax on', "let maplocalleader = ','"],
  executables: ['vim', 'nvim'],
  size: { columns: 30, rows: 5 },
  privateHome: true,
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

test('an open item gets no praise', async ({ vim }) => {
  await vim.edit('shop.checklist', ['- [ ] milk', '- [ ] tea'])
  await vim.type(',x')
  await vim.settle()
  await expect(vim).not.toShow('All done')
})

test('an item fades once it is ticked off', async ({ vim }) => {
  await vim.edit('shop.checklist', ['- [ ] milk', '- [ ] tea'])
  await vim.type(',x')
  await expect(vim).toHaveHighlight('milk', 'Comment')
  await expect(vim).not.toHaveHighlight('tea', 'Comment')
})

test('the progress shows below the list, with no prompt', async ({ vim }) => {
  await vim.edit('shop.checklist', ['- [ ] 牛乳', '- [ ] お茶'])
  await vim.type(',x:ChecklistProgress<CR>')
  await expect(vim).toBeIdle()
  await expect(vim).toMatchScreen()
})
