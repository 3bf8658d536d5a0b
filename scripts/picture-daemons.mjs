// Draws the pictures of docs/daemons.md from real Vims that the examples serve: node scripts/picture-daemons.mjs
import { spawn } from 'node:child_process'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import { Client } from '@modelcontextprotocol/sdk/client/index.js'
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js'
import { launch } from 'vimbridge'

const VIMRC = ['syntax on', 'colorscheme habamax', 'set termguicolors']
const PATIENCE_MS = 30_000

const inRepository = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url))

async function untilShown(vim, text) {
  const due = Date.now() + PATIENCE_MS
  while (!(await vim.screen()).some((row) => row.includes(text))) {
    if (Date.now() > due) throw new Error(`The screen does not show ${text}:\n${(await vim.screen()).join('\n')}`)
    await setTimeout(50)
  }
}

/** Opens the first of these files, and saves the screen after `play`. */
async function picture(name, rows, files, play) {
  const cwd = mkdtempSync(join(tmpdir(), 'vimbridge-picture-'))
  for (const [file, text] of Object.entries(files)) writeFileSync(join(cwd, file), text)
  const size = { columns: 96, rows }
  const vim = await launch({ x11: false, cwd, size, args: Object.keys(files).slice(0, 1), vimrc: VIMRC })
  // With no display or doors of the user's in sight, the daemon serves only this Vim.
  const env = { PATH: process.env.PATH, XDG_RUNTIME_DIR: cwd, TMPDIR: cwd, ...vim.env }
  let daemon
  const start = (...args) => {
    daemon = spawn(process.execPath, args, { cwd, env, stdio: 'inherit' })
  }
  try {
    await play(vim, start, { cwd, env })
    await vim.screenshot(inRepository(`docs/${name}.svg`))
  } finally {
    daemon?.kill()
    await vim.close()
    rmSync(cwd, { recursive: true })
  }
}

const LINTED = {
  'total.js': `export function total(items) {
  let rate = 1.2
  if (items.length == 0) return 0
  const sum = items.reduce((a, b) => a + b)
  return summ * rate
}
`,
  'eslint.config.mjs': `export default [{ rules: { 'no-undef': 'error', 'prefer-const': 'warn', eqeqeq: 'warn' } }]`,
}
await picture('linter', 14, LINTED, async (vim, start) => {
  start(inRepository('examples/lint.mjs'))
  await untilShown(vim, 'E>')
  await vim.type(':lopen 3<CR><C-W>p5Gw:<BS>', { typed: true })
})

const TYPED = {
  'price.ts': `/** Adds tax to a price. */
function withTax(price: number, rate: number) {
  return price * (1 + rate)
}

const total = withTax(120, 0.2)
const label = total.toUpperCase()
`,
  'tsconfig.json': '{ "compilerOptions": { "strict": true, "types": [] } }',
}
await picture('lsp', 10, TYPED, async (vim, start) => {
  start(inRepository('examples/lsp.mjs'), inRepository('node_modules/.bin/typescript-language-server'), '--stdio')
  await untilShown(vim, 'E>')
  await untilShown(vim, 'price: 120')
  await vim.type('6GfwK', { typed: true })
  await untilShown(vim, 'rate: number): number')
})

const agent = new Client({ name: 'picture', version: '1' })
await picture('mcp', 11, { 'total.js': LINTED['total.js'] }, async (vim, _, where) => {
  const args = [inRepository('examples/mcp.mjs')]
  await agent.connect(new StdioClientTransport({ command: process.execPath, args, ...where }))
  const change = { file: 'total.js', oldText: 'summ', newText: 'sum', title: 'Fix a misspelt name' }
  // Nobody answers it.
  agent.callTool({ name: 'propose', arguments: change }).catch(() => {})
  await untilShown(vim, ':w accepts')
}).finally(() => agent.close())
