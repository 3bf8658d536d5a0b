// The screen as Vim believes that it drew it, which is all that there is of gvim's.
import { type Caller, type CallOptions, VimScript } from '../client/internal.js'
import believedVim from './believed.vim?raw'
import { GROUP_EXPRESSION, type Group, lookOf } from './groups.js'
import { type Cell, type Frame, type Look, letterGiver, textOfRow } from './terminal/frame.js'

const believedScript = new VimScript('believed', believedVim)

export const believedLines = (caller: Caller, options?: CallOptions): Promise<string[]> =>
  caller.callScript(believedScript, 'Lines', [], options)

export async function believedLetters(caller: Caller, options?: CallOptions): Promise<string[]> {
  const numbers = await caller.callScript<number[][]>(believedScript, 'Attributes', [], options)
  const letterOf = letterGiver(0)
  return numbers.map((row) => row.map(letterOf).join(''))
}

type Reply = [
  texts: string[][],
  numbers: number[][],
  cursor: [number, number],
  groups: [[0, Group], ...[number, Group][]],
]

/** A cell in which several groups mix has a number of its own, and so an unknown look. */
export async function believedFrame(caller: Caller, options?: CallOptions): Promise<Frame> {
  const reply = await caller.callScript<Reply>(believedScript, 'Frame', [GROUP_EXPRESSION], options)
  const [texts, numbers, [row, column], groups] = reply
  const normal = lookOf(groups[0][1])
  const looks = new Map<number, Look>()
  for (const [number, group] of groups) {
    const { foreground = normal.foreground, background = normal.background, styles } = lookOf(group)
    if (!looks.has(number)) looks.set(number, { foreground, background, styles })
  }
  let unknown = 0
  const lookFor = (number: number): Look => {
    if (!looks.has(number)) looks.set(number, { ...normal, unknown: ++unknown })
    return looks.get(number) as Look
  }
  return {
    rows: texts.map((cells, y) => cells.map((text, x) => ({ text, look: lookFor(numbers[y]?.[x] ?? 0) }))),
    cursor: { row: row - 1, column: column - 1 },
  }
}

const withoutBlanks = (text: string): string => text.replaceAll(' ', '')

/**
 * With 'ambiwidth' or setcellwidths(), Vim gives two cells to a character that has one in the emulator. A user who sets
 * those has a terminal that agrees. So where a row has the same characters as Vim's, it gets Vim's spacing too.
 */
export async function useBelievedWidths({ rows }: Frame, caller: Caller, options?: CallOptions): Promise<void> {
  const doubtful = [...rows.entries()].filter(([, row]) => /[^ -~]/.test(textOfRow(row)))
  if (doubtful.length === 0) return
  const numbers = doubtful.map(([number]) => number)
  const believed = await caller.callScript<string[][]>(believedScript, 'Cells', [numbers], options)
  for (const [at, [, row]] of doubtful.entries()) {
    const texts = believed[at] ?? []
    // The emulator has either left the second cell as it was, or has drawn the rest of the row too far to the left.
    const isAlike =
      row.every(({ text }, column) => [text, ''].includes(texts[column] as string)) ||
      withoutBlanks(texts.join('')) === withoutBlanks(textOfRow(row))
    if (!isAlike || texts.length !== row.length) continue
    for (const [column, text] of texts.entries()) (row[column] as Cell).text = text
  }
}
