import {
  type CallOptions,
  checkArray,
  checkOptions,
  checkString,
  isBuffer,
  loadDiff,
  ownerOf,
  type Update,
  type UpdateResult,
  updateAll,
  type VimBuffer,
} from '../client/internal.js'
import { VimError } from '../errors.js'
import { Changes } from './carry.js'
import { BufferText, type Range, type Snapshot, textOf } from './positions.js'
import { type Replacement, replaced } from './replace.js'

/** New text for a range. An empty range inserts, and an empty text deletes. */
export interface TextEdit extends Range {
  /** What takes the place of the range, with `\n` or `\r\n` between lines. */
  text: string
}

/** The edits for one buffer, in a call of `applyAllEdits`. */
export interface BufferEdits {
  /** The buffer to change. */
  buffer: VimBuffer
  /** Its edits, as for `applyEdits`. */
  edits: readonly TextEdit[]
  /** The text that their ranges are in. */
  snapshot: Snapshot
}

/** An edit by offsets, with its name for errors. */
interface NamedReplacement extends Replacement {
  name: string
}

/** Edits that have been checked, and the text that they are in. */
interface Plan {
  seen: BufferText
  replacements: NamedReplacement[]
}

/** Puts them in the order of the text. Insertions at one place keep the order in which they were given. */
function sorted(replacements: NamedReplacement[], text: BufferText): NamedReplacement[] {
  replacements.sort((one, other) => one.start - other.start || one.end - other.end)
  for (const [at, { start, name }] of replacements.entries()) {
    const previous = replacements[at - 1]
    if (previous && previous.end > start) {
      throw new VimError(
        `${previous.name} and ${name} overlap, in line ${text.positionAt(start).line}`,
        'ERR_VIM_RANGE',
      )
    }
  }
  return replacements
}

/** `prefix` goes before the names of the arguments in an error. */
function planOf({ edits, snapshot }: BufferEdits, prefix: string): Plan {
  checkArray(edits, `${prefix}edits`)
  const seen = textOf(snapshot, `${prefix}snapshot`)
  const replacements = Array.from(edits, (edit, at) => {
    const name = `${prefix}edits[${at}]`
    const span = seen.spanOf(edit, name)
    checkString(edit.text, `${name}.text`)
    return { ...span, text: edit.text, name }
  })
  return { seen, replacements: sorted(replacements, seen) }
}

function updateOf(buffer: number, plans: readonly Plan[]): Update {
  const revise: Update['revise'] = async ({ lines, about }) => {
    const [text, diff] = [new BufferText(lines, about.finalNewline), await loadDiff()]
    const carried = plans.flatMap(({ seen, replacements }) => {
      const changes = new Changes(diff, seen.string, text.string)
      return replacements.map((replacement) => {
        const span = changes.carry(replacement)
        if (span) return { ...replacement, ...span }
        const where = `line ${seen.positionAt(replacement.start).line} of buffer ${buffer}`
        const message = `The text of ${replacement.name}, in ${where}, has changed since the snapshot, so no edit was made`
        throw new VimError(message, 'ERR_VIM_CHANGED')
      })
    })
    return replaced(text, plans.length > 1 ? sorted(carried, text) : carried)
  }
  return { buffer, revise }
}

/**
 * Changes ranges of a buffer in one undo step, also while the user types.
 *
 * The ranges are in the text of `snapshot`, and are carried over what was typed since. If the text of any of them has
 * changed, the call rejects with `ERR_VIM_CHANGED` and makes no edit. A range ends at the end of its line or of the text
 * at the latest. Ranges that overlap give `ERR_VIM_RANGE`.
 */
export async function applyEdits(
  buffer: VimBuffer,
  edits: readonly TextEdit[],
  snapshot: Snapshot,
  options?: CallOptions,
): Promise<UpdateResult> {
  const owner = ownerOf(buffer)
  const plan = planOf({ buffer, edits, snapshot }, '')
  if (plan.replacements.length === 0) return { changed: false }
  return updateAll(owner, [updateOf(buffer.number, [plan])], options)
}

/**
 * Changes several buffers of one Vim at the same moment: all of them, or none.
 *
 * Each gets its edits as from `applyEdits`, in an undo step of its own. No buffer is saved.
 */
export async function applyAllEdits(changes: readonly BufferEdits[], options?: CallOptions): Promise<UpdateResult> {
  checkArray(changes, 'changes')
  checkOptions(options)
  const plans = new Map<number, Plan[]>()
  for (const [at, change] of changes.entries()) {
    if (!isBuffer(change?.buffer)) throw new TypeError(`changes[${at}].buffer must be a buffer, from vim.buffer()`)
    if (ownerOf(change.buffer).session !== ownerOf((changes[0] as BufferEdits).buffer).session) {
      throw new TypeError(`changes[${at}].buffer must be of the same Vim as changes[0].buffer`)
    }
    const [{ number }, plan] = [change.buffer, planOf(change, `changes[${at}].`)]
    if (plan.replacements.length > 0) plans.set(number, [...(plans.get(number) ?? []), plan])
  }
  if (plans.size === 0) return { changed: false }
  const updates = Array.from(plans, ([buffer, each]) => updateOf(buffer, each))
  return updateAll(ownerOf((changes[0] as BufferEdits).buffer), updates, options)
}
