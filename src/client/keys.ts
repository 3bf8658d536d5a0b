import { KeysError, VimError } from '../errors.js'
import { now, startTimer, stopTimer, type Timer } from '../timers.js'
import { type Done, MAX_REQUEST_BYTES, type Payload, type Ticket } from '../transport/server.js'
import { notVim } from './channel.js'
import { Exchange, type Request } from './exchange.js'
import type { Step } from './invoke.js'
import { MAX_BYTES, tooLarge } from './limits.js'
import { partsLiteral } from './notation.js'
import { coreScript, VimScript } from './script.js'
import { newToken, type Session } from './session.js'
import { bytesOf } from './text/charset.js'
import type { Marked } from './text/marked.js'
import { splitText } from './text/split.js'
import { stringLiteral } from './values/encode.js'

const keysScript = new VimScript('client/keys.vim', [coreScript])
const scripts = [keysScript]

const LONGEST_KEY_NAME = 40
const REVIVE_AFTER_MS = 40

export interface KeysJob {
  keys: Marked
  expr?: Marked | undefined
  remap: boolean
  typed: boolean
}

/** The tokens of each Vim's jobs from this thread. */
const pending = new WeakMap<Session, Set<number>>()

/** Checks a job, and gives its request for a client id and token. */
function prepare({ keys, expr, remap, typed }: KeysJob): (clientId: string, token: number) => Request {
  if (keys.encoding && expr?.encoding && keys.encoding !== expr.encoding) {
    throw new VimError(
      `The keys are in ${keys.encoding} and the expression is in ${expr.encoding}: use one for both`,
      'ERR_VIM_ENCODING',
    )
  }
  const parts = partsLiteral(keys.text, typed, keysScript.global('Leader'))
  const fields = `"parts": ${parts}, "expr": ${stringLiteral(expr?.text ?? '')}, "remap": ${+remap}, "typed": ${+typed}`
  return (clientId, token) => ({
    source: `${keysScript.global('Add')}({"client": "${clientId}", "token": ${token}, ${fields}})`,
    scripts,
  })
}

function explain(error: Error, { server }: Session): Error {
  if ((error as VimError).code !== 'ERR_VIM_KEYS') return error
  return new KeysError(error.message || `A key failed in ${server.name} with no message, and Vim dropped the rest`)
}

/** keys.vim works by timers, which stop if the keys throw. A Vim that does not answer gets no further request. */
function keepReviving(session: Session): () => void {
  let ticket: Ticket | undefined
  const timer: Timer = {
    due: now() + REVIVE_AFTER_MS,
    place: undefined,
    fire() {
      ticket = new Exchange(session, { source: `${keysScript.global('Revive')}()`, scripts }, (error) => {
        timer.due = now() + REVIVE_AFTER_MS
        if (!error) startTimer(timer)
      })
    },
  }
  startTimer(timer)
  return () => {
    stopTimer(timer)
    ticket?.cancel()
  }
}

/** Feeds keys, waits until Vim is done with them, and then evaluates the job's expression. */
export function keysStep(job: KeysJob): Step<Payload> {
  const request = prepare(job)
  return (session, done) => {
    const { server } = session
    if (!server.isVim) {
      done(notVim(session))
      return undefined
    }
    const token = newToken()
    const tokens = pending.get(session) ?? new Set()
    const stopReviving = keepReviving(session)
    const forget = (): boolean => {
      stopReviving()
      session.routes.delete(token)
      session.mourners.delete(finish)
      return tokens.delete(token)
    }
    const finish = (result: Payload | Error): void => {
      if (!forget()) return
      if (result instanceof Error) done(explain(result, session))
      else done(undefined, result)
    }
    pending.set(session, tokens.add(token))
    session.routes.set(token, finish)
    session.mourners.add(finish)
    const exchange = new Exchange(session, request(server.clientId, token), (error) => error && finish(error))
    return {
      cancel() {
        forget()
        exchange.cancel()
        if (!exchange.sent) return
        new Exchange(
          session,
          { source: `${keysScript.global('Cancel')}("${server.clientId}", ${token})`, scripts },
          () => {},
        )
      },
    }
  }
}

/** The messages for keys. A long run is cut, but never inside a key's name. */
function keyMessages({ text, bytes, encoding }: Marked): Payload[] {
  if (bytes) return [{ body: bytes, encoding: encoding as string }]
  if (text.length > MAX_BYTES) throw tooLarge('The run of keys')
  const wholeNames = (end: number): number => {
    const start = end - LONGEST_KEY_NAME
    const open = text.slice(start, end).search(/<[^<>]*$/)
    return open < 0 ? end : start + open
  }
  return splitText(text, MAX_REQUEST_BYTES - 1000, wholeNames).map((piece) => {
    stringLiteral(piece) // refuses what no Vim string can hold
    return { body: bytesOf(piece), encoding: 'utf-8' }
  })
}

/** Puts keys in the typeahead. Done when they are on their way. */
export function sendKeysStep(keys: Marked): Step<void> {
  const messages = keyMessages(keys)
  return (session, done) => {
    // Sent directly, they would overtake the keys of a job that still waits for its turn in Vim.
    if (pending.get(session)?.size) {
      keysStep({ keys, remap: false, typed: false })(session, () => {})
      done(undefined)
      return undefined
    }
    let left = messages.length
    if (left === 0) done(undefined)
    const onSent: Done<void> = (error) => (error || --left === 0) && done(error)
    const tickets: Ticket[] = messages.map((message) => session.server.sendKeys(message, onSent))
    return {
      cancel() {
        for (const ticket of tickets) ticket.cancel()
      },
    }
  }
}
