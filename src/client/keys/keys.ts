import { KeysError, VimError } from '../../errors.js'
import { type Caller, notVim } from '../../rpc/caller.js'
import { finishText, type Step } from '../../rpc/calls.js'
import { CALL_FIELDS, type CallOptions, checkOptions } from '../../rpc/options.js'
import { type Code, Request } from '../../rpc/request.js'
import { VimScript } from '../../rpc/script.js'
import type { Session } from '../../rpc/session.js'
import type { Done, Keys, Outgoing, Payload } from '../../transport/server.js'
import { reportFailure } from '../../util/debug.js'
import { now, startTimer, stopTimer, type Timer } from '../../util/timers.js'
import { bytesOf } from '../../values/charset.js'
import { checkString } from '../../values/check.js'
import { stringLiteral } from '../../values/encode.js'
import { MAX_BYTES, tooLarge } from '../../values/limits.js'
import { splitText } from '../../values/split.js'
import { type EncodedText, type InputText, inputText } from '../../values/text.js'
import { type ExprOptions, wantsRaw } from '../raw.js'
import keysVim from './keys.vim?raw'
import { feedExpr, keysFields } from './notation.js'

const keysScript = new VimScript('keys', keysVim)

const LONGEST_KEY_NAME = 40
/** An expression spells a byte of keys with up to so many. */
const LONGEST_SPELLING = 10
const FIRST_REVIVAL_MS = 5
const SLOWEST_REVIVAL_MS = 40

export interface KeysJob {
  keys: InputText
  expr?: InputText | undefined
  remap: boolean
  typed: boolean
}

/** The tokens of each Vim's jobs from this thread. */
const pending = new WeakMap<Session, Set<number>>()

/** Checks a job, and gives its code for an address and token. */
function prepare({ keys, expr, remap, typed }: KeysJob): (address: string, token: number) => Code {
  if (keys.encoding && expr?.encoding && keys.encoding !== expr.encoding) {
    throw new VimError(
      `The keys are in ${keys.encoding} and the expression is in ${expr.encoding}: use one for both`,
      'ERR_VIM_ENCODING',
    )
  }
  const fields = `${keysFields(keys.text, typed, remap)}, "expr": ${stringLiteral(expr?.text ?? '')}`
  return (address, token) => ({
    script: keysScript,
    name: 'Add',
    args: `{"client": "${address}", "token": ${token}, ${fields}}`,
  })
}

function explain(error: Error, { server }: Session): Error {
  if ((error as VimError).code !== 'ERR_VIM_KEYS') return error
  return new KeysError(error.message || `A key failed in ${server.name} with no message, and Vim dropped the rest`)
}

/** See `Revive()` in keys.vim. A Vim that does not answer gets no further request. */
function keepReviving(session: Session): () => void {
  let request: Outgoing | undefined
  let wait = FIRST_REVIVAL_MS
  const timer: Timer = {
    due: now() + wait,
    place: undefined,
    fire() {
      request = new Request(session, { script: keysScript, name: 'Revive', args: '' }, (error) => {
        wait = Math.min(wait * 2, SLOWEST_REVIVAL_MS)
        timer.due = now() + wait
        if (!error) startTimer(timer)
      })
    },
  }
  startTimer(timer)
  return () => {
    stopTimer(timer)
    request?.cancel()
  }
}

/** Feeds keys, waits until Vim is done with them, and then evaluates the job's expression. */
export function keysStep(job: KeysJob): Step<Payload> {
  const code = prepare(job)
  return (session, done) => {
    const { server } = session
    if (!server.isVim) {
      done(notVim(session))
      return undefined
    }
    const tokens = pending.get(session) ?? new Set()
    const stopReviving = keepReviving(session)
    const forget = (): boolean => {
      stopReviving()
      stop()
      return tokens.delete(token)
    }
    const finish = (result: Payload | Error): void => {
      if (!forget()) return
      if (result instanceof Error) done(explain(result, session))
      else done(undefined, result)
    }
    const { token, stop } = session.listen(finish, finish)
    pending.set(session, tokens.add(token))
    const request = new Request(session, code(server.address, token), (error) => error && finish(error))
    return {
      cancel() {
        forget()
        request.cancel()
        if (!request.sent) return
        new Request(
          session,
          { script: keysScript, name: 'Cancel', args: `"${server.address}", ${token}` },
          reportFailure('withdraw keys'),
        )
      },
    }
  }
}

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
    // Sent directly, they would overtake the keys of a job that still waits for its turn in Vim.
    if (pending.get(session)?.size) {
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

export interface TypeOptions extends CallOptions {
  /** Apply mappings. Default true. */
  remap?: boolean | undefined
  /**
   * Have Vim count every key as the user's own: `q` records it, it opens folds, and each command is an undo step. Vim
   * then goes on after a key that fails, so there is no `KeysError`. Default false.
   */
  typed?: boolean | undefined
}

export async function type(caller: Caller, keys: string, options: TypeOptions | undefined): Promise<void> {
  checkString(keys, 'keys')
  checkOptions(options, { ...CALL_FIELDS, remap: 'boolean', typed: 'boolean' })
  const job = { keys: inputText(keys, 'keys'), remap: options?.remap !== false, typed: options?.typed === true }
  await caller.ordered(keysStep(job), options)
}

type Text = string | EncodedText

export function sendKeys2Step(keys: Text, expr: Text | undefined, options: ExprOptions | undefined): Step<Text> {
  const job = { keys: inputText(keys, 'keys'), expr: expr === undefined ? undefined : inputText(expr, 'expr') }
  const step = keysStep({ ...job, remap: false, typed: false })
  const raw = wantsRaw(options)
  return (session, done) => step(session, finishText(raw, done))
}
