import { VimError } from '../errors.js'
import { type Done, MAX_REQUEST_BYTES, type Payload, type Reply, type Ticket } from '../transport/server.js'
import { Mark, markOf } from './envelope.js'
import { MAX_BYTES, tooLarge } from './limits.js'
import { coreScript, guarded, type VimScript } from './script.js'
import { newToken, type Session } from './session.js'
import { declaredCharset, utf8 } from './text/charset.js'
import { splitText } from './text/split.js'
import { quote, spell, stringLiteral } from './values/encode.js'

/** A first try, one through `AsLegacy()`, one after loading the scripts again, and one after learning the encoding. */
const MAX_TRIES = 4
/** Leaves room for the guard around a request, and for the call and the doubled quotes around a piece. */
const MAX_SOURCE_BYTES = MAX_REQUEST_BYTES - 2000

export interface Request {
  /** An expression whose value is packed by core.vim. Only its literals may hold anything but ASCII. */
  source: string
  /** The scripts that it calls. */
  scripts: readonly VimScript[]
  /** If set, `source` has one character for each byte of this encoding, and Vim converts them. */
  declared?: string | undefined
  /**
   * Whether it may run Ex commands. It then goes through a function, during which Vim does not draw: gvim handles GTK's
   * events half way through a `:split`, and crashes if one of them makes it draw the window that has no buffer yet.
   */
  shielded?: boolean
}

const STALE = `"${String.fromCharCode(Mark.stale)}"`

const ifReady = (guard: string, source: string): string => guarded(guard, source, STALE)

const throughFunction = (request: string): string =>
  ifReady(coreScript.loaded, `${coreScript.global('AsLegacy')}(${quote(request)})`)

/** A name under which `Put()` in core.vim collects pieces. */
export const uploadKey = ({ server }: Session): string => `${server.clientId} ${newToken()}`

/** Has Vim forget the pieces of an upload that was given up. */
export function dropUpload({ server }: Session, key: string): void {
  const body = ifReady(coreScript.loaded, `len(${coreScript.global('Uploaded')}("${key}", 0))`)
  server.sendExpr({ body, encoding: 'utf-8' }, () => {})
}

/**
 * One request to our scripts, of any size, and its result.
 *
 * A guard in front of it checks what it relies on: the scripts, legacy syntax, and the server's encoding. A request
 * that the guard turns back has not run, and is the only kind that is ever sent again.
 */
export class Exchange implements Ticket {
  readonly #session: Session
  readonly #request: Request
  readonly #done: Done<Payload>
  #tries: number
  #ticket: Ticket | undefined
  #upload: { key: string; tickets: Ticket[] } | undefined

  constructor(session: Session, request: Request, done: Done<Payload>) {
    this.#session = session
    this.#request = request
    this.#done = done
    this.#tries = request.shielded ? 1 : 0
    this.#try()
  }

  get sent(): boolean {
    return this.#ticket?.sent === true
  }

  cancel(): void {
    this.#ticket?.cancel()
    if (!this.#upload) return
    for (const ticket of this.#upload.tickets) ticket.cancel()
    dropUpload(this.#session, this.#upload.key)
    this.#upload = undefined
  }

  #try(): void {
    const session = this.#session
    const { scripts, declared } = this.#request
    let { source } = this.#request
    let guard = ''
    for (const script of scripts) guard += guard ? ` && ${script.guard}` : script.guard
    let size = declared ? source.length : Buffer.byteLength(source)
    this.#ticket = undefined
    try {
      if (size !== source.length) {
        guard += ` && &encoding ==# ${stringLiteral(session.encoding)}`
        const charset = declaredCharset(session.encoding)
        if (charset !== utf8) source = spell(source, charset)
        size = Buffer.byteLength(source)
      }
      if (size > MAX_BYTES) throw tooLarge('The request')
    } catch (error) {
      if ((error as VimError).code === 'ERR_VIM_ENCODING') this.#refuseUnlessChanged(error as VimError)
      else this.#done(error as Error)
      return
    }
    for (const script of scripts) session.load(script)
    if (this.#tries > 0 && size <= MAX_SOURCE_BYTES) size += source.split("'").length
    if (size <= MAX_SOURCE_BYTES) this.#run(guard, source)
    else this.#sendPieces(guard, source)
  }

  /** The encoding that lacks a character is the one of the last reply. Vim may have another by now. */
  #refuseUnlessChanged(refusal: VimError): void {
    const session = this.#session
    const { encoding } = session
    this.#ticket = this.#send('0', (error, reply) => {
      if (!reply) return this.#done(error)
      session.encoding = reply.encoding || 'utf-8'
      if (session.encoding === encoding) this.#done(refusal)
      else this.#try()
    })
  }

  #sendPieces(guard: string, source: string): void {
    const key = uploadKey(this.#session)
    const pieces = splitText(source, MAX_SOURCE_BYTES)
    const upload = { key, tickets: [] as Ticket[] }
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
      upload.tickets.push(this.#send(ifReady(coreScript.loaded, put), onStored))
    }
  }

  #run(guard: string, source: string): void {
    const session = this.#session
    const { generation, encoding } = session
    const text = this.#tries === 0 ? ifReady(guard, source) : throughFunction(ifReady(guard, source))
    this.#ticket = this.#send(text, (error, reply) => {
      if (!reply) return this.#done(error)
      session.encoding = reply.encoding || 'utf-8'
      if (markOf(reply.body) !== Mark.stale) {
        const result = session.opener.open(reply)
        return result instanceof Error ? this.#done(result) : this.#done(undefined, result)
      }
      this.cancel()
      if (++this.#tries === MAX_TRIES) return this.#done(unsupported(session))
      if (this.#tries > 1 && session.encoding === encoding) session.forgetScripts(generation)
      this.#try()
    })
  }

  #send(text: string, done: Done<Reply>): Ticket {
    const { declared } = this.#request
    const payload = declared
      ? { body: Buffer.from(text, 'latin1'), encoding: declared }
      : { body: text, encoding: this.#session.declared }
    return this.#session.server.sendExpr(payload, done)
  }
}

function unsupported({ server, loadFailure }: Session): VimError {
  const reason = loadFailure ? `: ${loadFailure}` : ''
  return new VimError(
    `The server ${server.name} did not load vimbridge's Vim script, which needs Vim 8.2.2805 or later, away from the debug prompt${reason}`,
    'ERR_VIM_UNSUPPORTED',
  )
}
