// What a linter does after each change: setDiagnostics. Alone: node bench/editor.mjs
import { fileURLToPath } from 'node:url'
import { launch } from 'vimbridge'
import { setDiagnostics } from 'vimbridge/editor'
import { interleave, linesOf, timed } from './measure.mjs'
import { duration, figure, table } from './report.mjs'
import { inScratchBuffer } from './scenarios.mjs'

/** @typedef {Awaited<ReturnType<typeof measureEditor>>} Editor */

const DIAGNOSTICS = 5000
const SEVERITIES = /** @type {const} */ (['error', 'warning', 'info'])

/**
 * Each call replaces as many diagnostics as it sets, one to a line. Every tenth line is not ASCII.
 * @param {Pick<import('./scenarios.mjs').Stage, 'vim'>} stage
 */
export function measureEditor({ vim }) {
  return inScratchBuffer(vim, 1, async (buffer) => {
    const lines = linesOf(DIAGNOSTICS).map((line, at) => (at % 10 ? line : `é${line}`))
    await buffer.setLines(lines)
    const diagnostics = lines.map((_, at) => ({
      start: { line: at + 1, index: 5 },
      end: { line: at + 1, index: 9 },
      message: `'value${at}' is assigned a value but never used.`,
      severity: SEVERITIES[at % SEVERITIES.length],
    }))
    let changes = 0
    /** @type {(isOutdated: boolean) => import('./measure.mjs').Sampler} */
    const sampler = (isOutdated) => async (count) => {
      const snapshot = await buffer.snapshot()
      if (isOutdated) await buffer.setLines([`${lines[0]} ${++changes}`], 1, 1)
      return timed(() => setDiagnostics(buffer, 'bench', diagnostics, snapshot))(count)
    }
    return interleave(20, { diagnostics: [1, sampler(false)], diagnosticsAfterTyping: [1, sampler(true)] })
  })
}

/**
 * Each target as the work, the time that was measured, its upper bound, and the unit.
 * @param {Editor} editor
 * @returns {[work: string, value: number, bound: number, unit: string][]}
 */
export const editorTargets = ({ diagnostics }) => [['`setDiagnostics`, 5,000', diagnostics.median, 100, ' ms']]

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const vim = await launch({ headless: true })
  try {
    const editor = await measureEditor({ vim })
    const verdicts = editorTargets(editor).map(([work, value, bound, unit]) => {
      return [work, `≤ ${bound}${unit}`, `${figure(value)}${unit}`, value <= bound ? 'met' : 'missed']
    })
    const times = Object.entries(editor).map(([name, { median, p99 }]) => [name, duration(median), duration(p99)])
    console.log(table([['work', 'target', 'measured', ''], ...verdicts]))
    console.log(`\n${table([[`over ${vim.transport}`, 'median', 'p99'], ...times])}`)
  } finally {
    await vim.close()
  }
}
