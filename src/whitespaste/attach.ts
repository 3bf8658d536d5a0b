import { inspect } from 'node:util'
import type { VimClient } from '../client/client.js'
import {
  attachScript,
  CALL_FIELDS,
  type CallOptions,
  callerOf,
  checkOptions,
  type Handle,
  handle,
  handleOf,
} from '../client/internal.js'
import { reportFailure } from '../util/debug.js'
import { checkFields, type Fields } from '../values/check.js'
import { createAdviser, newFunctionName } from './adviser.js'
import type { Rules } from './rules.js'
import { attachmentScript } from './scripts.js'

/** How long a key waits for Node before it leaves the paste plain. */
const PATIENCE_MS = 1000
/** The same after Node has once failed to answer, so that a macro of many pastes does not crawl. */
const SHORT_PATIENCE_MS = 100

const PLACES: Fields = { before: 'string', after: 'string', visual: 'string' }
const KEY_NAMES: Record<string, string> = { ' ': '<Space>', '|': '<Bar>', '\\': '<Bslash>' }

/** Ex commands that do the paste, as `paste`'s `command` does. Where there is none, the paste is Vim's own. */
export interface PasteCommands {
  /** For the `before` keys in Normal mode. */
  before?: string | undefined
  /** For the `after` keys in Normal mode. */
  after?: string | undefined
  /** For both in Visual mode. It starts with the selection. */
  visual?: string | undefined
}

/** Which keys `attach` maps, and by which rules they paste. */
export interface AttachOptions extends CallOptions {
  /** The keys that paste above the cursor, as `:map` writes them; `false` for none. Default `P`. */
  before?: string | false | undefined
  /** The keys that paste below the cursor; `false` for none. Default `p`. */
  after?: string | false | undefined
  /** Hands the paste to something else, such as a plugin whose keys these were. */
  commands?: PasteCommands | undefined
  /** Replaces the default rules and those in the user's Vim variables. */
  rules?: Rules | undefined
}

/** Keys as the left side of a `:map` command, where nothing in them can end it or pass for one of its options. */
function leftSide(keys: unknown, name: string): string {
  if (keys === false) return ''
  if (typeof keys !== 'string' || keys === '' || keys.includes('\0')) {
    throw new TypeError(`${name} must be keys, such as '<Leader>p', or false, not ${inspect(keys)}`)
  }
  return keys
    .replace(/(?<=<(?:\w-)+)[|\\](?=>)/g, (character) => (character === '|' ? 'Bar' : 'Bslash'))
    .replace(/[^!-~\u0080-\uffff]|[|\\]/g, (character) => KEY_NAMES[character] ?? `<Char-${character.charCodeAt(0)}>`)
    .replace(/^<(?=(?:buffer|nowait|silent|special|script|expr|unique)>)/, '<lt>')
}

function checkedCommands(commands: unknown = {}): Record<string, string> {
  if (Array.isArray(commands)) throw new TypeError('commands must be an object')
  checkFields(commands, 'commands', PLACES)
  const given = Object.entries(commands as PasteCommands).filter(([, command]) => command !== undefined)
  for (const [place, command] of given) {
    if (!Object.hasOwn(PLACES, place)) throw new TypeError(`commands takes before, after and visual, not ${place}`)
    if (command.trim() === '') throw new TypeError(`commands.${place} must not be empty`)
  }
  return Object.fromEntries(given)
}

/** Makes the user's own paste keys adjust blank lines, in Normal and Visual mode, until the handle is closed. */
export async function attach(vim: VimClient, options: AttachOptions = {}): Promise<Handle> {
  const caller = callerOf(vim)
  checkOptions(options, { ...CALL_FIELDS, before: 'checked', after: 'checked', commands: 'checked', rules: 'checked' })
  const { before = 'P', after = 'p' } = options
  const keys = { P: leftSide(before, 'before'), p: leftSide(after, 'after') }
  if (keys.P !== '' && keys.P === keys.p) throw new TypeError(`before and after are both ${inspect(before)}`)
  const commands = checkedCommands(options.commands)
  const { briefing, answer } = createAdviser(options.rules)
  const names = { patient: newFunctionName(), impatient: newFunctionName() }

  const parts: Handle[] = []
  const close = async (closeOptions?: CallOptions): Promise<void> => {
    await Promise.all(parts.toReversed().map((part) => part.close(closeOptions)))
  }
  try {
    parts.push(await vim.define(names.patient, answer, { ...options, vimTimeoutMs: PATIENCE_MS }))
    parts.push(await vim.define(names.impatient, answer, { ...options, vimTimeoutMs: SHORT_PATIENCE_MS }))
    const settings = { ...briefing, ...names, keys, commands }
    parts.push(handleOf(await attachScript(caller, attachmentScript, [settings], {}, options)))
  } catch (error) {
    close().catch(reportFailure('undo a failed attach'))
    throw error
  }
  return handle(close, {})
}
