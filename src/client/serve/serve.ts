import { VimError } from '../../errors.js'
import { type Handle, handle } from '../../rpc/attachment.js'
import { textOf } from '../../rpc/envelope.js'
import { callHandler, describe, runSoon, warn } from '../../rpc/handlers.js'
import { createSession } from '../../rpc/session.js'
import { joinDisplay } from '../../transport/finder.js'
import { MAX_NAME_BYTES, upperCase } from '../../transport/names.js'
import type { Incoming } from '../../transport/x11/connection.js'
import { hold, release } from '../../util/timers.js'
import { checkFields, checkString } from '../../values/check.js'

/** A Vim that has more than 400,000 unread bytes stops reading for good, so a reply stays under that. */
const MAX_REPLY_BYTES = 390_000

/** What a Node server does with the requests that it gets. */
export interface ServerHandlers {
  /** Answers `--remote-expr` and `remote_expr()`. What it throws is an error at the client. */
  expr?: ((text: string) => string | undefined | PromiseLike<string | undefined>) | undefined
  /** Takes `--remote-send` and `remote_send()`, with key names such as `<CR>` as they were written. */
  keys?: ((text: string) => unknown) | undefined
}

/** Where `serve` registers its server. */
export interface ServeOptions {
  /** The X display. Default `$DISPLAY`. */
  display?: string | undefined
}

/** A Node process that Vim's clients can reach as if it were a Vim. */
export interface NodeServer extends Handle {
  /** The server's name, in capitals, with a number added if the name was taken. */
  readonly name: string
}

function respond(request: Incoming, handlers: ServerHandlers, name: string): void {
  const { reply } = request
  const text = textOf(request)
  if (!reply) {
    callHandler(
      () => handlers.keys?.(text),
      () => {},
      (error) => warn(`The keys handler of ${name}`, error),
    )
    return
  }
  const evaluate = (): unknown => {
    if (!handlers.expr) throw new VimError(`${name} takes no expressions`)
    return handlers.expr(text)
  }
  const succeed = (value: unknown): void => {
    const result = String(value ?? '')
    if (result.includes('\0')) throw new VimError('A reply cannot hold a NUL character')
    if (Buffer.byteLength(result) > MAX_REPLY_BYTES || !reply(result, false)) {
      throw new VimError(`The reply is larger than the limit of ${MAX_REPLY_BYTES} unread bytes`)
    }
  }
  callHandler(evaluate, succeed, (error) => reply(describe(error).replaceAll('\0', '?').slice(0, 1000), true))
}

/** Makes this process a server that `vim --remote-expr` can call. It lasts until it is closed or the display goes. */
export async function serve(name: string, handlers: ServerHandlers, options: ServeOptions = {}): Promise<NodeServer> {
  checkString(name, 'name')
  checkFields(handlers, 'handlers', { expr: 'function', keys: 'function' })
  checkFields(options, 'options', { display: 'string' })
  if (!name || /\p{Control}/u.test(name) || Buffer.byteLength(name) > MAX_NAME_BYTES) {
    throw new VimError(`A server's name has 1 to ${MAX_NAME_BYTES} bytes and no control character`, 'ERR_VIM_VALUE')
  }

  const display = joinDisplay({ display: options.display }, createSession)
  const end = (): void => {
    release()
    display.leave()
  }
  hold()
  try {
    const registration = display
      .connect()
      .register(upperCase(name), (request) => runSoon(() => respond(request, handlers, registration.name)), end)
    return handle(async () => registration.close(), { name: registration.name })
  } catch (error) {
    end()
    throw error
  }
}
