import { inspect } from 'node:util'
import { KeysError, VimError } from '../../errors.js'
import { currentAnswer } from '../../rpc/answer.js'
import { type Caller, notVim } from '../../rpc/caller.js'
import { finishText, type Step } from '../../rpc/calls.js'
import { CALL_FIELDS, type CallOptions, checkOptions } from '../../rpc/options.js'
import type { Session } from '../../rpc/session.js'
import type { Done, Keys, Outgoing, Payload } from '../../transport/server.js'
import { reportFailure } from '../../util/debug.js'
import { after } from '../../util/timers.js'
import { bytesOf } from '../../values/charset.js'
import { checkString, type Fields } from '../../values/check.js'
import { stringLiteral } from '../../values/encode.js'
import { MAX_BYTES, tooLarge } from '../../values/limits.js'
import { splitText } from '../../values/split.js'
import { type EncodedText, type InputText, inputText } from '../../values/text.js'
import { releaseKeys } from '../focus/turn.js'
import { refuseIfVimWaits } from '../functions/ask.js'
import { type ExprOptions, wantsRaw } from '../raw.js'
import { feedExpr, mappedFields, typedFields } from './notation.js'
import { Poller } from './poller.js'

/** The options of `type`. */
export interface TypeOptions extends CallOptions {
  /** Whether mappings apply to the keys. True by default. */
  remap?: boolean | undefined
  /**
   * Presses the keys one at a time, as a person does. Vim fires its events after each, `q` records them, and each command
   * is an undo step. Vim goes on after a key that fails, so there is no `KeysError`. False by default.
   */
  typed?: boolean | undefined
  /** The pause after each typed key in milliseconds, for plugins that use timers. It is 0 by default, and at most an hour. */
  delayMs?: number | undefined
}

const TYPE_FIELDS: Fields = { ...CALL_FIELDS, remap: 'boolean', typed: 'boolean', delayMs: 'checked' }
const MAX_DELAY_MS = 3_600_000

/** Checks the options of `type`, and fills in their defaults. */
export function checkTypeOptions(options?: TypeOptions): { remap: boolean; typed: boolean; delayMs: number } {
  checkOptions(options, TYPE_FIELDS)
  const { remap = true, typed = false, delayMs = 0 } = options ?? {}
  if (typeof delayMs !== 'number' || !(delayMs >= 0 && delayMs <= MAX_DELAY_MS)) {
    throw new TypeError(`delayMs must be a number from 0 to ${MAX_DELAY_MS}, not ${inspect(delayMs)}`)
  }
  if (delayMs > 0 && !typed) throw new TypeError('delayMs needs typed: true, for otherwise Vim gets all keys at once')
  return { remap, typed, delayMs }
}

export async function type(caller: Caller, keys: string, options: TypeOptions | undefined): Promise<void> {
  checkString(keys, 'keys')
  const { remap, typed, delayMs } = checkTypeOptions(options)
  const step = keysStep({ keys: inputText(keys, 'keys'), remap, typed, delayMs })
  // A handler that does not await the keys has returned by then, and Vim goes on to read them.
  if (currentAnswer()) await new Promise<void>((resolve) => after(0, resolve))
  letVimGoOn(caller.session(), 'type()')
  await caller.ordered(step, options)
}

/** Vim reads no keys while it waits for the caller. */
function letVimGoOn(session: Session, what: string): void {
  refuseIfVimWaits(session, what)
  releaseKeys(session)
}

type Text = string | EncodedText

export function sendKeys2Step(keys: Text, expr: Text | undefined, options: ExprOptions | undefined): Step<Text> {
  const run = { keys: inputText(keys, 'keys'), expr: expr === undefined ? undefined : inputText(expr, 'expr') }
  const step = keysStep({ ...run, remap: false, typed: false })
  const raw = wantsRaw(options)
  return (session, done) => {
    try {
      letVimGoOn(session, 'sendKeys2()')
    } catch (error) {
      done(error as Error)
      return undefined
    }
    return step(session, finishText(raw, done))
  }
}

