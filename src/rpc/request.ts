import type { VimError } from '../errors.js'
import { type Done, type Outgoing, type Payload, RECOVER, type Reply } from '../transport/server.js'
import { debug, reportFailure } from '../util/debug.js'
import { declaredCharset, utf8 } from '../values/charset.js'
import { escapeForCharset, quote, stringLiteral } from '../values/encode.js'
import { MAX_BYTES, tooLarge } from '../values/limits.js'
import { interruptedError, Tag, tagOf, textOf } from './envelope.js'
import { fitsMessage, type Upload } from './loader.js'
import { coreScript, type VimScript } from './script.js'
import type { Session } from './session.js'

/** How often a request is turned back before we give up. */
const MAX_REFUSALS = 3
/** From this size on, json_decode() inside an expression is quicker than a literal. */
const LONG_JSON = 500

/** What a request has Vim do: call a function of a script, whose value core.vim has packed. */
export interface ScriptCall {
  script: VimScript
  name: string
  /** The literals of the arguments. Each comma needs a space after it, as Vim may read them as Vim9 script. */
  args: string
  /** Whether they are JSON too, which Vim reads twice as fast. */
  isJson?: boolean | undefined
  /** Another script that must be loaded first. */
  needs?: VimScript | undefined
  /**
   * With these arguments for the script's `Collect()`, the function gives an Ex command to run at the top level, and
   * `Collect()` gives the value. It must turn the request back if the function was not called.
   */
  collect?: string | undefined
  onCancel?: (() => void) | undefined
}

/** Has Vim take down what it keeps under a token, such as the pieces of an upload that was given up. */
export function sendDetach(session: Session, token: number): void {
  const { scripts, server } = session
  const expr = scripts.ifLoaded(coreScript, scripts.call(coreScript, 'Detach', `"${server.address}", ${token}`))
  if (scripts.wasSent(coreScript)) session.send(expr, reportFailure('detach'))
}

/**
 * One call in Vim, of any size, and its result.
 *
 * Text that is not ASCII is written for the 'encoding' that we last heard of. If Vim has another by now, it turns the
 * request back. Such a request has not run, and is the only kind that is ever sent again.
 */
export class Request implements Outgoing {
  readonly #session: Session
  readonly #code: ScriptCall
  readonly #done: Done<Payload>
  #refusals = 0
  #message: Outgoing | undefined
  #upload: Upload | undefined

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
    this.#dropUpload()
    this.#code.onCancel?.()
  }

  #dropUpload(): void {
    if (!this.#upload) return
    for (const message of this.#upload.messages) message.cancel()
    sendDetach(this.#session, this.#upload.token)
    this.#upload = undefined
  }

  #send(): void {
    const session = this.#session
    const { scripts, server, encoding } = session
    const { script, name, needs = script, collect } = this.#code
    let { args, isJson = false } = this.#code
    let size = Buffer.byteLength(args)
    const isAscii = size === args.length
    this.#message = undefined
    try {
      if (!isAscii && encoding !== 'utf-8') {
        const charset = declaredCharset(encoding)
        if (charset !== utf8) args = escapeForCharset(args, charset)
        size = Buffer.byteLength(args)
        isJson = false
      }
      if (size > MAX_BYTES) throw tooLarge('The request')
    } catch (error) {
      if ((error as VimError).code === 'ERR_VIM_ENCODING') this.#failUnlessEncodingChanged(error as VimError)
      else this.#done(error as Error)
      return
    }
    const isReady = scripts.isLoaded(script) && scripts.isLoaded(needs)
    if (!isReady) {
      scripts.load(script)
      scripts.load(needs)
    }

    if (!fitsMessage(size, server)) this.#upload = scripts.upload(coreScript, `[${args}]`)
    const list = this.#upload?.list ?? (isJson && size > LONG_JSON ? `json_decode('[${args}]')` : undefined)
    let expr = list ? scripts.callWithList(script, name, list) : scripts.call(script, name, args)
    if (!isAscii) {
      const refusal = collect ? '""' : `printf("%c%s", ${Tag.refused}, &encoding)`
      // Even to skip it, Vim must not parse it: in Shift JIS it has turned a yen sign into a backslash.
      expr = `(!${RECOVER} && &encoding ==# ${stringLiteral(encoding)} ? eval(${quote(expr)}) : ${refusal})`
    }
    if (!isReady) expr = scripts.ifLoaded(script, needs === script ? expr : scripts.ifLoaded(needs, expr))

    if (collect) {
      const second = scripts.ifLoaded(script, scripts.call(script, 'Collect', collect))
      this.#message = session.send(
        second,
        this.#onReply,
        isReady ? this.#asJson('Collect', collect, true) : undefined,
        expr,
      )
    } else {
      const call = isReady && isJson && !this.#upload ? this.#asJson(name, args, isAscii) : undefined
      this.#message = session.send(expr, this.#onReply, call)
    }
  }

  /** See `Expr.call`. */
  #asJson(name: string, args: string, isAscii: boolean): string {
    const { scripts } = this.#session
    const call = `"${scripts.nameOf(this.#code.script, name)}",[${args}]`
    return isAscii ? call : `"${scripts.nameOf(coreScript, 'InUtf8')}",[${call}]`
  }

  readonly #onReply: Done<Reply> = (error, reply) => {
    const session = this.#session
    if (reply && tagOf(reply.body) === Tag.refused) return this.#onRefused(textOf(reply).slice(1))
    const result = reply ? session.unpacker.unpack(reply) : (error as Error)
    if (result instanceof Error) return this.#fail(result, reply !== undefined)
    this.#upload = undefined
    session.encoding = result.encoding || session.encoding
    this.#done(undefined, result)
  }

  #fail(error: Error, hasReplied: boolean): void {
    const { scripts } = this.#session
    const { script, needs = script } = this.#code
    const missing = [script, needs].find((each) => !scripts.isLoaded(each))
    this.#dropUpload()
    if (hasReplied && missing) this.#message = scripts.explain(missing, this.#done)
    else this.#done(error)
  }

  #onRefused(encoding: string): void {
    debug('%s turned a request back', this.#session.server.name)
    this.#dropUpload()
    this.#session.encoding = encoding
    if (++this.#refusals < MAX_REFUSALS) this.#send()
    else this.#done(interruptedError())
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
