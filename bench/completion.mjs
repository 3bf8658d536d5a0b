// What a completion source costs the person who types. Alone: node bench/completion.mjs
import { fileURLToPath } from 'node:url'
import { launch } from 'vimbridge'
import { defineCompletion } from 'vimbridge/editor'
import { interleave, linesOf, timed } from './measure.mjs'
import { duration, figure, table } from './report.mjs'
import { inScratchBuffer } from './scenarios.mjs'

/** @typedef {Awaited<ReturnType<typeof measureCompletion>>} Completion */

const LINES = 1000
const ITEMS = Array.from({ length: 50 }, (_, at) => ({ text: `member${at}`, kind: 'method' }))
/** Each is 100 keys. In the second, every 20th is a trigger, and the next six narrow its menu. */
const WORDS = 'let some = the(word)'.repeat(5)
const MEMBERS = 'let a = b.member(c) '.repeat(5)

/**
 * Types a line in Insert mode, a key at a time, with and without a source.
 * @param {Pick<import('./scenarios.mjs').Stage, 'vim'>} stage
 */
export function measureCompletion({ vim }) {
  return inScratchBuffer(vim, 1, async (buffer) => {
    await buffer.setLines(linesOf(LINES))
    /** @type {(text: string, hasSource: boolean) => import('./measure.mjs').Sampler} */
    const typing = (text, hasSource) => async (count) => {
      const source = hasSource ? await defineCompletion(buffer, () => ITEMS, { triggers: ['.', '->'] }) : undefined
      const samples = await timed(() => vim.type(`cc${text}<Esc>`, { typed: true }))(count)
      await source?.close()
      return samples
    }
    return interleave(20, {
      wordsAlone: [2, typing(WORDS, false)],
      wordsWithSource: [2, typing(WORDS, true)],
      membersWithMenus: [1, typing(MEMBERS, true)],
    })
  })
}

/**
 * Each target as the work, the figure that was measured, its upper bound, and the unit.
 * @param {Completion} completion
 * @returns {[work: string, value: number, bound: number, unit: string][]}
 */
export const completionTargets = ({ wordsAlone, wordsWithSource }) => [
  ['a typed key, with a completion source', wordsWithSource.median / wordsAlone.median, 1.2, '× one without'],
]

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  for (const [host, options] of Object.entries({ gvim: { headless: true }, 'a terminal Vim': { x11: false } })) {
    const vim = await launch(options)
    const completion = await measureCompletion({ vim }).finally(() => vim.close())
    const verdicts = completionTargets(completion).map(([work, value, bound, unit]) => {
      return [work, `≤ ${bound}${unit}`, figure(value), value <= bound ? 'met' : 'missed']
    })
    const times = Object.entries(completion).map(([name, { median, p99 }]) => [name, duration(median), duration(p99)])
    console.log(table([[host, 'target', 'measured', ''], ...verdicts]))
    console.log(`\n${table([[`over ${vim.transport}`, 'median', 'p99'], ...times])}\n`)
  }
}
