import { join } from 'node:path'
import type { TestContext } from 'vitest'
import { Recording } from '../../src/coverage/recording.js'
import type { FileCoverage } from '../../src/coverage/tally.js'
import type { TestOptions } from '../../src/vitest/index.js'
import { tree } from '../support/files.js'
import { type Body, runner } from '../vitest/support.js'

/**
 * Scripts with the right count in front of each line, as in `  2 | call F()`. A line that is not in the report has
 * none. A function's header also has its calls, as in `1 f2`.
 */
export type Listings = Record<string, string>

const rowsOf = (listing: string) => [...listing.matchAll(/^ *([\df ]*?) *\|(?: (.*))?$/gm)]

export const sourcesOf = (listings: Listings) =>
  Object.fromEntries(
    Object.entries(listings).map(([name, listing]) => [
      name,
      rowsOf(listing)
        .map(([, , text = '']) => `${text}\n`)
        .join(''),
    ]),
  )

/** The listings in a form to compare. With `exact` off, any count above 0 is 1. */
export function expected(listings: Listings, exact = true) {
  const shown = (counts: string) => (exact ? counts : counts.replace(/[1-9]\d*/g, '1'))
  return Object.fromEntries(
    Object.entries(listings).map(([name, listing]) => [
      name,
      rowsOf(listing).map(([, counts, text = '']) => `${shown(counts)} | ${text}`),
    ]),
  )
}

/** What a report says of the same scripts, in the same form. */
export function reported(listings: Listings, files: FileCoverage[], exact = true) {
  const found = Object.entries(sourcesOf(listings)).map(([name, source]) => {
    const { statementMap, s, fnMap, f } = files.find(({ path }) => path.endsWith(`/${name}`))
    const lines = new Map(Object.entries(statementMap).map(([id, { start }]) => [start.line, s[id]]))
    const calls = new Map(Object.entries(fnMap).map(([id, { line }]) => [line, ` f${f[id]}`]))
    const rows = source.split('\n').slice(0, -1)
    return [name, rows.map((text, at) => `${lines.get(at + 1) ?? ''}${calls.get(at + 1) ?? ''} | ${text}`).join('\n')]
  })
  return expected(Object.fromEntries(found), exact)
}

/** Runs tests of a plugin as the kit does under `--coverage`, and gives the report. */
export async function record(context: TestContext, listings: Listings, tests: Body[], options: TestOptions = {}) {
  const plugin = tree(sourcesOf(listings))
  const recording = new Recording()
  context.onTestFinished(() => recording.close())
  recording.start(Object.keys(listings).map((name) => join(plugin, name)))
  const env = { ...options.env, VIMBRIDGE_COVERAGE: recording.script }
  const run = runner(context, { plugins: [plugin], ...options, env })
  for (const test of tests) {
    await run(test)
    recording.collect()
  }
  await run.drain()
  return recording.finish()
}
