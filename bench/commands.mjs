// How the cost of a daemon's commands grows with their number. Alone: node bench/commands.mjs
import { fileURLToPath } from 'node:url'
import { launch } from 'vimbridge'
import { defineCommand } from 'vimbridge/editor'
import { interleave } from './measure.mjs'
import { duration, figure, table } from './report.mjs'

/** @typedef {Awaited<ReturnType<typeof measureCommands>>} Commands */

/**
 * Each command has a key, and they are closed one after the other.
 * @param {Pick<import('./scenarios.mjs').Stage, 'vim'>} stage
 */
export function measureCommands({ vim }) {
  /** @type {(count: number) => import('./measure.mjs').Sampler} */
  const closing = (count) => async () => {
    const commands = []
    for (let at = 0; at < count; at++) {
      commands.push(await defineCommand(vim, `Bench${at}X`, () => {}, { keys: { n: `<Leader>${at}x` } }))
    }
    const start = performance.now()
    for (const command of commands) await command.close()
    return [performance.now() - start]
  }
  return interleave(5, { close50: [1, closing(50)], close500: [1, closing(500)] })
}

/**
 * @param {Commands} commands
 * @returns {[work: string, value: number, bound: number, unit: string][]}
 */
export const commandsTargets = ({ close50, close500 }) => [
  ['closing 500 commands, against 50', close500.median / close50.median, 15, '×'],
]

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const vim = await launch({ headless: true })
  const commands = await measureCommands({ vim }).finally(() => vim.close())
  const times = Object.entries(commands).map(([name, { median }]) => [name, duration(median), ''])
  const ratios = commandsTargets(commands).map(([work, value, bound, unit]) => [
    work,
    figure(value),
    `≤ ${bound}${unit}`,
  ])
  console.log(table([['work', 'measured', 'target'], ...times, ...ratios]))
}
