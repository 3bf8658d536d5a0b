// Vim counts a line when it moves on to the next, and so misses one that it leaves in another way. This works out which
// those were from the counts around them. Where the counts allow two readings, an ordinary line is taken to be missed.
import { type Block, blocksOf, CATCH, FINALLY } from './blocks.js'
import { BLOCK_END, type CodeBody, ELSE, ELSEIF, type FunctionBody, HEADER, isBlockMark } from './outline.js'
import { commands, type Statement } from './statements.js'

/** How often each line ran, by its number. A line that is absent did not run. */
export type LineCounts = Map<number, number>

/** What one body of a script did between two dumps. */
export interface Run {
  body: CodeBody | FunctionBody
  /** How often it was called or sourced. */
  starts: number
  counts: LineCounts
}

const THROW = commands('th[row]')
const RETURN = commands('retu[rn]')
const ERROR = commands('echoe[rr]')
const LOOP_JUMP = commands('brea[k]', 'con[tinue]')
const CONTINUE = commands('con[tinue]')
const OPEN_TRY = /^try\b(?!.*\|\s*endt)/
const LOOP = /^(?:for|wh(?:ile)?)\b/
/** These can belong to a block that its indent does not show. */
const BLOCK_PART = [/^if\b/, ELSEIF, ELSE, LOOP, CATCH, BLOCK_END]
/** After these the next line need not run. `:execute` and a bar can hide any of the others. */
const MAY_JUMP = [RETURN, THROW, ERROR, LOOP_JUMP, commands('fini[sh]'), /^exe|(?<!\|)\|(?!\|)/]

/** The same for each way to write a function's name. */
export const bareName = (name: string): string => name.replace(/^(?:[sg]:|<SID>)/i, '')

