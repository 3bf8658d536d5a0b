import { inspect } from 'node:util'
import type { VimClient } from '../client/client.js'
import {
  bufferOf,
  type CallOptions,
  callerOf,
  checkArray,
  checkOptions,
  checkString,
  ownerOf,
  type VimBuffer,
} from '../client/internal.js'
import { carrier, type Item, type Layer, layersScript, type Style, setLayer } from './layers.js'
import { type BufferText, type Position, type Range, type Snapshot, textOf } from './positions.js'

/** How grave a diagnostic is. */
export type Severity = 'error' | 'warning' | 'info' | 'hint'

/** In the order of `s:severities` in diagnostics.vim. */
const SEVERITIES: readonly Severity[] = ['error', 'warning', 'info', 'hint']

const STYLES: readonly Style[] = ['Error', 'Warning', 'Info', 'Hint'].map((name, rank) => {
  return { place: 'range', highlight: `Vimbridge${name}`, priority: 12 - rank, rank }
})

/** What a tool has to say about a range of text. */
export interface Diagnostic extends Range {
  /** What the user reads, at the cursor and in the location list. */
  message: string
  /** Chooses the sign and the colour. Default `'error'`. */
  severity?: Severity | undefined
}

/** A diagnostic that Vim has, with its range in the text as it is now. */
export interface BufferDiagnostic extends Diagnostic {
  /** The buffer that it is in. */
  buffer: VimBuffer
  /** The name under which it was set. */
  owner: string
  /** How grave it is. */
  severity: Severity
}

function itemOf(diagnostic: Diagnostic, name: string, text: BufferText): Item {
  const { start, end } = text.spanOf(diagnostic, name)
  const { message, severity = 'error' } = diagnostic
  checkString(message, `${name}.message`)
  const style = STYLES[SEVERITIES.indexOf(severity)]
  if (style) return { start, end, style, text: message }
  throw new TypeError(`${name}.severity must be 'error', 'warning', 'info' or 'hint', not ${inspect(severity)}`)
}

function layerOf(owner: string, diagnostics: readonly Diagnostic[], snapshot: Snapshot): Layer {
  const text = textOf(snapshot)
  const items = Array.from(diagnostics, (diagnostic, at) => itemOf(diagnostic, `diagnostics[${at}]`, text))
  return { items, text, tick: snapshot.tick, owner }
}

/**
 * Shows a tool's findings in a buffer, in place of those that the same owner set before.
 *
 * The ranges are in the text of `snapshot`, and are carried over what was typed since. A diagnostic whose own text has
 * changed is left out. An empty array clears the owner's diagnostics, and needs no snapshot.
 */
export async function setDiagnostics(
  buffer: VimBuffer,
  owner: string,
  diagnostics: readonly Diagnostic[],
  snapshot?: Snapshot,
  options: CallOptions = {},
): Promise<void> {
  ownerOf(buffer)
  checkString(owner, 'owner')
  checkArray(diagnostics, 'diagnostics')
  checkOptions(options)
  const layer = diagnostics.length > 0 ? layerOf(owner, diagnostics, snapshot as Snapshot) : undefined
  await setLayer(buffer, `diagnostics ${owner}`, layer, options)
}

/** From `Describe()` of diagnostics.vim. The `lines` are there if the buffer has changed since a layer was placed. */
interface Described {
  number: number
  name: string
  lines?: string[]
  layers: { owner: string; ranges: string; ranks: number[]; messages: string[]; lines?: string[] }[]
}

async function diagnosticsIn(buffer: VimBuffer, { lines: now, layers }: Described): Promise<BufferDiagnostic[]> {
  const found: BufferDiagnostic[] = []
  for (const { owner, ranges, ranks, messages, lines } of layers) {
    const ends = (JSON.parse(ranges) as [number, number][]).map(([line, index]) => ({ line, index }))
    const carry = lines && now ? await carrier(lines, now) : (range: Range) => range
    for (const [at, message] of messages.entries()) {
      const range = carry({ start: ends[2 * at] as Position, end: ends[2 * at + 1] as Position })
      if (range) found.push({ buffer, owner, ...range, message, severity: SEVERITIES[ranks[at] as number] as Severity })
    }
  }
  return found.sort((one, other) => one.start.line - other.start.line || one.start.index - other.start.index)
}

/**
 * Reads the diagnostics that any client has set in this Vim, also in hidden buffers.
 *
 * They are in the order of the buffers and of the text, and their ranges are where that text is now.
 */
export async function getDiagnostics(vim: VimClient, options?: CallOptions): Promise<BufferDiagnostic[]> {
  const caller = callerOf(vim)
  const session = caller.session()
  const described = await caller.callScript<Described[]>(layersScript, 'Diagnostics', [], options, session)
  const found = described.map((each) => diagnosticsIn(bufferOf(caller, session, each.number, each.name), each))
  return (await Promise.all(found)).flat()
}
