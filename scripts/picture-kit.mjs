// Draws docs/testing.svg, as the test beside it in docs/testing.md does: node scripts/picture-kit.mjs
import { launch } from 'vimbridge'

const size = { columns: 40, rows: 6 }
const vim = await launch({ x11: false, plugins: ['examples/plugin'], vimrc: ['syntax on'], size })
try {
  await vim.command('edit shop.checklist')
  await vim.fn.setline(1, ['- [ ] milk', '- [ ] tea', '- [ ] bread'])
  await vim.type('j:ChecklistToggle<CR>:ChecklistProgress<CR>')
  await vim.screenshot('docs/testing.svg')
} finally {
  await vim.close()
}
