import { transportSource } from '../transport/finder.js'
import { RECOVER } from '../transport/server.js'
import { LOWEST_VERSION } from '../transport/version.js'
import { quote } from '../values/encode.js'
import coreVim from './core.vim?raw'
import loadVim from './load.vim?raw'
import runVim from './run.vim?raw'
import scopeVim from './scope.vim?raw'
import valuesVim from './values.vim?raw'

const PRIME = 2n ** 40n - 87n

/**
 * The text as one large number, modulo a prime. Loading `node:crypto` would take longer than a first call, and a loop
 * would wake V8's optimizer, which costs 4 MB.
 */
const hash = (text: string): string => (BigInt(`0x${Buffer.from(text).toString('hex')}`) % PRIME).toString(36)

type Imports = Readonly<Record<string, VimScript>>

/** The scripts that any other may import without naming them here. */
const shared: Record<string, VimScript> = {}

/**
 * A `.vim` file that is sent to a Vim when it is first needed. Vim writes it to a temporary file, unchanged, and sources
 * that. So it also reaches a Vim that cannot read our files.
 *
 * A script gets at another with `let s:other = g:vimbridge_imports.other`, which is a Dict of that script's functions.
 * One that has a `:def` ends with `:defcompile`, for Vim can skip a call of one that does not compile without a word.
 */
export class VimScript {
  readonly text: string
  /** The scripts that must be loaded before it, by the names that it gives them. */
  readonly imports: Imports
  readonly name: string
  #id: string | undefined

  /** `name` is the file's name without `.vim`. `transport`, `values`, `core`, `scope` and `run` need not be in `imports`. */
  constructor(name: string, text: string, imports: Imports = {}) {
    this.name = name
    this.text = text
    this.imports = { ...shared, ...imports }
  }

  /** Its name and a hash, so that two versions of this package can share a Vim. The file is `N-vimbridge-<id>.vim`. */
  get id(): string {
    const imported = (): string[] => Object.values(this.imports).map(({ id }) => id)
    this.#id ??= `${this.name}-${hash(`${this.text}${imported()}${this === loadScript ? '' : loadScript.id}`)}`
    return this.#id
  }

  /** All that it imports, directly or not, in the order in which they load. */
  get ancestors(): VimScript[] {
    return [...new Set(Object.values(this.imports).flatMap((script) => [...script.ancestors, script]))]
  }

  get functionNames(): string[] {
    return Array.from(this.text.matchAll(/^(?:function|def)!? s:(\w+)/gm), ([, name]) => name as string)
  }
}

function share(name: string, text: string): VimScript {
  const script = new VimScript(name, text)
  shared[name] = script
  return script
}

export const loadScript: VimScript = new VimScript('load', loadVim)
export const transportScript: VimScript = share('transport', transportSource)
export const valuesScript: VimScript = share('values', valuesVim)
export const coreScript: VimScript = share('core', coreVim)
share('scope', scopeVim)
export const runScript: VimScript = share('run', runVim)

/** An expression for the number that Vim gave a script, or 0. */
export const numberOf = (script: VimScript): string => `get(get(g:, "vimbridge_scripts", {}), "${script.id}", 0)`

/**
 * Sources load.vim, which loads all the others, and gives its number. It reads alike as legacy and as Vim9 script, for
 * Vim evaluates a request by the rules of whatever is waiting just then.
 */
export function bootstrapExpr(): string {
  const file = `[tempname() .. "-vimbridge-${loadScript.id}.vim", split(${quote(loadScript.text)}, "\\n")]`
  const source = '"noautocmd source " .. fnameescape(v:val[0])'
  const load = `execute(mapnew([${file}], ${quote(`writefile(v:val[1], v:val[0], "S") == 0 ? ${source} : "echon"`)}))`
  return `[${RECOVER}, ${numberOf(loadScript)} == 0 && v:versionlong >= ${LOWEST_VERSION} ? ${load} : "", ${numberOf(loadScript)}][2]`
}
