import { VimError } from '../errors.js'
import type { Done, Outgoing, Reply, Server } from '../transport/server.js'
import { LOWEST_VERSION, tooOldError } from '../transport/version.js'
import { literal, quote } from '../values/encode.js'
import { splitText } from '../values/split.js'
import { Tag, tagOf, textOf } from './envelope.js'
import { bootstrapExpr, loadScript, numberOf, transportScript, type VimScript } from './script.js'

/** Room in a message for the call around its arguments. */
const WRAPPING_BYTES = 600

/** Cuts the literal of a List into pieces that each fit in a message, as literals themselves. */
export const splitLiteral = (list: string, { maxMessageBytes }: Server): string[] =>
  // Quoting adds nothing, for a literal of values/encode.ts holds no single quote.
  splitText(list, maxMessageBytes - WRAPPING_BYTES).map(quote)

export const fitsMessage = (size: number, { maxMessageBytes }: Server): boolean =>
  size <= maxMessageBytes - WRAPPING_BYTES

interface Sender {
  readonly server: Server
  send(expr: string, done: Done<Reply>): Outgoing
}

/** Sends our scripts to one Vim, and knows how to call their functions there. */
export class Loader {
  readonly #sender: Sender
  /** Vim's number for each script that was sent, or 0 until Vim has told it. */
  readonly #numbers = new Map<VimScript, number>()
  /** Why each script did not load, if it did not. */
  readonly #failures = new Map<VimScript, string>()

  constructor(sender: Sender) {
    this.#sender = sender
  }

  wasSent(script: VimScript): boolean {
    return this.#numbers.has(script)
  }

  isLoaded(script: VimScript): boolean {
    return Boolean(this.#numbers.get(script))
  }

  /** Sends the script unless that was done. Vim takes messages in order, so nothing has to wait for the reply. */
  load(script: VimScript): void {
    if (this.#numbers.has(script)) return
    if (script !== loadScript) for (const needed of [loadScript, ...Object.values(script.imports)]) this.load(needed)
    const expr = script === loadScript ? bootstrapExpr() : this.ifLoaded(loadScript, this.#loadExpr(script))
    this.#numbers.set(script, 0)
    this.#sender.send(expr, (_, reply) => {
      const text = reply && !reply.failed ? textOf(reply) : ''
      const number = Number(text.replace('\x02', ''))
      if (number > 0) this.#numbers.set(script, number)
      if (reply && tagOf(reply.body) === Tag.exception)
        this.#failures.set(script, text.slice(1).replace('\x1f', ', in '))
      else this.#failures.delete(script)
    })
    if (script === transportScript) this.#sender.server.link()
  }

  /** After a request found a script missing: those that Vim has not confirmed are sent again. */
  forgetUnconfirmed(): void {
    for (const [script, number] of this.#numbers) if (number === 0) this.#numbers.delete(script)
    // The CTRL-C that stopped a script may have stopped this too.
    if (this.isLoaded(transportScript)) this.#sender.server.link()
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

  /** Makes `call` do nothing, and show the user no error, if the script turns out not to have loaded. */
  ifLoaded(script: VimScript, call: string): string {
    return this.isLoaded(script) ? call : `(${numberOf(script)} > 0 ? ${call} : 0)`
  }

  /** The error for a Vim that does not load that script. */
  unsupported(script: VimScript, version: number): VimError {
    const { name } = this.#sender.server
    if (version < LOWEST_VERSION) return tooOldError(name, version)
    // A script also fails when one that it imports has, so the first failure is the cause.
    const failures = [...Object.values(script.imports), script].map((each) => this.#failures.get(each))
    const reason = failures.find(Boolean) ?? 'It may be at the debug prompt, or unable to write a temporary file'
    return new VimError(`The server ${name} did not load vimbridge's Vim script. ${reason}`, 'ERR_VIM_UNSUPPORTED')
  }

  #loadExpr(script: VimScript): string {
    const { server } = this.#sender
    const imports = Object.fromEntries(Object.entries(script.imports).map(([name, { id }]) => [name, id]))
    const list = literal([script.id, script.text, script.functionNames, imports])
    if (fitsMessage(list.length, server)) return this.callWithList(loadScript, 'Load', list)
    const key = `"${server.address}${script.id}"`
    const pieces = splitLiteral(list, server)
    for (const [index, piece] of pieces.entries()) {
      const put = this.call(loadScript, 'Put', `${key}, ${index}, ${piece}`)
      this.#sender.send(this.ifLoaded(loadScript, put), () => {})
    }
    return this.callWithList(loadScript, 'Load', this.call(loadScript, 'TakeArguments', `${key}, ${pieces.length}`))
  }
}
