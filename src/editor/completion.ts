import { inspect } from 'node:util'
import {
  type Attachment,
  type AttachmentOptions,
  attachScript,
  type BufferSnapshot,
  bufferScript,
  busyScript,
  CALL_FIELDS,
  type CallOptions,
  checkArray,
  checkFields,
  checkOptions,
  checkString,
  decodeValues,
  errorHandler,
  type Fields,
  feedScript,
  type Handle,
  handle,
  ownerOf,
  scriptStep,
  type VimBuffer,
  VimScript,
} from '../client/internal.js'
import { VimError } from '../errors.js'
import completionVim from './completion.vim?raw'
import { applyEdits, type TextEdit } from './edits.js'
import menuVim from './menu.vim?raw'
import type { Position } from './positions.js'

const completionScript = new VimScript('completion', completionVim, {
  buffer: bufferScript,
  busy: busyScript,
  feed: feedScript,
  menu: new VimScript('menu', menuVim),
})

/** Where the user wants to complete. */
export interface CompletionRequest {
  /** The buffer's text at that moment. */
  snapshot: BufferSnapshot
  /** The cursor, in that text. */
  position: Position
  /** The trigger that the user typed, or undefined after CTRL-X CTRL-O. */
  trigger: string | undefined
  /** Aborts if the user goes on to something else before the items are there. */
  signal: AbortSignal
}

/** One line of the menu. */
export interface CompletionItem {
  /** What is inserted, with `\n` between lines. */
  text: string
  /** Where the text that it replaces starts, in the cursor's line. By default that is the word before the cursor. */
  start?: Position | undefined
  /** What the menu shows. By default it is the text. */
  label?: string | undefined
  /** A word that the menu shows beside the label, such as `method`. */
  kind?: string | undefined
  /** What a popup shows while the item is selected. */
  documentation?: string | undefined
  /** More changes to make if the item is chosen, such as an import, in the request's snapshot. A function is called only then. */
  edits?: readonly TextEdit[] | (() => readonly TextEdit[] | PromiseLike<readonly TextEdit[]>) | undefined
}

/** When the menu opens. */
export interface CompletionOptions extends CallOptions {
  /** Texts such as `.` or `->` that open the menu when they are typed. By default only CTRL-X CTRL-O does. */
  triggers?: readonly string[] | undefined
  /** Takes what the source throws, and the error of a bad item or of its edits. By default that is a process warning. */
  onError?: ((error: unknown) => void) | undefined
}

interface Ask extends Omit<BufferSnapshot, 'lines'> {
  round: number
  trigger: string
  line: number
  /** The cursor's line up to the cursor, and the word at the end of that. */
  before: string
  word: string
}

/** What completion.vim sends. */
type Message = ['ask', Ask, lines: string[]] | ['end', round: number, chosen: number] | ['wiped']

/** As menu.vim takes them. */
type Group = [replaced: string, items: object[]]

const ITEM_FIELDS: Fields = {
  text: 'checked',
  start: 'checked',
  label: 'checked',
  kind: 'checked',
  documentation: 'checked',
  edits: 'checked',
}

function checkItem(item: CompletionItem, name: string, { line, index }: Position): void {
  checkFields(item, name, ITEM_FIELDS)
  const { text, start, edits } = item
  checkString(text, `${name}.text`)
  for (const field of ['label', 'kind', 'documentation'] as const) checkString(item[field] ?? '', `${name}.${field}`)
  if (edits !== undefined && typeof edits !== 'function') checkArray(edits, `${name}.edits`)
  if (start === undefined) return
  if (!Number.isSafeInteger(start?.line) || !Number.isSafeInteger(start.index)) {
    throw new TypeError(`${name}.start must be { line, index } with whole numbers, not ${inspect(start)}`)
  }
  if (start.line !== line || start.index < 0 || start.index > index) {
    const message = `${name}.start is ${inspect(start)}, but must be in line ${line}, with an index from 0 to ${index}`
    throw new VimError(message, 'ERR_VIM_RANGE')
  }
}

/** A Vim string has `\n` for a NUL. */
const forVim = (text: string): string => text.replaceAll('\0', '\n')
const oneLine = (text: string): string => text.replace(/[\r\n\t\0]+/g, ' ')

