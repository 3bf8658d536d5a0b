import { readFileSync } from 'node:fs'
import { packageRoot } from '../root.js'
import { literal } from './values/encode.js'

/** Joins continuation lines, which `execute()` does not take. The body of a here-document stays as it is. */
export function joinContinuations(lines: readonly string[]): string[] {
  const joined: string[] = []
  let endMarker: string | undefined
  for (const line of lines) {
    const rest = /^\s*\\(.*)/s.exec(line)?.[1]
    if (endMarker !== undefined) {
      joined.push(line)
      if (line.trim() === endMarker) endMarker = undefined
    } else if (rest !== undefined && joined.length > 0) {
      joined[joined.length - 1] += rest
    } else if (!/^\s*"\\ /.test(line)) {
      joined.push(line)
      endMarker = /^\s*(?:(?:let|const?)\s.*=|(?:py|lua|perl|ruby|tcl)\w*\s*)<<\s*(?:(?:trim|eval)\s+)*(\S+)\s*$/.exec(
        line,
      )?.[1]
    }
  }
  return joined
}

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
  #compiled: { id: string; source: string } | undefined

  /** `path` is relative to `src/`. */
  constructor(path: string, uses: readonly VimScript[] = []) {
    this.#path = path
    this.uses = uses
  }

  /** The global name of the script's `s:name`. */
  global(name: string): string {
    return `g:${name < '[' ? 'V' : 'v'}imbridge_${this.#compile().id}_${name}`
  }

  /** An expression that is true once the script is loaded. */
  get loaded(): string {
    return `exists("${this.global('loaded')}")`
  }

  /** An expression that loads the script, unless it is loaded. */
  get loader(): string {
    const source = this.#compile().source.replace(/(?<![\w\\])s:(\w+)/g, (_, name) => this.global(name))
    const lines = source.split('\n').map((line) => line.replace(/^function /, 'function! '))
    const legacy = lines.map((line) => (/^(?:\s|end)/.test(line) ? line.trim() : `legacy ${line}`))
    return `${this.loaded} ? "" : execute(${literal(legacy)})`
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
