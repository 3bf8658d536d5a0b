import type { VimClient } from '../client/client.js'
import {
  attachScript,
  busyScript,
  CALL_FIELDS,
  type Caller,
  type CallOptions,
  callerOf,
  checkArray,
  checkOptions,
  checkString,
  pathForVim,
  type Session,
  VimScript,
} from '../client/internal.js'
import { measureColumns } from './columns.js'
import { carrier } from './layers.js'
import locationsVim from './locations.vim?raw'
import { BufferText, type Position, type Range, type Snapshot, textOf } from './positions.js'

const locationsScript = new VimScript('locations', locationsVim, { busy: busyScript })

/** A place in a file, for `showLocations`. */
export interface FileLocation {
  /** The file's path, or its `file:` URL as a string. */
  file: string
  /** Where the cursor goes. */
  start: Position
  /** Where it ends. By default at `start`. */
  end?: Position | undefined
  /** What the list says of it. By default the text of its line. */
  message?: string | undefined
  /** The text that the positions are in, to carry them over what was typed since. By default the text as it is now. */
  snapshot?: Snapshot | undefined
}

/** How a list of locations looks. */
export interface LocationsOptions extends CallOptions {
  /** The title of the list. Default `'Locations'`. */
  title?: string | undefined
}

interface Checked {
  path: string
  range: Range
  message: string | undefined
  /** The lines of its snapshot. */
  seen: readonly string[] | undefined
}

const NO_TEXT = new BufferText([])
/** Vim's numbers for a line and a column have 32 bits. */
const LARGEST = 2 ** 31 - 2

function check(locations: readonly FileLocation[]): Checked[] {
  const copies = new Map<Snapshot, readonly string[]>()
  const copy = ({ line, index }: Position): Position => ({
    line: Math.min(line, LARGEST),
    index: Math.min(index, LARGEST),
  })
  return Array.from(locations, (location, at) => {
    const name = `locations[${at}]`
    checkString(location?.file, `${name}.file`)
    const { file, start, end = start, message, snapshot } = location
    NO_TEXT.spanOf({ start, end }, name)
    if (message !== undefined) checkString(message, `${name}.message`)
    if (snapshot !== undefined && !copies.has(snapshot)) copies.set(snapshot, textOf(snapshot).lines)
    const seen = snapshot && copies.get(snapshot)
    return { path: pathForVim(file), range: { start: copy(start), end: copy(end) }, message, seen }
  })
}

type Owner = { caller: Caller; session: Session }

/** By path: the file's buffer, and at least those of its lines that the locations need. */
async function readFiles({ caller, session }: Owner, locations: Checked[], options: CallOptions) {
  // Null is for all lines.
  const wanted = new Map<string, number[] | null>()
  for (const { path, range, seen } of locations) {
    if (seen || !wanted.has(path)) wanted.set(path, seen ? null : [])
    wanted.get(path)?.push(range.start.line, range.end.line)
  }
  type Found = [buffer: number, lines: (string | null)[]]
  const found = await caller.callScript<Found[]>(locationsScript, 'Lines', [[...wanted]], options, session)
  return new Map(
    [...wanted].map(([path, numbers], at) => {
      const [buffer, given] = found[at] as Found
      const lines: string[] = []
      for (const [each, line] of given.entries()) if (line !== null) lines[(numbers?.[each] ?? each + 1) - 1] = line
      return [path, { buffer, lines }]
    }),
  )
}

async function entriesOf(owner: Owner, locations: Checked[], options: CallOptions): Promise<object[]> {
  const files = await readFiles(owner, locations, options)
  const carriers = new Map<readonly string[], Awaited<ReturnType<typeof carrier>>>()
  // The text before each position is measured as a line of its own.
  const heads: string[] = []
  const headOf = (line = '', index = 0): Position => ({ line: heads.push(line), index: Math.min(index, line.length) })
  const placed = []
  for (const { path, range, message, seen } of locations) {
    const { buffer, lines } = files.get(path) as { buffer: number; lines: string[] }
    if (seen && !carriers.has(seen)) carriers.set(seen, await carrier(seen, lines))
    const { start, end } = (seen && carriers.get(seen)?.(range)) ?? range
    const [first, last] = [lines[start.line - 1], lines[end.line - 1]]
    const entry = { bufnr: buffer, lnum: start.line, end_lnum: end.line, text: message ?? first?.trim() ?? '' }
    placed.push({
      entry,
      start,
      from: headOf(first, start.index),
      to: headOf(last, end.index),
      isRead: first !== undefined,
    })
  }
  const columnOf = await measureColumns(
    owner,
    heads,
    placed.flatMap(({ from, to }) => [from, to]),
    options,
  )
  // Of a file that cannot be read, as behind a URL, the index is the best guess.
  return placed.map(({ entry, start, from, to, isRead }) => {
    return isRead ? { ...entry, col: columnOf(from), end_col: columnOf(to) } : { ...entry, col: start.index + 1 }
  })
}

/** A client's list in one Vim. `calls` counts those that have begun, so that the latest wins. */
interface OwnList {
  name: string
  attached: Promise<unknown>
  calls: number
}

const lists = new WeakMap<Caller, WeakMap<Session, OwnList>>()

function listOf({ caller, session }: Owner, options: CallOptions): OwnList {
  const bySession = lists.get(caller) ?? new WeakMap<Session, OwnList>()
  lists.set(caller, bySession)
  if (!bySession.has(session)) {
    const name = crypto.randomUUID()
    const attached = attachScript(caller, locationsScript, [name], { keepAlive: false }, options, session)
    attached.catch(() => bySession.delete(session))
    bySession.set(session, { name, attached, calls: 0 })
  }
  return bySession.get(session) as OwnList
}

/**
 * Lists places in files, such as references, in the quickfix list.
 *
 * They replace those that this client listed before. The quickfix window opens once the user is in Normal mode, and the
 * cursor stays where it is.
 */
export async function showLocations(
  vim: VimClient,
  locations: readonly FileLocation[],
  options: LocationsOptions = {},
): Promise<void> {
  const caller = callerOf(vim)
  checkArray(locations, 'locations')
  checkOptions(options, { ...CALL_FIELDS, title: 'string' })
  const checked = check(locations)
  const { title = 'Locations', ...callOptions } = options
  const owner = { caller, session: caller.session() }
  const list = listOf(owner, callOptions)
  const call = ++list.calls
  await list.attached
  const entries = await entriesOf(owner, checked, callOptions)
  if (call !== list.calls) return
  await caller.callScript(locationsScript, 'Show', [list.name, title, entries], callOptions, owner.session)
}
