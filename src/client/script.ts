import { readFileSync } from 'node:fs'
import { packageRoot } from '../root.js'
import { joinContinuations } from './lines.js'
import { literal } from './values/encode.js'

/**
 * Runs `g:vimbridge_lines`. If a Vim9 script is waiting just then, functions would take on its stricter syntax, so the
 * lines go through a file. `count` is a variable in legacy script only.
 */
const LOAD = [
  'if exists("count")',
  'call execute(remove(g:, "vimbridge_lines"))',
  'else',
  'legacy let g:vimbridge_file = tempname()',
  'call writefile(remove(g:, "vimbridge_lines"), g:vimbridge_file)',
  'noautocmd execute "source" fnameescape(g:vimbridge_file)',
  'call delete(remove(g:, "vimbridge_file"))',
  'endif',
]

/** FNV-1a. Loading `node:crypto` would take longer than a first call. */
function hash(text: string): string {
  let state = 0x811c9dc5
  for (let i = 0; i < text.length; i++) state = Math.imul(state ^ text.charCodeAt(i), 0x01000193)
  return (state >>> 0).toString(36)
}

/**
 * A `.vim` file that is sent to a server when first needed.
 *
 * Lines from the wire have no script scope. So `s:name` in the file, in its strings too, becomes a global name that
 * holds a hash of the file: two versions of this package can share a Vim. A capital marks a function. `core#Name` is
 * `s:Name` of the used script `core.vim`. Every such global starts with `vimbridge_` or `Vimbridge_`.
 */
export class VimScript {
  readonly uses: readonly VimScript[]
  readonly #path: string
  readonly #globals = new Map<string, string>()
  #compiled: { id: string; source: string } | undefined

  /** `path` is relative to `src/`. */
  constructor(path: string, uses: readonly VimScript[] = []) {
    this.#path = path
    this.uses = uses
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

  /** An expression that loads the script, unless it is loaded. */
  get loader(): string {
    const source = this.#compile().source.replace(/(?<![\w\\])s:(\w+)/g, (_, name) => this.global(name))
    const lines = source.split('\n').map((line) => line.replace(/^function /, 'function! ').trim())
    return `${this.loaded} ? "" : execute([extend(g:, {"vimbridge_lines": ${literal(lines)}}), ${literal(LOAD)}][1])`
  }

  #compile(): { id: string; source: string } {
    if (!this.#compiled) {
      const lines = readFileSync(new URL(`src/${this.#path}`, packageRoot), 'utf8').split('\n')
      const source = [...joinContinuations(lines.filter((line) => !/^\s*(?:"|$)/.test(line))), 'let s:loaded = 1']
        .join('\n')
        .replace(/\b([a-z]+)#(\w+)/g, (whole, file, name) => {
          return this.uses.find((used) => used.#path.endsWith(`/${file}.vim`))?.global(name) ?? whole
        })
      this.#compiled = { id: hash(source), source }
    }
    return this.#compiled
  }
}

/** What every request needs. */
export const coreScript: VimScript = new VimScript('client/core.vim')
