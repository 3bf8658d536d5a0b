// Keys: four as a mapping's, typed ones, and long text. Alone: node bench/keys.mjs
import { fileURLToPath } from 'node:url'
import { launch } from 'vimbridge'
import { interleave, linesOf, timed } from './measure.mjs'
import { bareChannel } from './peers.mjs'
import { duration, figure, table } from './report.mjs'
import { inScratchBuffer, KEYS } from './scenarios.mjs'

/** @typedef {Pick<import('./scenarios.mjs').Stage, 'vim' | 'channel'>} Stage */
/** @typedef {Awaited<ReturnType<typeof measureKeys>>} Keys */

const TYPED = { typed: true }
const TYPED_KEYS = 100
/** Lines of 50 keys. The long text has ten times as many as the short one. */
const SHORT_LINES = { mapped: 400, typed: 10 }

/** @param {Stage} stage */
async function fewKeys({ vim, channel }) {
  const hundred = KEYS.repeat(TYPED_KEYS / KEYS.length)
  return interleave(20, {
    bareFour: [100, timed(channel.typing(KEYS))],
    four: [100, timed(() => vim.type(KEYS))],
    // In Normal mode Vim draws after each of these too, so this is its own share of the typed keys.
    bareHundred: [3, timed(channel.typing(hundred))],
    typedHundred: [3, timed(() => vim.type(hundred, TYPED))],
  })
}

/** @param {Stage} stage */
function longText({ vim }) {
  const inserting = (/** @type {number} */ count, options = {}) => {
    const keys = `ggcG${linesOf(count).join('<CR>')}<Esc>`
    return timed(() => vim.type(keys, options))
  }
  return interleave(4, {
    shortText: [1, inserting(SHORT_LINES.mapped)],
    longText: [1, inserting(SHORT_LINES.mapped * 10)],
    typedShortText: [1, inserting(SHORT_LINES.typed, TYPED)],
    typedLongText: [1, inserting(SHORT_LINES.typed * 10, TYPED)],
  })
}

/** @param {Stage} stage */
export const measureKeys = (stage) =>
  inScratchBuffer(stage.vim, 20, async () => ({ ...(await fewKeys(stage)), ...(await longText(stage)) }))

/**
 * Each target as the work, the figure that was measured, its upper bound, and the unit.
 * @param {Keys} keys
 * @returns {[work: string, value: number, bound: number, unit: string][]}
 */
export const keysTargets = (keys) => [
  ['`type`, four keys', keys.four.median / keys.bareFour.median, 1.4, '× the bare channel'],
  ["a typed key, beyond Vim's own time", (keys.typedHundred.median - keys.bareHundred.median) / TYPED_KEYS, 1, ' ms'],
  ['`type`, a key of 200,000', keys.longText.median / keys.shortText.median / 10, 1.5, '× one of 20,000'],
  ['a typed key of 5,000', keys.typedLongText.median / keys.typedShortText.median / 10, 1.5, '× one of 500'],
]

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  for (const [host, options] of Object.entries({ gvim: { headless: true }, 'a terminal Vim': { x11: false } })) {
    const vim = await launch(options)
    const channel = await bareChannel(vim)
    try {
      const keys = await measureKeys({ vim, channel })
      const verdicts = keysTargets(keys).map(([work, value, bound, unit]) => {
        return [work, `≤ ${bound}${unit}`, figure(value), value <= bound ? 'met' : 'missed']
      })
      const times = Object.entries(keys).map(([name, { median, p99 }]) => [name, duration(median), duration(p99)])
      console.log(table([[host, 'target', 'measured', ''], ...verdicts]))
      console.log(`\n${table([[`over ${vim.transport}`, 'median', 'p99'], ...times])}\n`)
    } finally {
      channel.close()
      await vim.close()
    }
  }
}
