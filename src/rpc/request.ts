import type { VimError } from '../errors.js'
import { type Done, type Outgoing, type Payload, RECOVER } from '../transport/server.js'
import { debug, reportFailure } from '../util/debug.js'
import { declaredCharset, utf8 } from '../values/charset.js'
import { escapeForCharset, isJson, stringLiteral } from '../values/encode.js'
import { MAX_BYTES, tooLarge } from '../values/limits.js'
import { Tag, tagOf, textOf } from './envelope.js'
import { fitsMessage, splitLiteral } from './loader.js'
import { coreScript, numberOf, type VimScript } from './script.js'
import { newToken, type Session } from './session.js'

/** How often a request is turned back before we give up: for the scripts, for the encoding, and once more. */
const MAX_REFUSALS = 3
// These two must also be read by a Vim that is too old for all else.
const REFUSAL = `printf("%c%s", ${Tag.refused}, &encoding)`
const VERSION = 'exists("v:versionlong") ? v:versionlong : v:version / 100 * 1000000 + v:version % 100 * 10000'

/** `guard` is empty, or tests that each start with `&&`. */
const guarded = (guard: string, yes: string, no: string): string =>
  guard ? `!${RECOVER}${guard} ? ${yes} : ${no}` : yes

/** What a request has Vim do: call a function of a script, whose value core.vim has packed. */
export interface ScriptCall {
  script: VimScript
  name: string
  /** The literals of the arguments. Each comma needs a space after it, as Vim may read them as Vim9 script. */
  args: string
  /** Another script that must be loaded first. */
  needs?: VimScript | undefined
  /**
   * With this, the function gives an Ex command to run at the top level, and this second call gives the value.
   * It must turn the request back if the first was not called.
   */
  collect?: { name: string; args: string }
}

/** Has Vim take down what it keeps under a token, such as the pieces of an upload that was given up. */
export function sendDetach(session: Session, token: number): void {
  const expr = session.scripts.call(coreScript, 'Detach', `"${session.server.address}", ${token}`)
  if (session.scripts.wasSent(coreScript)) session.send(expr, reportFailure('detach'))
}

/**
 * One call in Vim, of any size, and its result.
 *
 * If it relies on a script that Vim has not yet confirmed, or on the server's encoding, a guard in front of it checks
 * that. A request that the guard turns back has not run, and is the only kind that is ever sent again.
 */
export class Request implements Outgoing {
  readonly #session: Session
  readonly #code: ScriptCall
  readonly #done: Done<Payload>
  #refusals = 0
  #message: Outgoing | undefined
  #upload: { token: number; messages: Outgoing[] } | undefined

  constructor(session: Session, code: ScriptCall, done: Done<Payload>) {
    this.#session = session
    this.#code = code
    this.#done = done
    this.#send()
  }

  get sent(): boolean {
    return this.#message?.sent === true
  }

