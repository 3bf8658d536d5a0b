// The one mechanism behind diagnostics and decorations. A layer is what one owner has set, of either, in one buffer.
import {
  type AttachmentOptions,
  attachScript,
  type Caller,
  type CallOptions,
  decodeValues,
  loadDiff,
  ownerOf,
  type Session,
  type VimBuffer,
  VimScript,
} from '../client/internal.js'
import { reportFailure } from '../util/debug.js'
import { now } from '../util/timers.js'
import { Changes } from './carry.js'
import { measureColumns } from './columns.js'
import diagnosticsVim from './diagnostics.vim?raw'
import layersVim from './layers.vim?raw'
import listsVim from './lists.vim?raw'
import { BufferText, type Offsets, type Range } from './positions.js'
import propsVim from './props.vim?raw'
import repairVim from './repair.vim?raw'

const props = new VimScript('props', propsVim)

export const layersScript: VimScript = new VimScript('layers', layersVim, {
  props,
  repair: new VimScript('repair', repairVim, { props }),
  diagnostics: new VimScript('diagnostics', diagnosticsVim, { props, lists: new VimScript('lists', listsVim) }),
})

/** How an item looks. Items that look alike share one object. */
export interface Style {
  place: 'range' | 'inline' | 'after' | 'below'
  highlight: string
  priority: number
}

/** A diagnostic or a decoration that has been checked. `text` is its message, or the text to show. */
export interface Item extends Offsets {
  style: Style
  text: string
}

/** A buffer's text at one tick. */
interface TextAtTick {
  text: BufferText
  tick: number
}

/** The items of one call, and the text that they are in. */
export interface Layer extends TextAtTick {
  items: Item[]
  /** Only diagnostics tell Vim their owner. */
  owner?: string
}

/** Gives a function from a range in the old lines to where it is in the new, if its text is still there. */
export async function carrier(
  before: readonly string[],
  after: readonly string[],
): Promise<(range: Range) => Range | undefined> {
  const [old, text] = [new BufferText(before), new BufferText(after)]
  const changes = new Changes(await loadDiff(), old.string, text.string)
  return (range) => {
    const span = changes.carry(old.spanOf(range, 'A range'))
    return span && { start: text.positionAt(span.start), end: text.positionAt(span.end) }
  }
}

const COMPOSING = /\p{M}/uy

function isComposing(string: string, offset: number): boolean {
  if (string.charCodeAt(offset) < 0x300 || offset === 0 || string[offset - 1] === '\n') return false
  COMPOSING.lastIndex = offset
  return COMPOSING.test(string)
}

/**
 * The part of the screen for a span. A line break has no cell there, so one at the end is left out, and a composing
 * character shares the cell before it. An empty range gets the cell after it, or at the end of a line the one before.
 */
function cellsOf(span: Offsets, { place }: Style, text: BufferText): Range {
  const { string } = text
  const sizeAt = (offset: number): number => ((string.codePointAt(offset) ?? 0) > 0xffff ? 2 : 1)
  let start = Math.min(span.start, string.length - 1)
  let end = Math.max(start, string[span.end - 1] === '\n' ? span.end - 1 : span.end)
  if (start === end && place === 'range') {
    if (string[start] !== '\n') end += sizeAt(start)
    else if (start > 0 && string[start - 1] !== '\n') start -= sizeAt(start - 2)
  }
  while (isComposing(string, end)) end += sizeAt(end)
  while (isComposing(string, start)) start -= sizeAt(start - 2)
  return { start: text.positionAt(place === 'range' ? start : end), end: text.positionAt(end) }
}

/** The layers of one client in one buffer. It keeps them, to place them again when Vim says that the text has changed. */
class BufferLayers {
  readonly #buffer: VimBuffer
  /** Names it in Vim, where other processes have theirs. */
  readonly #name = crypto.randomUUID()
  readonly #attached: Promise<unknown>
  /** By kind and owner. */
  readonly #layers = new Map<string, Layer>()
  /** The keys of those that wait to be placed again. */
  readonly #outdated = new Set<string>()
  /** Settles when all placings so far have. */
  #idle: Promise<unknown> = Promise.resolve()

