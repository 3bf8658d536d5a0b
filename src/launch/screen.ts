import { CALL_FIELDS, type Caller, type CallOptions, checkOptions, VimScript } from '../client/internal.js'
import { now } from '../util/timers.js'
import screenVim from './screen.vim?raw'
import { type Cell, type Frame, letterGiver, type ScreenSize, textOf, textOfRow } from './terminal/frame.js'
import type { Terminal } from './terminal/terminal.js'

const screenScript = new VimScript('screen', screenVim)

/** Vim runs no timer in some waits, such as that for a shell command. It draws nothing there either. */
const REDRAW_TIMEOUT_MS = 100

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

export function checkScreenOptions(options: ScreenOptions | undefined): void {
  checkOptions(options, { ...CALL_FIELDS, attributes: 'boolean' })
}

/** Calls a function of screen.vim. */
type Ask = <T>(name: string, ...args: unknown[]) => Promise<T>

const asker =
  (caller: Caller, options: CallOptions | undefined): Ask =>
  (name, ...args) =>
    caller.callScript(screenScript, name, args, options)

/** Waits until Vim has drawn what it was about to draw, and gives its size. */
async function awaitRedraw(ask: Ask): Promise<ScreenSize> {
  let [isOwed, columns, rows] = await ask<[number, number, number]>('Prepare', 1)
  const deadline = now() + REDRAW_TIMEOUT_MS
  for (let isLast = false; isOwed && !isLast; ) {
    isLast = now() > deadline
    ;[isOwed, columns, rows] = await ask<[number, number, number]>('Prepare', 0)
  }
  return { columns, rows }
}

const withoutBlanks = (text: string): string => text.replaceAll(' ', '')

/**
 * With 'ambiwidth' or setcellwidths(), Vim gives two cells to a character that has one in the emulator. A user who sets
 * those has a terminal that agrees. So where a row has the same characters as Vim's, it gets Vim's spacing too.
 */
async function useVimsWidths({ rows }: Frame, ask: Ask): Promise<void> {
  const doubtful = [...rows.entries()].filter(([, row]) => /[^ -~]/.test(textOfRow(row)))
  if (doubtful.length === 0) return
  const numbers = doubtful.map(([number]) => number)
  const believed = await ask<string[][]>('Cells', numbers)
  for (const [at, [, row]] of doubtful.entries()) {
    const texts = believed[at] ?? []
    if (texts.length !== row.length || withoutBlanks(texts.join('')) !== withoutBlanks(textOfRow(row))) continue
    for (const [column, text] of texts.entries()) (row[column] as Cell).text = text
  }
}

async function readTerminal(terminal: Terminal, ask: Ask): Promise<Frame> {
  const size = await awaitRedraw(ask)
  let frame = await terminal.frame()
  // After `:set columns`, a shell command takes Vim back to the size that it started with, and it tells nobody.
  if (frame.rows.length !== size.rows || frame.rows[0]?.length !== size.columns) {
    terminal.resize(size)
    await ask('DrawAfresh')
    await awaitRedraw(ask)
    frame = await terminal.frame()
  }
  await useVimsWidths(frame, ask)
  return frame
}

async function readLines(ask: Ask): Promise<string[]> {
  await awaitRedraw(ask)
  return ask('Lines')
}

/** The screen with its colours and cursor: from the terminal, or for want of one from Vim. */
export async function readFrame(caller: Caller, terminal: Terminal | undefined, options?: CallOptions): Promise<Frame> {
  checkOptions(options)
  const ask = asker(caller, options)
  if (terminal) return readTerminal(terminal, ask)
  await awaitRedraw(ask)
  const rows = await ask<string[][]>('Cells', [...(await ask<string[]>('Lines')).keys()])
  return { rows: rows.map((row) => row.map((text) => ({ text, look: { styles: [] } }))), cursor: undefined }
}

export async function readScreen(
  caller: Caller,
  terminal: Terminal | undefined,
  options: ScreenOptions | undefined,
): Promise<string[] | Screen> {
  checkScreenOptions(options)
  const ask = asker(caller, options)
  const text = terminal ? textOf(await readTerminal(terminal, ask)) : await readLines(ask)
  if (!options?.attributes) return text
  // These are Vim's on a terminal too. The emulator's would differ on blanks, and users have snapshots of them.
  const numbers = await ask<number[][]>('Attributes')
  const letterOf = letterGiver(0)
  return { text, attributes: numbers.map((row) => row.map(letterOf).join('')) }
}
