import { CALL_FIELDS, type Caller, type CallOptions, checkOptions, VimScript } from '../client/internal.js'
import { now } from '../util/timers.js'
import { believedFrame, believedLetters, believedLines, useBelievedWidths } from './believed.js'
import screenVim from './screen.vim?raw'
import { type Frame, type ScreenSize, textOf } from './terminal/frame.js'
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

/** Waits until Vim has drawn what it was about to draw, and gives its size. */
async function awaitRedraw(caller: Caller, options: CallOptions | undefined): Promise<ScreenSize> {
  const prepare = (): Promise<[isOwed: number, columns: number, rows: number]> =>
    caller.callScript(screenScript, 'Prepare', [], options)
  let [isOwed, columns, rows] = await prepare()
  const deadline = now() + REDRAW_TIMEOUT_MS
  // The last try begins after the deadline, so that a slow machine does not cut the wait short.
  for (let isLast = false; isOwed && !isLast; [isOwed, columns, rows] = await prepare()) isLast = now() > deadline
  return { columns, rows }
}

/** The screen with its colours and cursor: from the terminal, or for want of one from Vim. */
export async function readFrame(caller: Caller, terminal: Terminal | undefined, options?: CallOptions): Promise<Frame> {
  checkOptions(options)
  const size = await awaitRedraw(caller, options)
  if (!terminal) return believedFrame(caller, options)
  let frame = await terminal.frame()
  // After `:set columns`, a shell command takes Vim back to the size that it started with, and it tells nobody.
  if (frame.rows.length !== size.rows || frame.rows[0]?.length !== size.columns) {
    terminal.resize(size)
    await caller.callScript(screenScript, 'DrawAfresh', [], options)
    await awaitRedraw(caller, options)
    frame = await terminal.frame()
  }
  await useBelievedWidths(frame, caller, options)
  return frame
}

export async function readScreen(
  caller: Caller,
  terminal: Terminal | undefined,
  options: ScreenOptions | undefined,
): Promise<string[] | Screen> {
  checkScreenOptions(options)
  if (!terminal) await awaitRedraw(caller, options)
  const text = terminal ? textOf(await readFrame(caller, terminal, options)) : await believedLines(caller, options)
  // The letters are Vim's on a terminal too. The emulator's would differ on blanks, and users have snapshots of them.
  return options?.attributes ? { text, attributes: await believedLetters(caller, options) } : text
}