  constructor(buffer: VimBuffer, onEnd: () => void, options: CallOptions) {
    this.#buffer = buffer
    const listener: AttachmentOptions = {
      onMessage: (message, attachment) => {
        // After an error, some messages were lost.
        const keys = message instanceof Error ? [...this.#layers.keys()] : decodeValues(message)
        if (keys[0] !== null) return this.#placeAgain(keys as string[])
        // The buffer is being wiped out.
        attachment.abandon()
        onEnd()
      },
      onEnd,
      keepAlive: false,
    }
    const { caller, session } = ownerOf(buffer)
    this.#attached = attachScript(caller, layersScript, [this.#name, buffer.number], listener, options, session)
    this.#attached.catch(onEnd)
  }

  async set(key: string, layer: Layer | undefined, options: CallOptions): Promise<void> {
    const previous = this.#layers.get(key)
    this.#keep(key, layer)
    try {
      const placing = layer ? this.#place(key, layer, layer, options) : this.#clear(key, options)
      this.#idle = Promise.allSettled([this.#idle, placing]).then(() => {})
      await placing
    } catch (error) {
      // Vim still shows the previous one.
      if (this.#layers.get(key) === layer) this.#keep(key, previous)
      throw error
    }
  }

  #keep(key: string, layer: Layer | undefined): void {
    if (layer) this.#layers.set(key, layer)
    else this.#layers.delete(key)
  }

  async #clear(key: string, options: CallOptions): Promise<void> {
    const { caller, session } = ownerOf(this.#buffer)
    await this.#attached
    await caller.callScript(layersScript, 'Clear', [this.#name, key], options, session)
  }

  /** It waits for the placings that are under way, so that work cannot pile up in a Vim that is slower than the changes. */
  #placeAgain(keys: readonly string[]): void {
    const isWaiting = this.#outdated.size > 0
    for (const key of keys) this.#outdated.add(key)
    if (isWaiting) return
    this.#idle = this.#idle
      .then(async () => {
        const outdated = [...this.#outdated]
        this.#outdated.clear()
        const version = await this.#read({})
        for (const key of outdated) {
          const layer = this.#layers.get(key)
          if (layer) await this.#place(key, layer, version, {})
        }
      })
      .catch(reportFailure('keep diagnostics and decorations in place'))
  }

  async #read(options: CallOptions): Promise<TextAtTick> {
    const snapshot = await this.#buffer.snapshot(options)
    return { text: new BufferText(snapshot.lines, snapshot.finalNewline), tick: snapshot.tick }
  }

  /** Tries until the buffer stays the same for long enough, or a later layer has taken the place of this one. */
  async #place(key: string, layer: Layer, firstTry: TextAtTick, { timeoutMs, signal }: CallOptions): Promise<void> {
    const { caller, session } = ownerOf(this.#buffer)
    const due = now() + (timeoutMs ?? caller.timeoutMs)
    const left = (): CallOptions => ({ timeoutMs: Math.max(due - now(), 0), signal })
    await this.#attached
    for (let version = firstTry; ; version = await this.#read(left())) {
      const args = await this.#describe(key, layer, version, left())
      if (this.#layers.get(key) !== layer) return
      if (await caller.callScript<boolean>(layersScript, 'Set', [this.#name, ...args], left(), session)) return
    }
  }

  /** A layer in this version of the text, as `Set()` of layers.vim takes it. */
  async #describe(key: string, layer: Layer, { text, tick }: TextAtTick, options: CallOptions): Promise<unknown[]> {
    const changes = text === layer.text ? undefined : new Changes(await loadDiff(), layer.text.string, text.string)
    const kept = layer.items.flatMap((item) => {
      const span = changes ? changes.carry(item) : item
      return span ? [{ item, span, cells: cellsOf(span, item.style, text) }] : []
    })
    kept.sort(
      ({ cells: one }, { cells: other }) => one.start.line - other.start.line || one.start.index - other.start.index,
    )
    const positions = kept.flatMap(({ cells }) => [cells.start, cells.end])
    const columnOf = await measureColumns(ownerOf(this.#buffer), text.lines, positions, options)
    const styles = [...new Set(layer.items.map(({ style }) => style))]
    const indexes = new Map(styles.map((style, at) => [style, at]))
    const numbers = kept.map(({ item, cells: { start, end } }) => {
      return [start.line, columnOf(start), end.line, columnOf(end), indexes.get(item.style)]
    })
    const fields = { key, tick, styles }
    if (layer.owner !== undefined) {
      const ends = kept.flatMap(({ span }) => [text.positionAt(span.start), text.positionAt(span.end)])
      const ranges = JSON.stringify(ends.map(({ line, index }) => [line, index]))
      Object.assign(fields, { owner: layer.owner, ranges })
    }
    return [fields, JSON.stringify(numbers), kept.map(({ item }) => item.text)]
  }
}

/** By client and Vim, and then by buffer number. */
const known = new WeakMap<Caller, WeakMap<Session, Map<number, BufferLayers>>>()

/** Puts a layer in the place of the one with the same key, or without a layer clears that. */
export async function setLayer(
  buffer: VimBuffer,
  key: string,
  layer: Layer | undefined,
  options: CallOptions,
): Promise<void> {
  const { caller, session } = ownerOf(buffer)
  const bySession = known.get(caller) ?? new WeakMap()
  const byNumber: Map<number, BufferLayers> = bySession.get(session) ?? new Map()
  known.set(caller, bySession.set(session, byNumber))
  if (layer && !byNumber.has(buffer.number)) {
    byNumber.set(buffer.number, new BufferLayers(buffer, () => byNumber.delete(buffer.number), options))
  }
  await byNumber.get(buffer.number)?.set(key, layer, options)
}
