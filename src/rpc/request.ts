import { debug, reportFailure } from '../debug.js'
import { VimError } from '../errors.js'
import type { Done, Outgoing, Payload, Reply } from '../transport/server.js'
import { declaredCharset, utf8 } from '../values/charset.js'
import { quote, spell, stringLiteral } from '../values/encode.js'
import { MAX_BYTES, tooLarge } from '../values/limits.js'
import { splitText } from '../values/split.js'
import { Tag, tagOf, textOf } from './envelope.js'
import { coreScript, guarded, IN_LEGACY, type VimScript } from './script.js'
import { newToken, type Session } from './session.js'

/** How often a request is turned back before we give up: for the scope, the scripts and the encoding, and once more. */
const MAX_REFUSALS = 4
/** Room in a message for the guard around a request, and for the call around a piece. */
const WRAPPING_BYTES = 2000

/** What a request has Vim evaluate. */
export interface Code {
  /** An expression whose value is packed by core.vim. Only its literals may hold anything but ASCII. */
  source: string
  /** The scripts that it calls. */
  scripts: readonly VimScript[]
  /**
   * Whether it may open a window. It then goes through a function, during which Vim does not draw: gvim handles GTK's
   * events half way through a `:split`, and crashes if one of them makes it draw the window that has no buffer yet.
   */
  shielded?: boolean
  /** Whether it means the same in any scope and dialect, and so may run inside whatever waits. */
  anyScope?: boolean
}

const REFUSAL = `"${String.fromCharCode(Tag.refused)}" .. &encoding`

const ifReady = (guard: string, source: string): string => guarded(guard, source, REFUSAL)

const throughFunction = (expr: string): string =>
  ifReady(coreScript.loaded, `${coreScript.global('AtTopLevel')}(${quote(expr)})`)

/** A name under which `Put()` in core.vim collects pieces. */
export const uploadKey = ({ server }: Session): string => `${server.address} ${newToken()}`

/** Has Vim forget the pieces of an upload that was given up. */
export function dropUpload(session: Session, key: string): void {
  const expr = ifReady(coreScript.loaded, `len(${coreScript.global('Uploaded')}("${key}", 0))`)
  session.send(expr, reportFailure('drop an upload'))
}

/**
 * One evaluation of code in Vim, of any size, and its result.
 *
 * A guard in front of it checks what it relies on: the scripts, legacy syntax with global scope, and the server's
 * encoding. A request that the guard turns back has not run, and is the only kind that is ever sent again.
 */
export class Request implements Outgoing {
  readonly #session: Session
  readonly #code: Code
  readonly #done: Done<Payload>
  #throughFunction: boolean
  #refusals = 0
  #message: Outgoing | undefined
  #upload: { key: string; messages: Outgoing[] } | undefined

  constructor(session: Session, code: Code, done: Done<Payload>) {
    this.#session = session
    this.#code = code
    this.#done = done
    this.#throughFunction = code.shielded === true
    this.#try()
  }

  get sent(): boolean {
    return this.#message?.sent === true
  }

  cancel(): void {
    this.#message?.cancel()
    if (!this.#upload) return
    for (const message of this.#upload.messages) message.cancel()
    dropUpload(this.#session, this.#upload.key)
    this.#upload = undefined
  }

  #try(): void {
    const session = this.#session
    const { scripts, anyScope } = this.#code
    let { source } = this.#code
    let guard = anyScope ? '1' : IN_LEGACY
    for (const script of scripts) guard += ` && ${anyScope ? script.loaded : script.guard}`
    let size = Buffer.byteLength(source)
    this.#message = undefined
    try {
      if (size !== source.length) {
        guard += ` && &encoding ==# ${stringLiteral(session.encoding)}`
        const charset = declaredCharset(session.encoding)
        if (charset !== utf8) source = spell(source, charset)
        size = Buffer.byteLength(source)
      }
      if (size > MAX_BYTES) throw tooLarge('The request')
    } catch (error) {
      if ((error as VimError).code === 'ERR_VIM_ENCODING') this.#failUnlessChanged(error as VimError)
      else this.#done(error as Error)
      return
    }
    for (const script of scripts) session.load(script)
    const room = session.server.maxMessageBytes - WRAPPING_BYTES
    // Quotes are doubled on the way through the function.
    if (this.#throughFunction && size <= room && size > room / 2) size += source.split("'").length
    if (size <= room) this.#run(guard, source)
    else this.#sendPieces(guard, splitText(source, room))
  }

  /** The encoding that lacks a character is the one that we last heard of. Vim may have another by now. */
  #failUnlessChanged(failure: VimError): void {
    const session = this.#session
    const { encoding } = session
    this.#message = session.send('&encoding', (error, reply) => {
      if (!reply || reply.failed) return this.#done(error ?? failure)
      session.encoding = textOf(reply)
      if (session.encoding === encoding) this.#done(failure)
      else this.#try()
    })
  }

  #sendPieces(guard: string, pieces: string[]): void {
    const key = uploadKey(this.#session)
    const upload = { key, messages: [] as Outgoing[] }
    this.#upload = upload
    let left = pieces.length
    const onStored: Done<Reply> = (error) => {
      if (this.#upload !== upload) return
      if (error) {
        this.cancel()
        this.#done(error)
      } else if (--left === 0) {
        this.#run(guard, `eval(${coreScript.global('Take')}("${key}", ${pieces.length}))`)
      }
    }
    for (const [index, piece] of pieces.entries()) {
      const put = `${coreScript.global('Put')}("${key}", ${index}, ${quote(piece)})`
      upload.messages.push(this.#session.send(ifReady(coreScript.loaded, put), onStored))
    }
  }

  #run(guard: string, source: string): void {
    const session = this.#session
    const { generation, encoding } = session
    const expr = ifReady(guard, source)
    this.#message = session.send(this.#throughFunction ? throughFunction(expr) : expr, (error, reply) => {
      if (!reply) return this.#done(error)
      if (tagOf(reply.body) === Tag.refused) return this.#onRefused(textOf(reply).slice(1), encoding, generation)
      const result = session.unpacker.unpack(reply)
      if (result instanceof Error) return this.#done(result)
      session.encoding = result.encoding || session.encoding
      this.#done(undefined, result)
    })
  }

  /** The guard does not say what it missed, so this mends one cause after another, the cheapest first. */
  #onRefused(encoding: string, assumedEncoding: string, generation: number): void {
    const session = this.#session
    debug('%s turned a request back', session.server.name)
    this.cancel()
    session.encoding = encoding
    if (++this.#refusals === MAX_REFUSALS) {
      this.#done(unsupported(session))
      return
    }
    if (this.#throughFunction && encoding === assumedEncoding) session.forgetScripts(generation)
    this.#throughFunction = true
    this.#try()
  }
}

function unsupported({ server, loadFailure }: Session): VimError {
  const reason = loadFailure ? `: ${loadFailure}` : ''
  return new VimError(
    `The server ${server.name} did not load vimbridge's Vim script. It may be too old (8.2.3995 is the oldest that was tried), or at the debug prompt${reason}`,
    'ERR_VIM_UNSUPPORTED',
  )
}
