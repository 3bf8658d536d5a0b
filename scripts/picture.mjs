// Draws docs/whitespaste.svg from the screens of a real gvim: node scripts/picture.mjs
import { writeFileSync } from 'node:fs'
import { launch } from 'vimbridge'
import { attach } from 'vimbridge/whitespaste'

const SOURCE = [
  'class Greeter',
  '  def hello',
  '    "hello"',
  '  end',
  '',
  '  def goodbye',
  '    "goodbye"',
  '  end',
  'end',
]
const [ROWS, ROW_HEIGHT, PANE_WIDTH] = [10, 18, 240]

const vim = await launch({ headless: true })
await vim.command('set filetype=ruby number')
const buffer = await vim.buffer()

/** @param {string} keys */
async function screenAfter(keys) {
  await buffer.setLines(SOURCE)
  await vim.type(keys)
  return (await vim.screen()).slice(0, ROWS)
}

/** @type {[title: string, screen: string[]][]} */
const panes = [
  ['Cut hello: 2G4dd', await screenAfter('2G')],
  ["Vim's own p", await screenAfter('2G4dd4Gp')],
]
await attach(vim)
panes.push(['p with whitespaste', await screenAfter('2G4dd4Gp')])
await vim.close()

const drawn = panes.map(([title, screen], index) => {
  const rows = screen.map((row, at) => {
    const text = row.replaceAll('&', '&amp;').replaceAll('<', '&lt;')
    return `<text x="6" y="${52 + at * ROW_HEIGHT}"><tspan fill="#8b949e">${text.slice(0, 4)}</tspan>${text.slice(4)}</text>`
  })
  return [
    `<g transform="translate(${index * (PANE_WIDTH + 10)})" fill="#e6edf3">`,
    `<rect width="${PANE_WIDTH}" height="${44 + ROWS * ROW_HEIGHT}" rx="6" fill="#161b22"/>`,
    `<text x="14" y="24" fill="#7ee787" font-weight="bold">${title}</text>`,
    ...rows,
    '</g>',
  ].join('\n')
})
const size = `width="${panes.length * (PANE_WIDTH + 10) - 10}" height="${44 + ROWS * ROW_HEIGHT}"`
writeFileSync(
  new URL('../docs/whitespaste.svg', import.meta.url),
  `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="monospace" font-size="14" xml:space="preserve">\n${drawn.join('\n')}\n</svg>\n`,
)
