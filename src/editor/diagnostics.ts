import { inspect } from 'node:util'
import {
  type AttachmentOptions,
  attachScript,
  type Caller,
  type CallOptions,
  checkArray,
  checkOptions,
  checkString,
  decodeValues,
  loadDiff,
  ownerOf,
  type Session,
  type VimBuffer,
} from '../client/internal.js'
import { reportFailure } from '../util/debug.js'
import { now } from '../util/timers.js'
import { Changes } from './carry.js'
import { measureColumns } from './columns.js'
import { BufferText, type Offsets, type Range, type Snapshot, textOf } from './positions.js'
import { diagnosticsScript } from './scripts.js'

/** How grave a diagnostic is. */
export type Severity = 'error' | 'warning' | 'info'

/** In the order of `s:severities` in diagnostics.vim. */
const SEVERITIES: readonly Severity[] = ['error', 'warning', 'info']

/** What a tool has to say about a range of text. */
export interface Diagnostic extends Range {
  /** What the user reads, at the cursor and in the location list. */
  message: string
  /** Chooses the sign and the colour. Default `'error'`. */
  severity?: Severity | undefined
}

/** A diagnostic that has been checked. `rank` is the index of its severity. */
interface Finding extends Offsets {
  rank: number
  message: string
}

/** A buffer's text at one tick. */
interface TextAtTick {
  text: BufferText
  tick: number
}

/** The diagnostics of one call, and the text that they are in. */
interface OwnerFindings extends TextAtTick {
  findings: Finding[]
}

const NO_REPORT: OwnerFindings = { findings: [], text: new BufferText([]), tick: 0 }

function findingOf(diagnostic: Diagnostic, name: string, text: BufferText): Finding {
  const { start, end } = text.spanOf(diagnostic, name)
  const { message, severity = 'error' } = diagnostic
  checkString(message, `${name}.message`)
  const rank = SEVERITIES.indexOf(severity)
  if (rank < 0) throw new TypeError(`${name}.severity must be 'error', 'warning' or 'info', not ${inspect(severity)}`)
  return { start, end, rank, message }
}

function reportOf(diagnostics: readonly Diagnostic[], snapshot: Snapshot): OwnerFindings {
  const text = textOf(snapshot)
  const findings = Array.from(diagnostics, (diagnostic, at) => findingOf(diagnostic, `diagnostics[${at}]`, text))
  return { findings, text, tick: snapshot.tick }
}

/**
 * The range to underline. A line break has no cell on the screen, so one at the end is left out. An empty range gets the
 * character after it, or at the end of a line the one before.
 */
function underlineOf(span: Offsets, text: BufferText): Range {
  const { string } = text
  let start = Math.min(span.start, string.length - 1)
  let end = Math.max(start, string[span.end - 1] === '\n' ? span.end - 1 : span.end)
  const isPairAt = (offset: number): boolean => (string.codePointAt(offset) ?? 0) > 0xffff
  if (start === end && string[start] !== '\n') end += isPairAt(start) ? 2 : 1
  else if (start === end && start > 0 && string[start - 1] !== '\n') start -= isPairAt(start - 2) ? 2 : 1
  return { start: text.positionAt(start), end: text.positionAt(end) }
}

/** An item of diagnostics.vim. */
interface VimDiagnostic {
  numbers: [line: number, column: number, endLine: number, endColumn: number, rank: number]
  message: string
}

/** What one owner has set in one buffer. It keeps the report, to place it again when Vim says that the text has changed. */
class DiagnosticSet {
  readonly #buffer: VimBuffer
  /** Names it in Vim, where other processes have theirs. */
  readonly #name = `vimbridge_${crypto.randomUUID().replaceAll('-', '')}`
  readonly #attached: Promise<unknown>
  #report = NO_REPORT
  /** Settles when the latest placing has. */
  #idle: Promise<unknown> = Promise.resolve()
  #willPlaceAgain = false
  #placedTick = 0

  constructor(buffer: VimBuffer, owner: string, onEnd: () => void, options: CallOptions) {
    this.#buffer = buffer
    const listener: AttachmentOptions = {
      onMessage: (message, attachment) => {
        if (message instanceof Error || decodeValues(message)[0] === 'changed') {
          this.#placeAgain()
        } else {
          // The buffer is being wiped out.
          attachment.abandon()
          onEnd()
        }
      },
      onEnd,
      keepAlive: false,
    }
    const { caller, session } = ownerOf(buffer)
    this.#attached = attachScript(
      caller,
      diagnosticsScript,
      [this.#name, buffer.number, owner],
      listener,
      options,
      session,
    )
    this.#attached.catch(onEnd)
  }

