import type * as Xterm from '@xterm/headless'
import { type Cell, type Color, type Frame, type ScreenSize, STYLES, type Style } from './frame.js'
import { widths } from './widths.js'

const SHOW_CURSOR = 25
const SET_SIZE = 8
/** No editor goes beyond these. */
const MAX_SIZE: ScreenSize = { columns: 10_000, rows: 1000 }

const HAS_STYLE: Record<Style, (cell: Xterm.IBufferCell) => number> = {
  bold: (cell) => cell.isBold(),
  dim: (cell) => cell.isDim(),
  italic: (cell) => cell.isItalic(),
  underline: (cell) => cell.isUnderline(),
  strikethrough: (cell) => cell.isStrikethrough(),
  inverse: (cell) => cell.isInverse(),
}

function colorOf(value: number, isDefault: boolean, isRgb: boolean): Color | undefined {
  if (isDefault) return undefined
  return isRgb ? `#${value.toString(16).padStart(6, '0')}` : value
}

const toCell = (cell: Xterm.IBufferCell): Cell => ({
  text: cell.getChars() || (cell.getWidth() === 0 ? '' : ' '),
  look: {
    foreground: colorOf(cell.getFgColor(), cell.isFgDefault(), cell.isFgRGB()),
    background: colorOf(cell.getBgColor(), cell.isBgDefault(), cell.isBgRGB()),
    styles: STYLES.filter((style) => HAS_STYLE[style](cell)),
  },
})

/** Turns what a program writes into a screen, as xterm would. */
export class Emulator {
  readonly #xterm: Xterm.Terminal
  #cursorShown = true

  /** `answer` gets the replies to the program's questions. */
  constructor({ Terminal }: typeof Xterm, { columns, rows }: ScreenSize, answer: (reply: string) => void) {
    this.#xterm = new Terminal({
      cols: columns,
      rows,
      scrollback: 0,
      allowProposedApi: true,
      logLevel: 'off',
      windowOptions: { setWinSizeChars: true },
    })
    const { parser, unicode } = this.#xterm
    unicode.register(widths)
    unicode.activeVersion = widths.version
    this.#xterm.onData((reply) => reply && answer(reply))
    // A handler that returns false leaves the sequence to the emulator too.
    for (const final of ['h', 'l']) {
      parser.registerCsiHandler({ prefix: '?', final }, (modes) => {
        if (modes.includes(SHOW_CURSOR)) this.#cursorShown = final === 'h'
        return false
      })
    }
    // Vim 9.2 asks which modes there are. An answer would set options in the middle of a test.
    parser.registerCsiHandler({ prefix: '?', intermediates: '$', final: 'p' }, () => true)
    parser.registerCsiHandler({ final: 't' }, ([action, rows, columns]) => {
      if (action === SET_SIZE && rows && columns) this.resize({ columns: Number(columns), rows: Number(rows) })
      return false
    })
  }

  resize({ columns, rows }: ScreenSize): void {
    this.#xterm.resize(Math.min(columns, MAX_SIZE.columns), Math.min(rows, MAX_SIZE.rows))
  }

  write(output: Uint8Array): void {
    // Only after input does xterm parse at once. Otherwise it waits for a timer, which a test may have faked.
    this.#xterm.input('')
    this.#xterm.write(output)
  }

  frame(): Frame {
    const { cursorX, cursorY } = this.#xterm.buffer.active
    const { cols } = this.#xterm
    const spare = this.#xterm.buffer.active.getNullCell()
    const cellsOf = (line: Xterm.IBufferLine): Cell[] =>
      Array.from({ length: cols }, (_, column) => toCell(line.getCell(column, spare) ?? spare))
    return {
      rows: this.#lines().map(cellsOf),
      // After the last column has been written, the cursor counts as beyond it.
      cursor: this.#cursorShown ? { row: cursorY, column: Math.min(cursorX, cols - 1) } : undefined,
    }
  }

  /** The text, in which a line that was too long for one row is whole again. */
  text(): string {
    const pieces = this.#lines().map((line) => `${line.isWrapped ? '' : '\n'}${line.translateToString(true)}`)
    return pieces.join('').trim()
  }

  #lines(): Xterm.IBufferLine[] {
    const { active } = this.#xterm.buffer
    return Array.from({ length: this.#xterm.rows }, (_, row) => active.getLine(active.baseY + row) as Xterm.IBufferLine)
  }
}
