// What a screen shows at one moment, whichever editor drew it.

/** A size in cells. */
export interface ScreenSize {
  /** The width. */
  columns: number
  /** The height. */
  rows: number
}

/** A number of the terminal's palette, or `#rrggbb`. */
export type Color = number | string

export const STYLES = ['bold', 'dim', 'italic', 'underline', 'strikethrough', 'inverse'] as const

export type Style = (typeof STYLES)[number]

/** How a cell looks. A colour that is left out is the default one. */
export interface Look {
  foreground?: Color | undefined
  background?: Color | undefined
  /** In the order of `STYLES`. */
  styles: readonly Style[]
  /** Tells apart the looks of which the editor does not give away the colours. */
  unknown?: number
}

export interface Cell {
  /** A character with those that compose with it. It is empty in the second cell of a wide character. */
  text: string
  look: Look
}

export interface Frame {
  rows: Cell[][]
  /** Both count from 0. Undefined while the cursor is hidden. */
  cursor: { row: number; column: number } | undefined
}

export const PLAIN = 'plain'

const COLOR_NAMES = ['black', 'red', 'green', 'yellow', 'blue', 'magenta', 'cyan', 'white']

function nameOf(color: Color): string {
  if (typeof color === 'string') return color
  return color < 16 ? `${color < 8 ? '' : 'bright '}${COLOR_NAMES[color % 8]}` : `color ${color}`
}

/** Such as "bold white on red". Two looks are alike if this is. */
export function describeLook({ foreground, background, styles, unknown }: Look): string {
  if (unknown !== undefined) return `mixed look ${unknown}`
  const words: string[] = [...styles]
  if (foreground !== undefined) words.push(nameOf(foreground))
  if (background !== undefined) words.push('on', nameOf(background))
  return words.join(' ') || PLAIN
}

export const textOfRow = (row: readonly Cell[]): string => row.map(({ text }) => text).join('')

/** A string for each row, without trailing blanks. */
export const textOf = ({ rows }: Frame): string[] => rows.map((row) => textOfRow(row).replace(/ +$/, ''))

/** a to z, A to Z, and then the rest of Unicode's. */
function* letters(): Generator<string, never> {
  yield* 'abcdefghijklmnopqrstuvwxyz'
  for (let code = 0x41; ; code = code === 0x5a ? 0xc0 : code + 1) {
    if (/\p{L}/u.test(String.fromCodePoint(code))) yield String.fromCodePoint(code)
  }
}

/** Gives each key a letter: `a` to `plain`, and to the others by their first appearance, which suits a snapshot. */
export function letterGiver<Key>(plain: Key): (key: Key) => string {
  const unused = letters()
  const given = new Map([[plain, unused.next().value]])
  return (key) => {
    if (!given.has(key)) given.set(key, unused.next().value)
    return given.get(key) as string
  }
}

/** A string for each row, with the same letter for cells that look alike. */
export function lettersOf({ rows }: Frame): string[] {
  const letterOf = letterGiver(PLAIN)
  return rows.map((row) => row.map(({ look }) => letterOf(describeLook(look))).join(''))
}

/** The look without what cannot be seen: on a blank, only the background shows, unless a style draws something. */
export function visibleLook({ text, look }: Cell): Look {
  const draws = look.styles.some((style) => style === 'underline' || style === 'strikethrough' || style === 'inverse')
  return text !== ' ' || draws || look.unknown !== undefined ? look : { background: look.background, styles: [] }
}