export const namesCalledBy = ({ text }: Pick<Statement, 'text'>): string[] =>
  HEADER.test(text) ? [] : (text.match(/[\w#:]+(?=\()/g) ?? []).map(bareName)

/** Whether Vim counts this statement whenever it runs to its end. */
export function isCountable(statement: Statement, body: CodeBody | FunctionBody): boolean {
  const { text } = statement
  if (isBlockMark(statement) || THROW.test(text)) return false
  if (!body.compiled) return true
  // A call of the function itself makes Vim forget which line it was on.
  if ('name' in body && namesCalledBy(statement).includes(bareName(body.name))) return false
  if (!CONTINUE.test(text)) return !RETURN.test(text) && !ELSEIF.test(text)
  // So does a jump back to a `while`.
  const at = body.statements.indexOf(statement)
  const loop = blocksOf(body).findLast(({ kind, start, end }) => kind === 'loop' && start < at && at < end)
  return Boolean(body.statements[loop?.start ?? -1]?.text.startsWith('for'))
}

/** Whether Vim came to a line. */
type Arrival = 'yes' | 'maybe' | 'no'

/** What is known of the exceptions of a script. */
export interface Exceptions {
  /** The functions that one may have left. */
  throwers: Set<string>
  /** The lines that are known to have called such a function. */
  stops: Set<number>
}

/** What the counts of one body say of its lines that have none. `at` is always an index into its statements. */
export class Trail {
  /** The lines that Vim came to, or for those that it cannot count, may have come to. */
  readonly reached = new Set<number>()
  /** The lines that Vim came to only if they stopped it, of which its counts say nothing. */
  readonly doubtful: Statement[] = []
  readonly #body: CodeBody
  readonly #counts: LineCounts
  readonly #starts: number
  readonly #throwers: ReadonlySet<string>

  constructor({ body, counts, starts }: Run, { throwers, stops }: Exceptions) {
    this.#body = body
    this.#counts = counts
    this.#starts = starts
    this.#throwers = throwers
    for (const [at, statement] of body.statements.entries()) {
      if (isBlockMark(statement)) continue
      const countable = this.#isCountable(at)
      if (this.#count(at) > 0) {
        if (!countable) this.reached.add(statement.line)
      } else if (!ELSEIF.test(statement.text) && !(countable && this.#isCaught(at))) {
        const arrival = this.#arrival(at)
        const isReached = arrival === 'yes' || (arrival === 'maybe' && (!countable || stops.has(statement.line)))
        if (isReached) this.reached.add(statement.line)
        else if (arrival === 'maybe') this.doubtful.push(statement)
      }
    }
  }

  /** Whether an exception may have left the body, or at least a line of it. */
  get mayHaveThrown(): boolean {
    return this.#body.statements.some(({ text, line }, at) => {
      if (this.reached.has(line)) return this.#isCountable(at) || THROW.test(text) || this.#callsThrower(at)
      return this.#count(at) > 0 && (ERROR.test(text) || this.#callsThrower(at))
    })
  }

  #text(at: number): string {
    return this.#body.statements[at]?.text ?? ''
  }

  #count(at: number): number {
    return this.#counts.get(this.#body.statements[at]?.line ?? 0) ?? 0
  }

  #ran(at: number): boolean {
    return this.#count(at) > 0 || this.reached.has(this.#body.statements[at]?.line ?? 0)
  }

  #isCountable(at: number): boolean {
    const statement = this.#body.statements[at]
    return statement !== undefined && isCountable(statement, this.#body)
  }

  #callsThrower(at: number): boolean {
    return namesCalledBy({ text: this.#text(at) }).some((name) => this.#throwers.has(name))
  }

  #mayJump(at: number): boolean {
    return MAY_JUMP.some((pattern) => pattern.test(this.#text(at)))
  }

  /** Vim does count a line that throws if it goes on in the same body, at a `catch` or a `finally`. */
  #isCaught(at: number): boolean {
    return this.#body.statements.slice(0, at).some(({ text }, start) => {
      if (!OPEN_TRY.test(text)) return false
      const block = blocksOf(this.#body).find((each) => each.start === start)
      // If its indent does not show where a `try` ends, all that follows may be inside.
      if (!block) return true
      const { heads, end } = block
      if (at > end) return false
      const last = heads.at(-1) as number
      return !this.#body.compiled || at < (FINALLY.test(this.#text(last)) ? last : (heads[1] ?? end))
    })
  }

  #arrival(at: number): Arrival {
    if (at === 0) return this.#starts > 0 ? 'yes' : 'no'
    const before = at - 1
    const block = blocksOf(this.#body).find(({ heads, end }) => end === before || heads.includes(before))
    if (block) return block.end === before ? this.#arrivalAfter(block) : this.#arrivalIn(block, before)
    const text = this.#text(before)
    if (!this.#ran(before) || THROW.test(text) || RETURN.test(text)) return 'no'
    if (this.#count(before) === 0) return this.#isCountable(before) ? 'no' : 'maybe'
    if (BLOCK_PART.some((each) => each.test(text))) return this.#isCountable(at) ? 'no' : 'maybe'
    // A legacy function counts a line that threw at the start of its next call.
    const mayHaveThrown = !this.#body.compiled && this.#callsThrower(before)
    return this.#mayJump(before) || mayHaveThrown ? 'maybe' : 'yes'
  }

  /** At the first statement of the branch that begins at `head`. */
  #arrivalIn(block: Block, head: number): Arrival {
    const { kind, start, heads, end } = block
    if (this.#count(start) === 0) return this.#ran(start) && !this.#isCountable(start) ? 'maybe' : 'no'
    if (kind === 'try') {
      if (this.#count(head) === 0) return 'no'
      return CATCH.test(this.#text(head)) ? 'maybe' : 'yes'
    }
    if (this.#body.compiled) return kind === 'loop' ? 'maybe' : this.#arrivalInCompiledIf(block, head)
    // A legacy function reads on to the next head or the end, whether it runs the branch or not.
    const next = heads[heads.indexOf(head) + 1] ?? end
    if (this.#count(head) > this.#count(next)) return 'yes'
    // The end also counts those who took an earlier branch.
    const isLastOfSeveral = head !== start && next === end
    return isLastOfSeveral && this.#count(head) > 0 && this.#count(start) > this.#count(end) ? 'maybe' : 'no'
  }

  /** Compiled code jumps over a branch, and the counts of `else` and `endif` say nothing of that. */
  #arrivalInCompiledIf({ start, heads, end }: Block, head: number): Arrival {
    const entries = this.#count(start)
    const elsewhere = heads.reduce((sum, each) => sum + (each === head ? 0 : this.#leastEntries(each + 1)), 0)
    // Had Vim come here, it would have counted the line or left the block.
    const leavesTrace = this.#isCountable(head + 1) || this.#mayJump(head + 1)
    const allWentOn = !isBlockMark({ text: this.#text(end + 1) }) && this.#leastEntries(end + 1) >= entries
    return elsewhere >= entries || (leavesTrace && allWentOn) ? 'no' : 'maybe'
  }

  /** How often Vim came to a line from above, at least. A loop's head also counts each round. */
  #leastEntries(at: number): number {
    const count = this.#count(at)
    if (!LOOP.test(this.#text(at))) return count
    const rounds = this.#isCountable(at + 1) ? this.#count(at + 1) : count
    return Math.max(count - rounds, Math.min(count, 1))
  }

  #arrivalAfter({ kind, start, end }: Block): Arrival {
    if (!this.#ran(start)) return 'no'
    if (kind === 'if' && !this.#body.compiled && this.#count(end) === 0) return 'no'
    for (let at = start; at < end; at++) {
      if (!this.#ran(at)) continue
      const staysInside = kind === 'loop' && LOOP_JUMP.test(this.#text(at))
      const isLeft = this.#count(at) === 0 || this.#callsThrower(at) || this.#mayJump(at)
      if (isLeft && !staysInside) return kind === 'if' && this.#count(end) > 0 ? 'yes' : 'maybe'
    }
    return 'yes'
  }
}
