// Where two lists of strings differ, in time that is linear in their length.
//
// Myers' algorithm, from the `diff` package, is exact, and takes the square of the number of edits. So it only gets the
// items that both lists have, and only so many edits. Past that, items that occur once in each list cut the work into
// parts, as in a patience diff. A part that is still too much is compared a window at a time.
import type { diffArrays } from 'diff'

const MAX_EDITS = 400
const WINDOW = 128

/** The old items from `start` to before `end` became the new ones from `newStart` to before `newEnd`. From 0. */
export interface Hunk {
  start: number
  end: number
  newStart: number
  newEnd: number
}

export type Diff = (before: readonly string[], after: readonly string[]) => Hunk[]

/** Says that an old and a new item are the same one. Calls come in order. */
type Keep = (index: number, newIndex: number) => void

/** Some of a list's items, as numbers that are equal where the items are, and the index of each in the list. */
interface Side {
  ids: number[]
  indexes: number[]
}

let loading: Promise<Diff> | undefined

/** The package takes longer to load than a first call does. */
export function loadDiff(): Promise<Diff> {
  loading ??= import('diff').then(
    (library) => (before, after) => new Comparison(library.diffArrays, before, after).hunks(),
  )
  return loading
}

export const whole = (before: ArrayLike<string>, after: ArrayLike<string>): Hunk => ({
  start: 0,
  end: before.length,
  newStart: 0,
  newEnd: after.length,
})

/** A hunk without the items at its ends that are the same. */
export function trim(before: ArrayLike<string>, after: ArrayLike<string>, hunk: Hunk): Hunk {
  let { start, end, newStart, newEnd } = hunk
  for (; start < end && newStart < newEnd && before[start] === after[newStart]; start++) newStart++
  for (; start < end && newStart < newEnd && before[end - 1] === after[newEnd - 1]; end--) newEnd--
  return { start, end, newStart, newEnd }
}

export const isEmpty = ({ start, end, newStart, newEnd }: Hunk): boolean => start === end && newStart === newEnd

/** The items that occur once on each side, as pairs of places: as many as can be kept in the same order. */
function anchors(old: readonly number[], fresh: readonly number[]): [number, number][] {
  const placesOf = (ids: readonly number[]): Map<number, number> => {
    const places = new Map<number, number>()
    for (const [place, id] of ids.entries()) places.set(id, places.has(id) ? -1 : place)
    return places
  }
  interface Link {
    pair: [number, number]
    previous: Link | undefined
  }
  const newPlaces = placesOf(fresh)
  // For each length, the rising chain of that length that ends lowest.
  const chains: Link[] = []
  for (const [id, place] of placesOf(old)) {
    const newPlace = newPlaces.get(id) ?? -1
    if (place < 0 || newPlace < 0) continue
    let [low, high] = [0, chains.length]
    while (low < high) {
      const middle = (low + high) >> 1
      if ((chains[middle] as Link).pair[1] < newPlace) low = middle + 1
      else high = middle
    }
    chains[low] = { pair: [place, newPlace], previous: chains[low - 1] }
  }
  const pairs: [number, number][] = []
  for (let link = chains.at(-1); link; link = link.previous) pairs.push(link.pair)
  return pairs.reverse()
}

class Comparison {
  readonly #diffArrays: typeof diffArrays
  readonly #before: readonly string[]
  readonly #after: readonly string[]
  readonly #hunks: Hunk[] = []
  /** The items after the last that were kept. */
  #start = 0
  #newStart = 0

  constructor(library: typeof diffArrays, before: readonly string[], after: readonly string[]) {
    this.#diffArrays = library
    this.#before = before
    this.#after = after
  }

  hunks(): Hunk[] {
    this.#compare(whole(this.#before, this.#after), true)
    this.#keep(this.#before.length, this.#after.length, 0)
    return this.#hunks
  }

  #keep(end: number, newEnd: number, count: number): void {
    const hunk = { start: this.#start, end, newStart: this.#newStart, newEnd }
    if (!isEmpty(hunk)) this.#hunks.push(hunk)
    this.#start = end + count
    this.#newStart = newEnd + count
  }

  #compare(part: Hunk, mayCut: boolean): void {
    const middle = trim(this.#before, this.#after, part)
    if (middle.start > part.start) this.#keep(part.start, part.newStart, middle.start - part.start)
    if (middle.start < middle.end && middle.newStart < middle.newEnd) this.#compareMiddle(middle, mayCut)
    if (middle.end < part.end) this.#keep(middle.end, middle.newEnd, part.end - middle.end)
  }

  #compareMiddle(middle: Hunk, mayCut: boolean): void {
    const [old, fresh] = this.#shared(middle)
    const keep: Keep = (place, newPlace) =>
      this.#keep(old.indexes[place] as number, fresh.indexes[newPlace] as number, 1)
    if (this.#myers(old.ids, fresh.ids, keep)) return
    if (!mayCut) {
      this.#byWindows(old.ids, fresh.ids, keep)
      return
    }
    let { start, newStart } = middle
    for (const [place, newPlace] of anchors(old.ids, fresh.ids)) {
      const [end, newEnd] = [old.indexes[place] as number, fresh.indexes[newPlace] as number]
      this.#compare({ start, end, newStart, newEnd }, false)
      keep(place, newPlace)
      ;[start, newStart] = [end + 1, newEnd + 1]
    }
    this.#compare({ ...middle, start, newStart }, false)
  }

  /** The items of each side that the other has too. No other can be kept. */
  #shared({ start, end, newStart, newEnd }: Hunk): [Side, Side] {
    const ids = new Map<string, number>()
    for (let index = start; index < end; index++) ids.set(this.#before[index] as string, index)
    const [old, fresh]: [Side, Side] = [
      { ids: [], indexes: [] },
      { ids: [], indexes: [] },
    ]
    for (let index = newStart; index < newEnd; index++) {
      const id = ids.get(this.#after[index] as string)
      if (id === undefined) continue
      fresh.ids.push(id)
      fresh.indexes.push(index)
    }
    const found = new Set(fresh.ids)
    for (let index = start; index < end && found.size > 0; index++) {
      const id = ids.get(this.#before[index] as string) as number
      if (!found.has(id)) continue
      old.ids.push(id)
      old.indexes.push(index)
    }
    return [old, fresh]
  }

  /** False, and nothing is kept, if it takes too many edits. */
  #myers(old: number[], fresh: number[], keep: Keep): boolean {
    const changes = this.#diffArrays(old, fresh, { maxEditLength: MAX_EDITS })
    let [place, newPlace] = [0, 0]
    for (const { added, removed, count } of changes ?? []) {
      if (!added && !removed) for (let step = 0; step < count; step++) keep(place + step, newPlace + step)
      if (!added) place += count
      if (!removed) newPlace += count
    }
    return changes !== undefined
  }

  #byWindows(old: number[], fresh: number[], keep: Keep): void {
    for (let [from, newFrom] = [0, 0]; from < old.length && newFrom < fresh.length; ) {
      let [used, newUsed] = [0, 0]
      this.#myers(old.slice(from, from + WINDOW), fresh.slice(newFrom, newFrom + WINDOW), (place, newPlace) => {
        // The end of a window cuts the lists anywhere, so what is near it is left to the next.
        if (Math.max(used, newUsed) >= WINDOW / 2) return
        keep(from + place, newFrom + newPlace)
        ;[used, newUsed] = [place + 1, newPlace + 1]
      })
      from += used || WINDOW / 2
      newFrom += newUsed || WINDOW / 2
    }
  }
}
