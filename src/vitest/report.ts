// What a failed test says about its editor.
import type { TestContext } from 'vitest'
import { TimeoutError } from '../errors.js'
import { type Frame, textOf } from '../launch/terminal/frame.js'
import { toSvg } from '../launch/terminal/svg.js'
import { reportFailure } from '../util/debug.js'
import { type Editor, isGone, type Link, withLink } from './editor.js'
import { firstLine, readErrors, readLastWords, sourceOf, whereabouts } from './errors.js'
import { poll } from './wait-for.js'

/** An editor that does not answer within this time is reported as hung. */
export const ANSWER_TIMEOUT_MS = 2000
const SCREEN_HEADING = "Vim's screen:"

/** The error of a failed test, as vitest keeps it. */
export interface Failure {
  name?: string
  message: string
  stack?: string
  throwpoint?: unknown
}

/** What there is to say of an editor, and its last screen. */
export interface State {
  /** The plugin's `path:line` from which the test's error came. */
  source?: string
  frame: Frame | undefined
  lines: string[]
}

const quoted = (lines: readonly string[]): string[] => lines.map((line) => `  |${line}`)

/** The screen for a message, with one `~` for all the rows below the end of a buffer. */
export const quoteScreen = (rows: readonly string[]): string =>
  [SCREEN_HEADING, ...quoted(rows.filter((row, at) => row !== '~' || rows[at - 1] !== '~'))].join('\n')

/** How an editor has ended, if it does so soon. Its connection closes a moment before its process is gone. */
export async function endingOf(editor: Editor): Promise<string | undefined> {
  let ending: string | undefined
  void editor.ended.then((how) => {
    ending = how
  })
  const { value } = await poll(async () => ending, Boolean, { timeoutMs: ANSWER_TIMEOUT_MS })
  return value
}

async function sourceOfFailure({ name, message, throwpoint }: Failure, editor: Editor, link: Link): Promise<string> {
  if (typeof throwpoint === 'string') return sourceOf(link, throwpoint)
  if (name !== 'KeysError') return ''
  return (await readErrors(editor, link)).findLast((error) => error.message === firstLine(message))?.source ?? ''
}

async function askForState(editor: Editor, link: Link, failure: Failure | undefined): Promise<State> {
  const frame = await link.frame()
  const [mode, line, column, history] = await link.eval<[string, number, number, string[]]>(
    '[mode(1), line("."), col("."), split(execute("messages"), "\\n")]',
  )
  const messages = history.filter((message) => !message.startsWith('Messages maintainer'))
  const script = await whereabouts(link)
  const lines = [
    `Vim's mode: ${mode.replace('\x16', '^V').replace('\x13', '^S')}, at line ${line}, column ${column}`,
    ...(script ? [`${editor.name} waits in ${script}`] : []),
    messages.length > 0 ? "Vim's :messages:" : "Vim's :messages: none",
    ...quoted(messages),
  ]
  return { source: failure ? await sourceOfFailure(failure, editor, link) : '', frame, lines }
}

/** What the terminal shows, for which the editor need not answer. */
const lastFrame = async ({ terminal }: Editor): Promise<Frame | undefined> =>
  terminal?.frame().catch((error) => void reportFailure('read the last screen')(error))

/** Ends the editor, for only then does it tell where it was. */
async function stateOfHung(editor: Editor): Promise<State> {
  const frame = await lastFrame(editor)
  editor.abort()
  await endingOf(editor)
  const source = readLastWords(editor)?.source
  return { frame, lines: [`${editor.name} hangs${source ? ` in ${source}` : ''}: it does not answer.`] }
}

async function stateOfEnded(editor: Editor): Promise<State> {
  return { frame: undefined, lines: [`${editor.name} ${(await endingOf(editor)) ?? 'has ended'}.`] }
}

export async function readState(editor: Editor, failure?: Failure): Promise<State> {
  if (!editor.running) return stateOfEnded(editor)
  try {
    return await withLink(editor, ANSWER_TIMEOUT_MS, (link) => askForState(editor, link, failure))
  } catch (error) {
    if (error instanceof TimeoutError) return stateOfHung(editor)
    if (isGone(error)) return stateOfEnded(editor)
    return { frame: undefined, lines: [`${editor.name}: ${(error as Error).message}`] }
  }
}

/** Adds the editor's screen, mode and messages to the error of a failed test. */
export function addState(failure: Failure, { source, frame, lines }: State): void {
  // A failed toShow() has the screen already.
  const screen = frame && !failure.message.includes(SCREEN_HEADING) ? [quoteScreen(textOf(frame))] : []
  const message = `${failure.message}${source ? `\n  in ${source}` : ''}\n\n${[...screen, ...lines].join('\n')}\n`
  // Some reporters show an error's message, and others only its stack.
  if (failure.stack) failure.stack = failure.stack.replace(failure.message, () => message)
  failure.message = message
}

/** Attaches a picture to the test's report, which vitest's HTML report and its UI show. */
export async function attachPicture(
  { task, annotate }: Pick<TestContext, 'task' | 'annotate'>,
  frame: Frame,
): Promise<void> {
  const { result } = task
  if (!result || !annotate) return
  const { state } = result
  // Vitest takes an annotation only while the test runs, and nobody knows of a failure before that is over.
  result.state = 'run'
  let attached: Promise<unknown>
  try {
    attached = annotate('The last screen', { contentType: 'image/svg+xml', body: Buffer.from(toSvg(frame)) })
  } finally {
    result.state = state
  }
  await attached
}
