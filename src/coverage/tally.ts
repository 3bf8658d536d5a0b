// Adds up what one file did, over all the dumps of all Vims.
import { blocksOf } from './blocks.js'
import { type CodeBody, ELSEIF, type FunctionBody, isBlockMark, type Outline } from './outline.js'
import type { Statement } from './statements.js'
import { isCountable, type LineCounts, type Run } from './uncounted.js'

export interface Activity extends Run {
  /** The lines that may have run although they have no count. */
  unsure: readonly number[]
  /** Whether Vim dropped the counts of some of its calls, as it does with a function that is deleted. */
  incomplete: boolean
}

interface Span {
  start: { line: number; column: number }
  end: { line: number; column: number }
}

/** Istanbul's format for one file, which both of vitest's providers report from. */
export interface FileCoverage {
  path: string
  statementMap: Record<number, Span>
  s: Record<number, number>
  fnMap: Record<number, { name: string; line: number; decl: Span; loc: Span }>
  f: Record<number, number>
  branchMap: Record<number, never>
  b: Record<number, never>
}

export class Tally {
  readonly path: string
  readonly outline: Outline
  readonly #counts: LineCounts = new Map()
  readonly #starts = new Map<CodeBody, number>()
  readonly #unsure = new Set<number>()
  readonly #incomplete = new Set<CodeBody>()

  constructor(path: string, outline: Outline) {
    this.path = path
    this.outline = outline
  }

  add({ body, starts, counts, unsure, incomplete }: Activity): void {
    this.#starts.set(body, (this.#starts.get(body) ?? 0) + starts)
    for (const [line, count] of counts) this.#counts.set(line, (this.#counts.get(line) ?? 0) + count)
    for (const line of unsure) this.#unsure.add(line)
    if (incomplete) this.#incomplete.add(body)
  }

  /** A line or function is in it if it ran, or is known not to have run. */
  toFileCoverage(): FileCoverage {
    const { topLevel, functions } = this.outline
    const statements = [topLevel, ...functions]
      .flatMap((body) => body.statements.filter((statement) => this.#isReported(statement, body)))
      .sort((a, b) => a.line - b.line)
    const shown = functions.filter((each) => this.#starts.get(each) || !this.#isLost(each))
    return {
      path: this.path,
      statementMap: { ...statements.map(({ line }) => this.#span(line, line)) },
      s: { ...statements.map(({ line }) => this.#counts.get(line) ?? 0) },
      fnMap: {
        ...shown.map(({ name, header: { line }, lastLine }) => ({
          name,
          line,
          decl: this.#span(line, line),
          loc: this.#span(line, lastLine),
        })),
      },
      f: { ...shown.map((each) => this.#starts.get(each) ?? 0) },
      branchMap: {},
      b: {},
    }
  }

  /** The lines of code that are not in the report, because Vim cannot say whether they ran. */
  leftOut(): number[] {
    const { topLevel, functions, unprofiled } = this.outline
    const statements = [topLevel, ...functions].flatMap((body) =>
      body.statements.filter((statement) => !isBlockMark(statement) && !this.#isReported(statement, body)),
    )
    return [...statements.map(({ line }) => line), ...unprofiled].sort((a, b) => a - b)
  }

  #isReported(statement: Statement, body: CodeBody): boolean {
    const { line, text } = statement
    const isMissed = !this.#counts.has(line) && !this.#unsure.has(line) && !this.#isLost(body)
    if (isCountable(statement, body)) return this.#counts.has(line) || isMissed
    // If a branch begins with a line that Vim cannot count, no other line may show that it was never taken.
    const before = body.statements.indexOf(statement) - 1
    const beginsBranch = blocksOf(body).some(({ heads }) => heads.includes(before))
    return isMissed && beginsBranch && !isBlockMark(statement) && !ELSEIF.test(text)
  }

  /** If a function's counts are incomplete, it may also have defined and called those inside it. */
  #isLost(body: CodeBody | FunctionBody): boolean {
    return this.#incomplete.has(body) || ('parent' in body && (body.isGeneric || this.#isLost(body.parent)))
  }

  #span(first: number, last: number): Span {
    const { lines } = this.outline
    return {
      start: { line: first, column: (lines[first - 1] as string).search(/\S/) },
      end: { line: last, column: (lines[last - 1] as string).length },
    }
  }
}
