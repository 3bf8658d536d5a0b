import { withoutScreen } from '../../transport/names.js'
import { reportFailure } from '../../util/debug.js'

/** The X window of the terminal that a Vim runs in, as that Vim knows it. The id is 0 if there is none. */
export type TerminalWindow = { display: string; id: number }

/** Raises a terminal Vim's window, if it is on our display. Never fails: the file is open all the same. */
export async function raise(window: TerminalWindow, display: string | undefined): Promise<void> {
  const ours = withoutScreen(display || process.env.DISPLAY || '')
  if (window.id <= 0 || ours === '' || withoutScreen(window.display) !== ours) return
  const { activate } = await import('../../transport/desktop.js')
  await activate(ours, window.id).catch(reportFailure("raise Vim's terminal"))
}
