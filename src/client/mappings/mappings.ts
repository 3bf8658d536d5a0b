import { inspect } from 'node:util'
import { VimScript } from '../../rpc/script.js'
import { idleScript } from '../focus/turn.js'
import mappingsVim from './mappings.vim?raw'

/** Maps keys for a while: see `Claim()` and `Release()` in mappings.vim. */
export const mappingsScript: VimScript = new VimScript('mappings', mappingsVim, { idle: idleScript })

const KEY_NAMES: Record<string, string> = { ' ': '<Space>', '|': '<Bar>', '\\': '<Bslash>' }

/** Keys as the left side of a `:map` command, where nothing in them can end it or pass for one of its options. */
export function leftSide(keys: unknown, name: string): string {
  if (typeof keys !== 'string' || keys === '' || keys.includes('\0')) {
    throw new TypeError(`${name} must be keys, such as '<Leader>p', not ${inspect(keys)}`)
  }
  return keys
    .replace(/(?<=<(?:\w-)+)[|\\](?=>)/g, (character) => (character === '|' ? 'Bar' : 'Bslash'))
    .replace(/[^!-~\u0080-\uffff]|[|\\]/g, (character) => KEY_NAMES[character] ?? `<Char-${character.charCodeAt(0)}>`)
    .replace(/^<(?=(?:buffer|nowait|silent|special|script|expr|unique)>)/, '<lt>')
}
