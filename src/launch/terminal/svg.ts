// Draws a frame as a picture that needs no font or file beside it.
import { type Cell, type Color, describeLook, type Frame, type Look, textOfRow } from './frame.js'

const CELL = { width: 9, height: 18, baseline: 14, fontSize: 15 }
const MARGIN = 6
const FONTS = "'DejaVu Sans Mono', Menlo, Consolas, monospace"

/** Those of xterm, which is black on white, as Vim takes it to be. */
const DEFAULTS = { foreground: '#000000', background: '#ffffff' }
const BASIC_COLORS = [
  ...['#000000', '#cd0000', '#00cd00', '#cdcd00', '#0000ee', '#cd00cd', '#00cdcd', '#e5e5e5'],
  ...['#7f7f7f', '#ff0000', '#00ff00', '#ffff00', '#5c5cff', '#ff00ff', '#00ffff', '#ffffff'],
]
const CUBE_LEVELS = [0, 95, 135, 175, 215, 255]

function toRgb(color: Color): string {
  if (typeof color === 'string') return color
  if (color < 16) return BASIC_COLORS[color] as string
  const level = (step: number): number =>
    color < 232 ? (CUBE_LEVELS[Math.floor((color - 16) / step) % 6] as number) : 8 + (color - 232) * 10
  return `#${[36, 6, 1].map((step) => level(step).toString(16).padStart(2, '0')).join('')}`
}

function colorsOf({ foreground, background, styles }: Look): { ink: string; paper: string } {
  const [ink, paper] = [toRgb(foreground ?? DEFAULTS.foreground), toRgb(background ?? DEFAULTS.background)]
  return styles.includes('inverse') ? { ink: paper, paper: ink } : { ink, paper }
}

/** XML cannot hold a control character, even as a number. */
const escapeXml = (text: string): string =>
  text.replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, '\ufffd').replace(/[&<>"]/g, (sign) => `&#${sign.charCodeAt(0)};`)

/** Cells that are drawn together. */
interface Run {
  column: number
  cells: [Cell, ...Cell[]]
}

/** A character beyond ASCII may come from a font of another width, so it stands alone. */
function runsOf(row: readonly Cell[]): Run[] {
  const runs: Run[] = []
  for (const [column, cell] of row.entries()) {
    const run = runs.at(-1)
    const first = run?.cells[0]
    const isAlike = first && describeLook(first.look) === describeLook(cell.look)
    if (run && (cell.text === '' || (isAlike && /^[ -~]{2}$/.test(first.text + cell.text)))) run.cells.push(cell)
    else runs.push({ column, cells: [cell] })
  }
  return runs
}

const box = (row: number, column: number, cells: number): string =>
  `x="${column * CELL.width}" y="${row * CELL.height}" width="${cells * CELL.width}" height="${CELL.height}"`

function drawPaper({ column, cells }: Run, row: number): string {
  const { paper } = colorsOf(cells[0].look)
  return paper === DEFAULTS.background ? '' : `<rect ${box(row, column, cells.length)} fill="${escapeXml(paper)}"/>`
}

function drawText({ column, cells }: Run, row: number): string {
  const { look } = cells[0]
  const { styles } = look
  const lines = [styles.includes('underline') && 'underline', styles.includes('strikethrough') && 'line-through']
  const decoration = lines.filter(Boolean).join(' ')
  const drawn = decoration ? cells : cells.slice(0, cells.findLastIndex(({ text }) => text !== ' ') + 1)
  if (drawn.length === 0) return ''
  const attributes = [
    `x="${column * CELL.width}" y="${row * CELL.height + CELL.baseline}" textLength="${drawn.length * CELL.width}"`,
    `fill="${escapeXml(colorsOf(look).ink)}"`,
    styles.includes('bold') && 'font-weight="bold"',
    styles.includes('italic') && 'font-style="italic"',
    styles.includes('dim') && 'opacity="0.6"',
    decoration && `text-decoration="${decoration}"`,
  ]
  return `<text ${attributes.filter(Boolean).join(' ')}>${escapeXml(textOfRow(drawn))}</text>`
}

function drawCursor({ rows, cursor }: Frame): string {
  const cell = cursor && rows[cursor.row]?.[cursor.column]
  if (!cell) return ''
  const where = box(cursor.row, cursor.column, rows[cursor.row]?.[cursor.column + 1]?.text === '' ? 2 : 1)
  return `<rect class="cursor" ${where} fill="${escapeXml(colorsOf(cell.look).ink)}" opacity="0.5"/>`
}

export function toSvg(frame: Frame): string {
  const width = (frame.rows[0]?.length ?? 0) * CELL.width + 2 * MARGIN
  const height = frame.rows.length * CELL.height + 2 * MARGIN
  const runs = frame.rows.map(runsOf)
  const layer = (draw: typeof drawText): string[] => runs.map((row, at) => row.map((run) => draw(run, at)).join(''))
  return `${[
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}">`,
    `<rect width="100%" height="100%" fill="${DEFAULTS.background}"/>`,
    `<g transform="translate(${MARGIN} ${MARGIN})" font-family="${FONTS}" font-size="${CELL.fontSize}"`,
    'shape-rendering="crispEdges" xml:space="preserve" style="white-space:pre">',
    ...layer(drawPaper),
    ...layer(drawText),
    drawCursor(frame),
    '</g></svg>',
  ]
    .filter(Boolean)
    .join('\n')}\n`
}
