// vimbridge/editor, by `import` and by `require`, on a client from the other entry point.
import assert from 'node:assert/strict'
import { createRequire } from 'node:module'
import { launch } from 'vimbridge'
import * as editor from 'vimbridge/editor'

assert.deepEqual({ ...editor }, { ...createRequire(import.meta.url)('vimbridge/editor') })

const vim = await launch()
try {
  await vim.type('ione two<Esc>viw')
  const selected = await editor.selection(vim)
  assert(selected)
  const { buffer, snapshot, ranges, text } = selected
  const diagnostics = ranges.map((range) => ({ ...range, message: text }))
  await editor.setDiagnostics(buffer, 'check', diagnostics, snapshot)
  assert.equal(await vim.eval('getloclist(0)[0].text'), 'two')

  const edits = ranges.map((range) => ({ ...range, text: 'three' }))
  await editor.defineCommand(vim, 'Edit', () => editor.applyEdits(buffer, edits, snapshot), { wait: true })
  await vim.type('<Esc>:Edit<CR>')
  console.log(...(await buffer.getLines()))
} finally {
  await vim.close()
}
