// All that the fixture, the assertions and the reports ask of an editor. vim-editor.ts and neovim/ each implement it.
import type { CallOptions, VimScript } from '../client/internal.js'
import { ServerGoneError, ServerNotFoundError } from '../errors.js'
import type { LaunchedVim } from '../launch/launched.js'
import type { Terminal } from '../launch/terminal/terminal.js'

/** One connection to an editor. Its calls take effect in order, and do not wait for those of another. */
export interface Link extends Pick<LaunchedVim, 'eval' | 'call' | 'frame'> {
  /** Calls `s:name` of a script. One that is for both editors imports nothing, and has no `:def`. */
  callScript<T>(script: VimScript, name: string, args: readonly unknown[], options?: CallOptions): Promise<T>
  /** Names each job that runs, and each timer that is yet to fire once. */
  pendingWork(options?: CallOptions): Promise<string[]>
  /** What keeps the editor from being between commands, as in "waits at a prompt", or ''. */
  whyBusy(options?: CallOptions): Promise<string>
  /** Rejects the calls that wait, and takes down what they have set up. The editor goes on. */
  disconnect(): void
}

/** A running editor that the kit has started. */
export interface Editor {
  /** What messages call it. */
  readonly name: 'Vim' | 'Neovim'
  /** Its private directory, which goes when it is stopped. */
  readonly directory: string
  readonly terminal: Terminal | undefined
  readonly running: boolean
  /** Resolves when it has ended, with how: "exited with code 1". */
  readonly ended: Promise<string>
  connect(timeoutMs: number): Link
  /** From now on, notes for `errorTexts` what the editor shows as errors. */
  recordErrors(link: Link): Promise<void>
  /** The message history does not say which messages are errors. One that has such a text is. */
  errorTexts(): string[]
  /** Starts to quit as a user does, so that an error on the way is shown and not thrown. */
  quit(link: Link): Promise<void>
  /** Ends an editor that hangs, in such a way that `VimLeave` fires on top of what it was running. */
  abort(): void
  /** Ends it. Unless it is known to be `stuck`, it is first asked to quit. */
  stop(stuck?: boolean): Promise<void>
}

/** Runs `use` on a link that no test can have changed, and that does not queue behind a call that hangs. */
export async function withLink<T>(editor: Editor, timeoutMs: number, use: (link: Link) => Promise<T>): Promise<T> {
  const link = editor.connect(timeoutMs)
  try {
    return await use(link)
  } finally {
    link.disconnect()
  }
}

/** Whether a call failed because its editor is ending, which it may be before `running` says so. */
export const isGone = (error: unknown): boolean =>
  error instanceof ServerGoneError || error instanceof ServerNotFoundError

/** Sends a signal to an editor of ours, which may have ended just now. */
export function signalEditor(pid: number, signal: NodeJS.Signals): void {
  try {
    process.kill(pid, signal)
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ESRCH') throw error
  }
}