/** The keys of one call. No other client's keys come between them, or between them and the expression. */
export interface KeysRun {
  keys: InputText
  expr?: InputText | undefined
  remap: boolean
  typed: boolean
  delayMs?: number
}

/** Checks a run, and gives its fields for `Add()` in keys.vim. */
function runFields({ keys, expr, remap, typed, delayMs = 0 }: KeysRun): string {
  if (keys.encoding && expr?.encoding && keys.encoding !== expr.encoding) {
    throw new VimError(
      `The keys are in ${keys.encoding} and the expression is in ${expr.encoding}: use one for both`,
      'ERR_VIM_ENCODING',
    )
  }
  if (keys.text.length > MAX_BYTES) throw tooLarge('The run of keys')
  const fields = typed ? typedFields(keys.text, delayMs) : mappedFields(keys.text)
  return `"remap": ${+remap}, "typed": ${+typed}, "expr": ${stringLiteral(expr?.text ?? '')}, ${fields}`
}

function toKeysError(error: Error, { server }: Session): Error {
  if ((error as VimError).code !== 'ERR_VIM_KEYS') return error
  return new KeysError(error.message || `A key failed in ${server.name} with no message, and Vim dropped the rest`)
}

/** Feeds keys, waits until Vim is done with them, and then evaluates the run's expression. */
export function keysStep(run: KeysRun): Step<Payload> {
  const fields = runFields(run)
  return (session, done) => {
    if (!session.server.isVim) {
      done(notVim(session))
      return undefined
    }
    const poller = Poller.of(session)
    const finish = (result: Payload | Error): void => {
      if (!stop()) return
      poller.forget(token)
      if (result instanceof Error) done(toKeysError(result, session))
      else done(undefined, result)
    }
    const { token, stop } = session.listen(finish, finish)
    poller.add(token, fields, finish)
    return { cancel: () => stop() && poller.withdraw(token) }
  }
}

const LONGEST_KEY_NAME = 40
/** An expression spells a byte of keys with up to so many. */
const LONGEST_SPELLING = 10

/** The messages for keys. A long run is cut, but never inside a key's name. */
function keyMessages({ text, bytes, encoding }: InputText, maxBytes: number): Keys[] {
  if (bytes && text.length <= maxBytes) return [{ body: bytes, encoding: encoding as string, expr: feedExpr(text) }]
  const wholeNames = (end: number): number => {
    const start = end - LONGEST_KEY_NAME
    const open = text.slice(start, end).search(/<[^<>]*$/)
    return open < 0 ? end : start + open
  }
  return splitText(text, maxBytes, wholeNames).map((piece) => ({
    body: bytesOf(piece),
    encoding: 'utf-8',
    expr: feedExpr(piece),
  }))
}

/** Puts keys in the typeahead. Done when they are on their way. */
export function sendKeysStep(keys: InputText): Step<void> {
  if (keys.text.length > MAX_BYTES) throw tooLarge('The run of keys')
  if (!keys.bytes) stringLiteral(keys.text) // refuses what no Vim string can hold
  return (session, done) => {
    // Sent directly, they would overtake the keys of a run that still waits for its turn in Vim.
    if (Poller.of(session).hasRuns) {
      keysStep({ keys, remap: false, typed: false })(session, reportFailure('send keys'))
      done(undefined)
      return undefined
    }
    const messages = keyMessages(keys, Math.floor(session.server.maxMessageBytes / LONGEST_SPELLING))
    let left = messages.length
    if (left === 0) done(undefined)
    const onSent: Done<void> = (error) => (error || --left === 0) && done(error)
    const outgoing: Outgoing[] = messages.map((message) => session.server.sendKeys(message, onSent))
    return {
      cancel() {
        for (const message of outgoing) message.cancel()
      },
    }
  }
}