  cancel(): void {
    this.#message?.cancel()
    if (!this.#upload) return
    for (const message of this.#upload.messages) message.cancel()
    sendDetach(this.#session, this.#upload.token)
    this.#upload = undefined
  }

  #send(): void {
    const session = this.#session
    const { scripts, server } = session
    const { script, name, needs, collect } = this.#code
    let { args } = this.#code
    let guard = this.#load(script) + (needs ? this.#load(needs) : '')
    let size = Buffer.byteLength(args)
    this.#message = undefined
    if (collect && guard) {
      this.#sendOnceLoaded(guard)
      return
    }
    try {
      if (size !== args.length) {
        guard += ` && &encoding ==# ${stringLiteral(session.encoding)}`
        const charset = declaredCharset(session.encoding)
        if (charset !== utf8) args = escapeForCharset(args, charset)
        size = Buffer.byteLength(args)
      }
      if (size > MAX_BYTES) throw tooLarge('The request')
    } catch (error) {
      if ((error as VimError).code === 'ERR_VIM_ENCODING') this.#failUnlessEncodingChanged(error as VimError)
      else this.#done(error as Error)
      return
    }
    const fits = fitsMessage(size, server)
    const call = fits
      ? scripts.call(script, name, args)
      : scripts.callWithList(script, name, this.#sendPieces(`[${args}]`))
    if (collect) this.#message = this.#sendCall(collect.name, collect.args, guarded(guard, call, '""'))
    else if (fits && !guard) this.#message = this.#sendCall(name, args)
    else this.#message = session.send(guarded(guard, call, REFUSAL), this.#onReply)
  }

  /** Calls a function of the script, which is loaded. */
  #sendCall(name: string, args: string, command?: string): Outgoing {
    const session = this.#session
    const fullName = session.scripts.nameOf(this.#code.script, name)
    const asJson = session.server.transport === 'channel' && isJson(args) ? `"${fullName}",[${args}]` : undefined
    return session.send(`${fullName}(${args})`, this.#onReply, asJson, command)
  }

  /** No guard may stand before `collect`, for the command could change what that tests, and would then run twice. */
  #sendOnceLoaded(guard: string): void {
    const check = this.#session.send(guarded(guard, '"loaded"', REFUSAL), (error, reply) => {
      if (reply?.body === 'loaded' && this.#session.scripts.isLoaded(this.#code.script)) this.#send()
      else if (reply?.body === 'loaded') this.#onRefused(this.#session.encoding)
      else this.#onReply(error, reply)
    })
    this.#message ??= { sent: false, cancel: () => check.cancel() }
  }

  /** Sends the script if need be, and gives the test that the guard needs for it. */
  #load(script: VimScript): string {
    const { scripts } = this.#session
    if (scripts.isLoaded(script)) return ''
    scripts.load(script)
    return ` && ${numberOf(script)} > 0`
  }

  /** Gives an expression for the List. */
  #sendPieces(list: string): string {
    const session = this.#session
    const token = newToken()
    const key = `"${session.server.address}", ${token}`
    const pieces = splitLiteral(list, session.server)
    const messages = pieces.map((piece, index) =>
      session.send(session.scripts.call(coreScript, 'Put', `${key}, ${index}, ${piece}`), () => {}),
    )
    this.#upload = { token, messages }
    return session.scripts.call(coreScript, 'TakeArguments', `${key}, ${pieces.length}`)
  }

  readonly #onReply: Done<Payload> = (error, reply) => {
    const session = this.#session
    if (reply && tagOf(reply.body) === Tag.refused) return this.#onRefused(textOf(reply).slice(1))
    const result = reply ? session.unpacker.unpack(reply) : (error as Error)
    if (result instanceof Error) {
      if (this.#upload) this.cancel()
      return this.#done(result)
    }
    this.#upload = undefined
    session.encoding = result.encoding || session.encoding
    this.#done(undefined, result)
  }

  #onRefused(encoding: string): void {
    const session = this.#session
    debug('%s turned a request back', session.server.name)
    this.cancel()
    session.encoding = encoding
    session.scripts.forgetUnconfirmed()
    if (++this.#refusals < MAX_REFUSALS) {
      this.#send()
      return
    }
    this.#message = session.send(VERSION, (error, reply) =>
      this.#done(
        error ?? session.scripts.unsupported(this.#code.needs ?? this.#code.script, Number(textOf(reply as Payload))),
      ),
    )
  }

  /** The encoding that lacks a character is the one that we last heard of. Vim may have another by now. */
  #failUnlessEncodingChanged(failure: VimError): void {
    const session = this.#session
    const { encoding } = session
    this.#message = session.send('&encoding', (error, reply) => {
      if (!reply || reply.failed) return this.#done(error ?? failure)
      session.encoding = textOf(reply)
      if (session.encoding === encoding) this.#done(failure)
      else this.#send()
    })
  }
}
