import { VimError } from '../errors.js'
import { type Done, type Outgoing, RECOVER, type Reply, type Server } from '../transport/server.js'
import { LOWEST_VERSION, tooOldError } from '../transport/version.js'
import { literal, quote } from '../values/encode.js'
import { splitText } from '../values/split.js'
import { interruptedError, newToken, Tag, tagOf, textOf } from './envelope.js'
import { bootstrapExpr, loadScript, numberOf, transportScript, type VimScript } from './script.js'

/** Room in a message for the call around its arguments. */
const WRAPPING_BYTES = 600
/** A Vim that is too old for all else must also read this. */
const VERSION = 'exists("v:versionlong") ? v:versionlong : v:version / 100 * 1000000 + v:version % 100 * 10000'

const BOOTSTRAP_FAILED = 'It may be unable to write a temporary file, or be at the debug prompt'

export const fitsMessage = (size: number, { maxMessageBytes }: Server): boolean =>
  size <= maxMessageBytes - WRAPPING_BYTES

interface Sender {
  readonly server: Server
  send(expr: string, done: Done<Reply>): Outgoing
}

/** A List that went ahead in pieces. */
export interface Upload {
  token: number
  messages: Outgoing[]
  /** An expression that takes it. */
  list: string
}

/**
 * Sends our scripts to one Vim, and knows how to call their functions there.
 *
 * A call follows its script at once. If it waited for the script's reply, later keys would overtake it.
 */
export class Loader {
  readonly #sender: Sender
  /** Vim's number for each script that was sent, or 0 until Vim has told it. */
  readonly #numbers = new Map<VimScript, number>()
  /** Why each script did not load, if it did not. Undefined stands for a CTRL-C. */
  readonly #failures = new Map<VimScript, string | undefined>()

  constructor(sender: Sender) {
    this.#sender = sender
  }

  wasSent(script: VimScript): boolean {
    return this.#numbers.has(script)
  }

  isLoaded(script: VimScript): boolean {
    return Boolean(this.#numbers.get(script))
  }

  /** Sends the script, unless it is loaded or on its way. */
  load(script: VimScript): void {
    if (this.#numbers.has(script)) return
    if (script !== loadScript) for (const needed of [loadScript, ...Object.values(script.imports)]) this.load(needed)
    const expr = script === loadScript ? bootstrapExpr() : this.ifLoaded(loadScript, this.#loadExpr(script))
    this.#numbers.set(script, 0)
    this.#sender.send(expr, (_, reply) => this.#onLoaded(script, reply))
    if (script === transportScript) this.#sender.server.link()
  }

  #onLoaded(script: VimScript, reply: Reply | undefined): void {
    const text = reply && !reply.failed ? textOf(reply) : undefined
    if (Number(text) > 0) {
      this.#numbers.set(script, Number(text))
      this.#failures.delete(script)
      return
    }
    this.#numbers.delete(script)
    if (text !== undefined && tagOf(text) === Tag.exception)
      this.#failures.set(script, text.slice(1).replace('\x1f', ', in '))
    else if (text !== undefined && script === loadScript) this.#failures.set(script, BOOTSTRAP_FAILED)
    else this.#failures.set(script, undefined)
  }

  /** The name of a script's function, once the script is loaded. */
  nameOf(script: VimScript, name: string): string {
    return `<SNR>${this.#numbers.get(script)}_${name}`
  }

  /** An expression that calls a script's function. `args` is the text between the parentheses. */
  call(script: VimScript, name: string, args: string): string {
    const number = this.#numbers.get(script)
    return number ? `<SNR>${number}_${name}(${args})` : this.callWithList(script, name, `[${args}]`)
  }

  /** The same, where `list` is an expression for the arguments. */
  callWithList(script: VimScript, name: string, list: string): string {
    if (this.isLoaded(script)) return `call("${this.nameOf(script, name)}", ${list})`
    return `call(printf("<SNR>%d_${name}", ${numberOf(script)}), ${list})`
  }

  /** Makes `call` give "", and show the user no error, if the script turns out not to have loaded. */
  ifLoaded(script: VimScript, call: string): string {
    return this.isLoaded(script) ? call : `(!${RECOVER} && ${numberOf(script)} > 0 ? ${call} : "")`
  }

  /** Sends the literal of a List that fits no message. `keeper` has the `Put()` and `TakeArguments()` for it. */
  upload(keeper: VimScript, list: string): Upload {
    const { server } = this.#sender
    const token = newToken()
    const key = `"${server.address}", ${token}`
    // Quoting adds nothing, for a literal of values/encode.ts holds no single quote.
    const messages = splitText(list, server.maxMessageBytes - WRAPPING_BYTES).map((piece, index) =>
      this.#sender.send(this.ifLoaded(keeper, this.call(keeper, 'Put', `${key}, ${index}, ${quote(piece)}`)), () => {}),
    )
    return { token, messages, list: this.call(keeper, 'TakeArguments', `${key}, ${messages.length}`) }
  }

  /** Finds out why a script did not load, and gives `done` that error. */
  explain(script: VimScript, done: (error: Error) => void): Outgoing {
    const { name } = this.#sender.server
    // A script also fails when one that it imports has, so the first failure is the cause.
    const culprit = [loadScript, ...script.ancestors, script].find((each) => this.#failures.has(each)) ?? script
    const reason = this.#failures.get(culprit)
    return this.#sender.send(VERSION, (error, reply) => {
      const version = reply && !reply.failed ? Number(textOf(reply)) : LOWEST_VERSION
      const message = `The server ${name} did not load vimbridge's script ${culprit.name}.vim. ${reason}`
      if (error) done(error)
      else if (version < LOWEST_VERSION) done(tooOldError(name, version))
      else done(reason === undefined ? interruptedError() : new VimError(message, 'ERR_VIM_UNSUPPORTED'))
    })
  }

  #loadExpr(script: VimScript): string {
    const imports = Object.fromEntries(Object.entries(script.imports).map(([name, { id }]) => [name, id]))
    const list = literal([script.id, script.text, script.functionNames, imports])
    const fits = fitsMessage(list.length, this.#sender.server)
    return this.callWithList(loadScript, 'Load', fits ? list : this.upload(loadScript, list).list)
  }
}