  async set(report: OwnerFindings, options: CallOptions): Promise<void> {
    const previous = this.#report
    this.#report = report
    try {
      const placing = this.#place(report, report, options)
      this.#idle = Promise.allSettled([placing])
      await placing
    } catch (error) {
      // Vim still shows the previous ones.
      if (this.#report === report) this.#report = previous
      throw error
    }
  }

  /** It waits for the placing that is under way, so that work cannot pile up in a Vim that is slower than the changes. */
  #placeAgain(): void {
    if (this.#willPlaceAgain) return
    this.#willPlaceAgain = true
    this.#idle = this.#idle
      .then(async () => {
        this.#willPlaceAgain = false
        const version = await this.#read({})
        if (version.tick !== this.#placedTick) await this.#place(this.#report, version, {})
      })
      .catch(reportFailure('keep diagnostics in place'))
  }

  async #read(options: CallOptions): Promise<TextAtTick> {
    const snapshot = await this.#buffer.snapshot(options)
    return { text: new BufferText(snapshot.lines), tick: snapshot.tick }
  }

  /** Tries until the buffer stays the same for long enough, or a later report has taken the place of this one. */
  async #place(report: OwnerFindings, firstTry: TextAtTick, { timeoutMs, signal }: CallOptions): Promise<void> {
    const { caller, session } = ownerOf(this.#buffer)
    const due = now() + (timeoutMs ?? caller.timeoutMs)
    const left = (): CallOptions => ({ timeoutMs: Math.max(due - now(), 0), signal })
    await this.#attached
    for (let version = firstTry; ; version = await this.#read(left())) {
      const items = await this.#itemsIn(version.text, report, left())
      if (this.#report !== report) return
      const numbers = JSON.stringify(items.map((item) => item.numbers))
      const messages = items.map(({ message }) => message)
      const args = [this.#name, version.tick, numbers, messages, report.findings.length > 0]
      if (!(await caller.callScript<boolean>(diagnosticsScript, 'Set', args, left(), session))) continue
      this.#placedTick = version.tick
      return
    }
  }

  async #itemsIn(text: BufferText, report: OwnerFindings, options: CallOptions): Promise<VimDiagnostic[]> {
    const changes = text === report.text ? undefined : new Changes(await loadDiff(), report.text.string, text.string)
    const kept = report.findings.flatMap((finding) => {
      const span = changes ? changes.carry(finding) : finding
      return span ? [{ finding, range: underlineOf(span, text) }] : []
    })
    kept.sort(
      ({ range: one }, { range: other }) => one.start.line - other.start.line || one.start.index - other.start.index,
    )
    const positions = kept.flatMap(({ range }) => [range.start, range.end])
    const columnOf = await measureColumns(ownerOf(this.#buffer), text.lines, positions, options)
    return kept.map(({ finding: { rank, message }, range: { start, end } }) => {
      return { numbers: [start.line, columnOf(start), end.line, columnOf(end), rank], message }
    })
  }
}

/** By client and Vim, and then by buffer number and owner. */
const sets = new WeakMap<Caller, WeakMap<Session, Map<string, DiagnosticSet>>>()

function setsOf(buffer: VimBuffer): Map<string, DiagnosticSet> {
  const { caller, session } = ownerOf(buffer)
  const bySession = sets.get(caller) ?? new WeakMap()
  const found = bySession.get(session) ?? new Map()
  sets.set(caller, bySession.set(session, found))
  return found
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
  const known = setsOf(buffer)
  checkString(owner, 'owner')
  checkArray(diagnostics, 'diagnostics')
  checkOptions(options)
  const report = diagnostics.length > 0 ? reportOf(diagnostics, snapshot as Snapshot) : NO_REPORT

  const key = `${buffer.number} ${owner}`
  if (!known.has(key)) {
    if (report === NO_REPORT) return
    known.set(key, new DiagnosticSet(buffer, owner, () => known.delete(key), options))
  }
  await known.get(key)?.set(report, options)
}
