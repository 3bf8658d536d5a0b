import { join } from 'node:path'
import fc from 'fast-check'
import { expect, onTestFinished, test } from 'vitest'
import { Recording } from '../../src/coverage/recording.js'
import { setCounting } from '../../src/vitest/coverage.js'
import { tree } from '../support/files.js'
import { needs } from '../support/patches.js'
import { launched } from '../support/vim.js'
import { RECORDER, samples, scriptOf } from './random.js'

const sampling = { seed: Number(process.env.SEED ?? 35), numRuns: Number(process.env.RUNS ?? 100) }

/** Runs random functions, and gives each line that records itself, with the truth and what the report says. */
async function compare({ vim9, withCalls, indented }: (typeof cases)[number]) {
  needs(vim9 ? 'patch-9.0.0303' : 'patch-8.2.4712')
  const scripts = fc.sample(samples(withCalls), sampling).map(({ code, tests }, at) => {
    const name = `F${at}`
    return { name, tests, lines: scriptOf(name, code, vim9).map((line) => (indented ? line : line.trimStart())) }
  })
  const plugin = tree(
    Object.fromEntries(scripts.map(({ name, lines }) => [`plugin/${name}.vim`, `${lines.join('\n')}\n`])),
  )
  const recording = new Recording()
  onTestFinished(() => recording.close())
  recording.start(scripts.map(({ name }) => join(plugin, `plugin/${name}.vim`)))
  const env = { VIMBRIDGE_COVERAGE: recording.script }
  const vim = await launched({ x11: false, plugins: [plugin], env, vimrc: RECORDER.split('\n') })
  const broken = new Set<string>()
  for (const round of [0, 1]) {
    for (const { name, tests } of scripts) {
      for (const n of tests[round]) {
        await vim.call(name, [n]).catch(({ message }) => /^(?:failed|0)$/.test(message) || broken.add(name))
      }
    }
    await setCounting(vim, true)
  }
  const ran = await vim.eval<Record<string, unknown>>('g:ran')
  await vim.close()
  const files = recording.finish()
  return scripts.flatMap(({ name, lines, tests }, at) => {
    // Vim refuses to compile some, for code that cannot be reached.
    if (broken.has(name)) return []
    const { statementMap, s } = files[at]
    const counts = new Map(Object.entries(statementMap).map(([id, { start }]) => [start.line, s[id]]))
    const listing = lines.map(
      (text, row) => `${ran[`${name}:${row + 1}`] ? 'ran' : '   '} ${counts.get(row + 1) ?? ' '} | ${text}`,
    )
    return lines.flatMap((text, row) => {
      const line = { text: text.trim(), ran: Boolean(ran[`${name}:${row + 1}`]), count: counts.get(row + 1) }
      const where = `line ${row + 1}, called with ${JSON.stringify(tests)}\n${listing.slice(4).join('\n')}`
      return text.includes('Ran(') ? [{ ...line, where }] : []
    })
  })
}

const cases = [false, true].flatMap((vim9) => [
  { vim9, withCalls: false, indented: true },
  { vim9, withCalls: true, indented: true },
  { vim9, withCalls: true, indented: false },
])

test.for(cases)('the report agrees with what random functions did: %j', async (kind) => {
  const lines = await compare(kind)
  expect(lines.length).toBeGreaterThan(sampling.numRuns * 3)
  const expectNone = (fault: string, found: typeof lines) => {
    const [shortest] = found.map(({ where }) => where).sort((a, b) => a.length - b.length)
    expect(found.length, `${fault}, such as ${shortest}`).toBe(0)
  }
  const uncountable = kind.vim9 ? /^(?:throw|return|elseif)/ : /^throw/
  const skipped = lines.filter(({ ran }) => !ran)
  expectNone(
    'Lines that never ran are counted',
    skipped.filter(({ count }) => count > 0),
  )
  expectNone(
    'Missed lines are hidden',
    skipped.filter(({ count, text }) => count === undefined && !uncountable.test(text)),
  )
  // Where the counts allow two readings, a line that an exception passed through is taken to be missed.
  const wronglyMissed = lines.filter(({ ran, count }) => ran && count === 0)
  expectNone(
    'Lines that ran are missed',
    wronglyMissed.filter(({ text }) => !text.includes('Fail(')),
  )
  if (kind.indented) expect(wronglyMissed.length).toBeLessThan(lines.length / 100)
})
