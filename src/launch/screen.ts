import { CALL_FIELDS, type Caller, type CallOptions, checkOptions, VimScript } from '../client/internal.js'
import screenVim from './screen.vim?raw'

const screenScript = new VimScript('screen', screenVim)

/** The options of `screen()`. */
export interface ScreenOptions extends CallOptions {
  /** Whether to read how each cell looks too. */
  attributes?: boolean | undefined
}

/** The screen with its highlighting. */
export interface Screen {
  /** A string for each row, without trailing blanks. */
  text: string[]
  /** A string for each row, with a letter for each cell: `a` for plain, and the same letter for cells that look alike. */
  attributes: string[]
}

/** a to z, A to Z, and then the rest of Unicode's. */
function* letters(): Generator<string, never> {
  yield* 'abcdefghijklmnopqrstuvwxyz'
  for (let code = 0x41; ; code = code === 0x5a ? 0xc0 : code + 1) {
    if (/\p{L}/u.test(String.fromCodePoint(code))) yield String.fromCodePoint(code)
  }
}

/** Vim's numbers depend on all that it has ever drawn. Letters go by first appearance, and so suit a snapshot. */
function toLetters(rows: number[][]): string[] {
  const unused = letters()
  const given = new Map([[0, unused.next().value]])
  const letterOf = (attribute: number): string => {
    if (!given.has(attribute)) given.set(attribute, unused.next().value)
    return given.get(attribute) as string
  }
  return rows.map((row) => row.map(letterOf).join(''))
}

export async function readScreen(caller: Caller, options: ScreenOptions | undefined): Promise<string[] | Screen> {
  checkOptions(options, { ...CALL_FIELDS, attributes: 'boolean' })
  if (!options?.attributes) return caller.callScript(screenScript, 'Lines', [], options)
  const [text, attributes] = await caller.callScript<[string[], number[][]]>(screenScript, 'Cells', [], options)
  return { text, attributes: toLetters(attributes) }
}
