import {
  type CallOptions,
  checkArray,
  checkString,
  loadDiff,
  ownerOf,
  type UpdateResult,
  type VimBuffer,
} from '../client/internal.js'
import { VimError } from '../errors.js'
import { Changes } from './carry.js'
import { BufferText, type Offsets, type Range, type Snapshot, splitLines, textOf } from './positions.js'

/** New text for a range. An empty range inserts, and an empty text deletes. */
export interface TextEdit extends Range {
  /** What takes the place of the range, with `\n` between lines. */
  text: string
}

/** An edit by offsets, with its name for errors. */
interface Replacement extends Offsets {
  text: string
  name: string
}

/** In the order of the text. Insertions at one place keep the order in which they were given. */
function sortedReplacements(edits: readonly TextEdit[], text: BufferText): Replacement[] {
  const replacements = Array.from(edits, (edit, at) => {
    const name = `edits[${at}]`
    const span = text.spanOf(edit, name)
    checkString(edit.text, `${name}.text`)
    return { ...span, text: edit.text, name }
  }).sort((one, other) => one.start - other.start || one.end - other.end)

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

/**
 * Changes ranges of a buffer in one undo step, also while the user types.
 *
 * The ranges are in the text of `snapshot`, and are carried over what was typed since. If the text of any of them has
 * changed, the call rejects with `ERR_VIM_CHANGED` and makes no edit. Ranges that overlap, or that the snapshot does not
 * have, give `ERR_VIM_RANGE`.
 */
export async function applyEdits(
  buffer: VimBuffer,
  edits: readonly TextEdit[],
  snapshot: Snapshot,
  options?: CallOptions,
): Promise<UpdateResult> {
  ownerOf(buffer)
  checkArray(edits, 'edits')
  const seen = textOf(snapshot)
  const replacements = sortedReplacements(edits, seen)
  if (replacements.length === 0) return { changed: false }

  return buffer.update(async (lines) => {
    const { string } = new BufferText(lines)
    const changes = new Changes(await loadDiff(), seen.string, string)
    let [result, done] = ['', 0]
    for (const replacement of replacements) {
      const span = changes.carry(replacement)
      if (!span) {
        const where = `line ${seen.positionAt(replacement.start).line} of buffer ${buffer.number}`
        const message = `The text of ${replacement.name}, in ${where}, has changed since the snapshot, so no edit was made`
        throw new VimError(message, 'ERR_VIM_CHANGED')
      }
      result += string.slice(done, span.start) + replacement.text
      done = span.end
    }
    return splitLines(result + string.slice(done))
  }, options)
}
