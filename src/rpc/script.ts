import { transportSource } from '../transport/finder.js'
import { RECOVER } from '../transport/server.js'
import { quote } from '../values/encode.js'
import coreVim from './core.vim?raw'

/** Vim9 script has no octal numbers of this form. No other test of it is as cheap. */
export const IN_LEGACY = '010 == 8'

const THROUGH_FILE = [
  'legacy let g:vimbridge_file = tempname()',
  // Under `:vim9cmd`, Vim would read the file as Vim9 script too.
  'legacy call writefile(["legacy scriptversion 1"] + remove(g:, "vimbridge_lines"), g:vimbridge_file)',
  'legacy noautocmd execute "source" fnameescape(g:vimbridge_file)',
  'legacy call delete(remove(g:, "vimbridge_file"))',
]

/**
 * Runs `g:vimbridge_lines`. If Vim9 code is waiting just then, functions would take on its stricter syntax, so the lines
 * go through a file.
 */
const LOAD = `${IN_LEGACY} ? remove(g:, "vimbridge_lines") : [${THROUGH_FILE.map(quote).join(', ')}]`

/** A request that tests `guard`. */
export const guarded = (guard: string, yes: string, no: string): string => `!${RECOVER} && ${guard} ? ${yes} : ${no}`

/** Like FNV-1a, four bytes at a time. Loading `node:crypto` would take longer than a first call. */
function hash(text: string): string {
  const words = new Int32Array(Math.ceil(text.length / 4))
  Buffer.from(words.buffer).write(text, 'latin1')
  let state = 0x811c9dc5
  for (let i = 0; i < words.length; i++) state = Math.imul(state ^ (state >>> 15) ^ (words[i] as number), 0x01000193)
  return (state >>> 0).toString(36)
}

let core: VimScript | undefined

/**
 * A `.vim` file that is sent to a server when first needed.
 *
 * Lines from the wire have no script scope. So `s:name` in the file, in its strings too, becomes a global name that
 * holds a hash of the file: two versions of this package can share a Vim. A capital marks a function. `core#Name` is
 * `s:Name` of the used script `core.vim`. Every such global starts with `vimbridge_` or `Vimbridge_`.
 */
export class VimScript {
  /** The scripts that must be loaded before it. */
  readonly uses: readonly VimScript[]
  readonly #text: string
  readonly #named: Readonly<Record<string, VimScript>>
  readonly #globals = new Map<string, string>()
  #guard: string | undefined
  #compiled: { id: string; source: string } | undefined

  /** `uses` has the scripts that it calls, by the name that it gives them. Each script has `core` without asking. */
  constructor(text: string, uses: Readonly<Record<string, VimScript>> = {}) {
    // The first script of all is the core.
    core ??= this
    this.#text = text
    this.#named = core === this ? uses : { core, ...uses }
    this.uses = Object.values(this.#named)
  }

  /** The global name of the script's `s:name`. */
  global(name: string): string {
    let global = this.#globals.get(name)
    if (!global) {
      global = `g:${name < '[' ? 'V' : 'v'}imbridge_${this.#compile().id}_${name}`
      this.#globals.set(name, global)
    }
    return global
  }

  /** An expression that is true once the script is loaded. */
  get loaded(): string {
    return `exists("${this.global('loaded')}")`
  }

  /** `loaded` for all that it uses too. Without `g:` it is also false where a function or a Vim9 script waits. */
  get guard(): string {
    this.#guard ??= [
      ...new Set([...this.uses.flatMap((used) => used.guard.split(' && ')), this.loaded.replace('g:', '')]),
    ].join(' && ')
    return this.#guard
  }

  /** An expression that loads the script, unless it is loaded. */
  get loader(): string {
    const source = this.#compile()
      .source.replace(/(?<![\w\\])s:(?=[A-Z])/g, this.global('F').slice(0, -1))
      .replace(/(?<![\w\\])s:(?=\w)/g, this.global('v').slice(0, -1))
      .replace(/^(function|def) /gm, '$1! ')
    const lines = `{"vimbridge_lines": split(${quote(source)}, "\\n")}`
    return guarded(this.loaded, '""', `execute([extend(g:, ${lines}), ${LOAD}][1])`)
  }

  #compile(): { id: string; source: string } {
    if (!this.#compiled) {
      // Without comments and indentation, and with continuation lines joined, which execute() does not take.
      const source = `\n${this.#text}\nlet s:loaded = 1`
        .replace(/\n(?:\s*".*\n)*\s*/g, '\n')
        .replaceAll('\n\\', '')
        .replace(/\b([a-z]+)#(\w+)/g, (whole, script, name) => {
          const used = this.#named[script]
          if (!used) throw new Error(`A Vim script has ${whole}, but does not use a script named ${script}`)
          return used.global(name)
        })
      this.#compiled = { id: hash(source), source }
    }
    return this.#compiled
  }
}

/** What every request needs. */
export const coreScript: VimScript = new VimScript(`${transportSource}\n${coreVim}`)