/** Neighbours that replace the same text make a group, so that Vim measures that text once. */
function groupsOf(items: readonly CompletionItem[], { line, before, word }: Ask): Group[] {
  const groups: Group[] = []
  for (const [at, item] of items.entries()) {
    checkItem(item, `items[${at}]`, { line, index: before.length })
    const replaced = item.start ? before.slice(item.start.index) : word
    if (groups.at(-1)?.[0] !== replaced) groups.push([replaced, []])
    const [first, ...rest] = item.text.split(/\r?\n/).map(forVim)
    groups.at(-1)?.[1].push({
      word: first,
      abbr: oneLine(item.label ?? item.text),
      ...(item.kind && { kind: oneLine(item.kind) }),
      ...(item.documentation && { info: item.documentation.replace(/\r\n?|\0/g, '\n') }),
      user_data: { at, rest },
    })
  }
  return groups
}

/** One request to the source, from when Vim makes it until the user has chosen an item or gone on. */
interface Round {
  number: number
  snapshot: BufferSnapshot
  controller: AbortController
  items?: readonly CompletionItem[]
}

function checkTriggers(triggers: unknown): void {
  checkArray(triggers, 'triggers')
  for (const [at, trigger] of triggers.entries()) {
    if (typeof trigger !== 'string' || !/^[^\0\r\n]+$/.test(trigger)) {
      throw new TypeError(`triggers[${at}] must be a text within one line, such as '.', not ${inspect(trigger)}`)
    }
  }
}

/**
 * Fills Vim's completion menu from a function, after a trigger or CTRL-X CTRL-O.
 *
 * The user types on meanwhile, and that narrows the items. Nothing is inserted until they choose one.
 */
export async function defineCompletion(
  buffer: VimBuffer,
  source: (request: CompletionRequest) => readonly CompletionItem[] | PromiseLike<readonly CompletionItem[]>,
  options: CompletionOptions = {},
): Promise<Handle> {
  const { caller, session } = ownerOf(buffer)
  if (typeof source !== 'function') throw new TypeError('The source must be a function')
  checkOptions(options, { ...CALL_FIELDS, triggers: 'checked', onError: 'function' })
  const { triggers = [] } = options
  checkTriggers(triggers)
  const onError = errorHandler(`The completion of buffer ${buffer.number}`, options)
  const closing = new AbortController()
  let current: Round | undefined

  const endRound = (): void => {
    if (!current?.items) current?.controller.abort()
    current = undefined
  }
  const end = (): void => {
    endRound()
    closing.abort()
  }

  async function answer(attachment: Attachment, ask: Ask, lines: string[]): Promise<void> {
    const { round: number, trigger, line, before, word, ...about } = ask
    const round: Round = { number, snapshot: { lines, ...about }, controller: new AbortController() }
    const { signal } = round.controller
    current = round
    try {
      const position = { line, index: before.length }
      const items = await source({ snapshot: round.snapshot, position, trigger: trigger || undefined, signal })
      if (signal.aborted) return
      checkArray(items, "The source's result")
      round.items = [...items]
      // Not in order: a write of this client may be waiting for the user to finish this very word.
      const args = [attachment.client, attachment.token, number, groupsOf(round.items, ask)]
      await caller.start(scriptStep(completionScript, 'Answer', args), { signal: closing.signal }, session)
    } catch (error) {
      if (!signal.aborted && !closing.signal.aborted) onError(error)
    }
  }

  async function finish({ edits }: CompletionItem, snapshot: BufferSnapshot): Promise<void> {
    try {
      const given = typeof edits === 'function' ? await edits() : edits
      // The next menu may be open by now, and stay so for long.
      if (given) await applyEdits(buffer, given, snapshot, { timeoutMs: Infinity, signal: closing.signal })
    } catch (error) {
      if (!closing.signal.aborted) onError(error)
    }
  }

  function take(attachment: Attachment, message: Message): void {
    const round = current
    if (!attachment.isWanted) return
    endRound()
    if (message[0] === 'ask') {
      void answer(attachment, message[1], message[2])
    } else if (message[0] === 'wiped') {
      attachment.abandon()
      end()
    } else if (round?.number === message[1]) {
      const chosen = round.items?.[message[2]]
      if (chosen) void finish(chosen, round.snapshot)
    }
  }

  const listener: AttachmentOptions = {
    onMessage(message, attachment) {
      // The source is the user's code, which must not run in the middle of our own work.
      void Promise.resolve()
        .then(() => (message instanceof Error ? onError(message) : take(attachment, decodeValues(message) as Message)))
        .catch(onError)
    },
    onEnd: end,
  }
  const attachment = await attachScript(caller, completionScript, [buffer.number, triggers], listener, options, session)
  return handle((closeOptions) => {
    end()
    return attachment.close(closeOptions)
  }, {})
}
