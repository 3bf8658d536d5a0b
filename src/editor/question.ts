import type { VimClient } from '../client/client.js'
import {
  type Asking,
  type Attachment,
  type AttachmentOptions,
  attachScript,
  CALL_FIELDS,
  type CallOptions,
  callerOf,
  checkArray,
  checkOptions,
  checkString,
  decodeValues,
  type Step,
  whileUserAnswers,
  withAsking,
} from '../client/internal.js'
import { TimeoutError } from '../errors.js'
import { questionScript } from './scripts.js'

/** How a menu looks. Without `timeoutMs` it waits for as long as the user takes. */
export interface PickOptions<Item = string> extends CallOptions {
  /** The heading of the menu. */
  title?: string | undefined
  /** Gives the text for an item. Items that are not strings need it. */
  label?: ((item: Item) => string) | undefined
}

/** What a line starts with. Without `timeoutMs` it waits for as long as the user takes. */
export interface InputOptions extends CallOptions {
  /** The text that is already there, for the user to change. */
  text?: string | undefined
}

type Question = { title: string; items: string[] } | { prompt: string; before: string; after: string }

function ask<Answer>(vim: VimClient, question: Question, options: CallOptions): Promise<Answer | undefined> {
  const session = callerOf(vim).session()
  return withAsking(session, (asking) => whileUserAnswers(session, () => show<Answer>(vim, question, asking, options)))
}

async function show<Answer>(
  vim: VimClient,
  question: Question,
  asking: Asking,
  given: CallOptions,
): Promise<Answer | undefined> {
  const caller = callerOf(vim)
  const session = caller.session()
  const options = { timeoutMs: given.timeoutMs ?? Infinity, signal: given.signal }
  let attached: Promise<Attachment | undefined> | undefined
  const step: Step<Answer | null> = (_, done) => {
    const listener: AttachmentOptions = {
      onMessage: (message) =>
        message instanceof Error ? done(message) : done(undefined, decodeValues(message)[0] as Answer | null),
      onEnd: done,
    }
    attached = attachScript(caller, questionScript, [question, asking], listener, options, session).catch(
      (error) => void done(error),
    )
    return undefined
  }
  try {
    return (await caller.start(step, options, session)) ?? undefined
  } catch (error) {
    throw error instanceof TimeoutError && error !== given.signal?.reason
      ? new TimeoutError(`The user of ${session.server.name} gave no answer in ${options.timeoutMs} ms`)
      : error
  } finally {
    const attachment = await attached
    attachment?.abandon()
  }
}

/**
 * Lets the user choose an item from a menu.
 *
 * It gives undefined for Esc, or if there are no items. The menu opens at once if the user asked for it, and else when
 * they pause. An abort closes it.
 */
export async function pick<Item>(
  vim: VimClient,
  items: readonly Item[],
  options: PickOptions<Item> = {},
): Promise<Item | undefined> {
  callerOf(vim)
  checkArray(items, 'items')
  checkOptions(options, { ...CALL_FIELDS, title: 'string', label: 'function' })
  const { title = '', label } = options
  const choices = [...items]
  const labels = choices.map((item, at) => {
    const text = label ? label(item) : item
    checkString(text, label ? `The label of items[${at}]` : `Without the option label, items[${at}]`)
    return text
  })
  const chosen = labels.length > 0 ? await ask<number>(vim, { title, items: labels }, options) : undefined
  return chosen === undefined ? undefined : choices[chosen]
}

/**
 * Asks the user for a line of text.
 *
 * It gives undefined for Esc, and `''` for an empty answer. The line opens at once if the user asked for it, and else
 * when they pause. An abort closes it.
 */
export async function input(vim: VimClient, prompt: string, options: InputOptions = {}): Promise<string | undefined> {
  checkString(prompt, 'prompt')
  checkOptions(options, { ...CALL_FIELDS, text: 'string' })
  return ask<string>(vim, { prompt, before: options.text ?? '', after: '' }, options)
}
