import { inspect } from 'node:util'
import type { VimClient } from '../client/client.js'
import {
  attachScript,
  CALL_FIELDS,
  type CallOptions,
  callerOf,
  checkOptions,
  type Handle,
  handleOf,
  leftSide,
} from '../client/internal.js'
import { checkFields, type Fields } from '../values/check.js'
import { createAnswerer } from './answer.js'
import type { Rules } from './rules.js'
import { attachmentScript } from './scripts.js'

const COMMAND_FIELDS: Fields = { before: 'string', after: 'string', visual: 'string' }

/** Ex commands that do the paste, as `paste`'s `command` does. Where there is none, the paste is Vim's own. */
export interface PasteCommands {
  /** The command for the `before` keys in Normal mode. */
  before?: string | undefined
  /** The command for the `after` keys in Normal mode. */
  after?: string | undefined
  /** The command for both keys in Visual mode. It starts with the selection. */
  visual?: string | undefined
}

/** Which keys `attach` maps, and by which rules they paste. */
export interface AttachOptions extends CallOptions {
  /** The keys that paste above the cursor, as `:map` writes them; `false` for none. Default `P`. */
  before?: string | false | undefined
  /** The keys that paste below the cursor; `false` for none. Default `p`. */
  after?: string | false | undefined
  /** Commands that hand the paste to something else, such as a plugin whose keys these were. */
  commands?: PasteCommands | undefined
  /** Rules that replace the default ones and those in the user's Vim variables. */
  rules?: Rules | undefined
}

/** Empty for no mapping. */
const checkedKeys = (keys: unknown, name: string): string => (keys === false ? '' : leftSide(keys, name))

function checkedCommands(commands: unknown = {}): Record<string, string> {
  if (Array.isArray(commands)) throw new TypeError('commands must be an object')
  checkFields(commands, 'commands', COMMAND_FIELDS)
  const given = Object.entries(commands as PasteCommands).filter(([, command]) => command !== undefined)
  for (const [key, command] of given) {
    if (!Object.hasOwn(COMMAND_FIELDS, key)) throw new TypeError(`commands takes before, after and visual, not ${key}`)
    if (command.trim() === '') throw new TypeError(`commands.${key} must not be empty`)
  }
  return Object.fromEntries(given)
}

/** Makes the user's own paste keys adjust blank lines, in Normal and Visual mode, until the handle is closed. */
export async function attach(vim: VimClient, options: AttachOptions = {}): Promise<Handle> {
  const caller = callerOf(vim)
  checkOptions(options, { ...CALL_FIELDS, before: 'checked', after: 'checked', commands: 'checked', rules: 'checked' })
  const { before = 'P', after = 'p' } = options
  const keys = { P: checkedKeys(before, 'before'), p: checkedKeys(after, 'after') }
  if (keys.P !== '' && keys.P === keys.p) throw new TypeError(`before and after are both ${inspect(before)}`)
  const commands = checkedCommands(options.commands)
  const { settings, onMessage } = createAnswerer(options.rules)
  return handleOf(
    await attachScript(caller, attachmentScript, [{ ...settings, keys, commands }], { onMessage }, options),
  )
}
