// Draws docs/linter.svg from the screen of a real gvim that examples/lint.mjs serves: node scripts/picture-linter.mjs
import { spawn } from 'node:child_process'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import { launch } from 'vimbridge'

const CONFIG = `export default [{ rules: { 'no-undef': 'error', 'prefer-const': 'warn', eqeqeq: 'warn' } }]`
const SOURCE = `export function total(items) {
  let rate = 1.2
  if (items.length == 0) return 0
  const sum = items.reduce((a, b) => a + b)
  return summ * rate
}
`
const [COLUMNS, ROWS, CELL_WIDTH, CELL_HEIGHT, MARGIN] = [84, 14, 8.4, 18, 10]
const COLORS = { E: '#ff7b72', W: '#e3b341' }

/** @typedef {{ row: number, col: number, width: number }} Cells */

/** Runs the linter, and reads the screen once the cursor is on a finding. */
async function run() {
  const cwd = mkdtempSync(join(tmpdir(), 'vimbridge-picture-'))
  writeFileSync(join(cwd, 'eslint.config.mjs'), CONFIG)
  writeFileSync(join(cwd, 'total.js'), SOURCE)
  const vim = await launch({ headless: true, cwd, args: ['total.js'], vimrc: [`set columns=${COLUMNS} lines=${ROWS}`] })
  const linter = fileURLToPath(new URL('../examples/lint.mjs', import.meta.url))
  // With no doors of the user's in sight, it serves only this Vim.
  const env = { ...process.env, ...vim.env, XDG_RUNTIME_DIR: cwd }
  const daemon = spawn(process.execPath, [linter], { cwd, env, stdio: 'inherit' })
  try {
    while (daemon.exitCode === null && (await vim.eval('len(getloclist(0))')) === 0) await setTimeout(50)
    await vim.type(':lopen 3<CR><C-W>p5Gw:<BS>')
    const screen = await vim.screen()
    /** @type {(Cells & { type: 'E' | 'W' })[]} */
    const underlines = await vim.eval(
      `map(getloclist(0), {_, e -> extend(screenpos(0, e.lnum, e.col), {'width': e.end_col - e.col, 'type': e.type})})`,
    )
    /** @type {Cells[]} */
    const bars = await vim.eval(
      `map(getwininfo(), {_, w -> {'row': w.winrow + w.height, 'col': w.wincol, 'width': w.width}})` +
        ` + map(popup_list(), {_, id -> extend(popup_getpos(id), {'row': popup_getpos(id).line})})`,
    )
    return { screen, underlines, bars }
  } finally {
    daemon.kill()
    await vim.close()
    rmSync(cwd, { recursive: true })
  }
}

const { screen, underlines, bars } = await run()

/** @param {Cells} cells */
const boxOf = ({ row, col, width }) =>
  `x="${((col - 1) * CELL_WIDTH).toFixed(1)}" y="${(row - 1) * CELL_HEIGHT}" width="${(width * CELL_WIDTH).toFixed(1)}"`

const rows = screen.slice(0, -1).map((row, at) => {
  const text = row
    .replaceAll('&', '&amp;')
    .replaceAll('<', '&lt;')
    .replace(/^([EW])>/, (sign, /** @type {'E' | 'W'} */ type) => `<tspan fill="${COLORS[type]}">${sign}</tspan>`)
  // The length keeps each character in its cell, whatever the font.
  return `<text y="${at * CELL_HEIGHT + 13}" textLength="${(row.length * CELL_WIDTH).toFixed(1)}">${text}</text>`
})
const size = `width="${Math.ceil(COLUMNS * CELL_WIDTH) + 2 * MARGIN}" height="${rows.length * CELL_HEIGHT + 2 * MARGIN}"`
const svg = [
  `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="monospace" font-size="14" xml:space="preserve">`,
  `<rect ${size} rx="6" fill="#161b22"/>`,
  `<g transform="translate(${MARGIN} ${MARGIN})" fill="#e6edf3">`,
  ...bars.map((bar) => `<rect ${boxOf(bar)} height="${CELL_HEIGHT}" fill="#373e47"/>`),
  ...underlines.map(
    (cells) => `<rect ${boxOf(cells)} height="2" transform="translate(0 15)" fill="${COLORS[cells.type]}"/>`,
  ),
  ...rows,
  '</g>',
  '</svg>\n',
]
writeFileSync(new URL('../docs/linter.svg', import.meta.url), svg.join('\n'))
