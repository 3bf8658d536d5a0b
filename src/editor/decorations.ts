import { inspect } from 'node:util'
import { type CallOptions, checkArray, checkOptions, checkString, ownerOf, type VimBuffer } from '../client/internal.js'
import { type Item, type Layer, type Style, setLayer } from './layers.js'
import { type BufferText, type Position, type Snapshot, textOf } from './positions.js'

/** A range to highlight, or a text to show that is no part of the buffer. It has either `end` or `text`. */
export interface Decoration {
  /** Where the range starts, or where the text is shown. */
  start: Position
  /** Where the range ends. */
  end?: Position | undefined
  /** The text to show. What follows a line break in it is shown below the line. */
  text?: string | undefined
  /** The name of a highlight group. A range needs one, and for a text it is `VimbridgeText` by default. */
  highlight?: string | undefined
  /** Where the text goes: at `start`, which is the default, or after or below its line. */
  place?: 'inline' | 'after' | 'below' | undefined
}

const PLACES: readonly unknown[] = ['inline', 'after', 'below']
/** Below that of any diagnostic. */
const PRIORITY = 5

type StyleOf = (place: Style['place'], highlight: string) => Style

function itemsOf(decoration: Decoration, name: string, buffer: BufferText, styleOf: StyleOf): Item[] {
  const { start, end } = buffer.spanOf({ start: decoration?.start, end: decoration?.end ?? decoration?.start }, name)
  const { text, place = 'inline', highlight = text === undefined ? undefined : 'VimbridgeText' } = decoration
  if ((text === undefined) === (decoration.end === undefined)) {
    throw new TypeError(`${name} must have either an end, to highlight a range, or a text to show`)
  }
  if (typeof highlight !== 'string' || !/^\w{1,200}$/.test(highlight)) {
    throw new TypeError(`${name}.highlight must be the name of a highlight group, not ${inspect(highlight)}`)
  }
  if (!PLACES.includes(place)) {
    throw new TypeError(`${name}.place must be 'inline', 'after' or 'below', not ${inspect(place)}`)
  }
  if (text === undefined) return start < end ? [{ start, end, style: styleOf('range', highlight), text: '' }] : []
  checkString(text, `${name}.text`)
  // Vim cannot show an empty text, so an empty row is a space.
  return text.split(/\r?\n/).flatMap((row, at, rows) => {
    if (row === '' && (at === rows.length - 1 || (at === 0 && place !== 'below'))) return []
    return [{ start, end, style: styleOf(at > 0 ? 'below' : place, highlight), text: row || ' ' }]
  })
}

function layerOf(decorations: readonly Decoration[], snapshot: Snapshot): Layer {
  const text = textOf(snapshot)
  const styles: Record<string, Style> = {}
  const styleOf: StyleOf = (place, highlight) =>
    (styles[`${place} ${highlight}`] ??= { place, highlight, priority: PRIORITY })
  const items = Array.from(decorations, (each, at) => itemsOf(each, `decorations[${at}]`, text, styleOf)).flat()
  return { items, text, tick: snapshot.tick }
}

/**
 * Highlights ranges of a buffer and shows texts in it, in place of those that the same owner set before.
 *
 * The positions are in the text of `snapshot`, and are carried over what was typed since. A decoration whose own text has
 * changed is left out. An empty array clears the owner's decorations, and needs no snapshot.
 */
export async function setDecorations(
  buffer: VimBuffer,
  owner: string,
  decorations: readonly Decoration[],
  snapshot?: Snapshot,
  options: CallOptions = {},
): Promise<void> {
  ownerOf(buffer)
  checkString(owner, 'owner')
  checkArray(decorations, 'decorations')
  checkOptions(options)
  const layer = decorations.length > 0 ? layerOf(decorations, snapshot as Snapshot) : undefined
  await setLayer(buffer, `decorations ${owner}`, layer, options)
}
