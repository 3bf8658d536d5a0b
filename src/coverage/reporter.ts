// Joins a recording to a vitest run: tells the workers about it, and adds its files to the provider's coverage.
import { relative } from 'node:path'
import { glob } from 'tinyglobby'
import type { Vitest } from 'vitest/node'
import { Recording } from './recording.js'
import type { FileCoverage } from './tally.js'

export interface ScriptPatterns {
  include: readonly string[] | undefined
  exclude: readonly string[]
  copies: readonly string[] | undefined
}

interface CoverageMap {
  addFileCoverage(file: FileCoverage): void
}

const TEST_DIRECTORIES = '**/{test,tests,spec,__tests__}/**'

/** How many files the note names, and how many lines of each. */
const NAMED = 10

const firstFew = (items: readonly (string | number)[], separator: string): string =>
  [...items.slice(0, NAMED), ...(items.length > NAMED ? [`and ${items.length - NAMED} more`] : [])].join(separator)

function describeLeftOut(leftOut: Map<string, number[]>, root: string): string {
  const total = [...leftOut.values()].flat().length
  const files = [...leftOut].map(([path, lines]) => `${relative(root, path)}: ${firstFew(lines, ', ')}`)
  const amount = total === 1 ? '1 line that Vim cannot count is' : `${total} lines that Vim cannot count are`
  return `vimCoverage: ${amount} left out of the report:\n  ${firstFew(files, '\n  ')}`
}

export function addReporter(vitest: Vitest, { include, exclude, copies }: ScriptPatterns): void {
  const { root, coverage, reporters } = vitest.config
  const ignore = ['**/node_modules/**', ...exclude]
  // Vitest 3 leaves out virtual modules with a pattern that holds a NUL, which to glob() would match every file.
  if (!include) ignore.push(TEST_DIRECTORIES, ...coverage.exclude.filter((pattern) => !pattern.includes('\0')))
  // Otherwise a provider would try to read them as JavaScript.
  coverage.exclude = [...coverage.exclude, '**/*.vim', '**/*.vim\\?*']

  const recording = new Recording(copies)
  // Workers inherit this, and the launcher has each Vim source the script that it names.
  const outer = process.env.VIMBRIDGE_COVERAGE
  process.env.VIMBRIDGE_COVERAGE = recording.script
  vitest.onClose(() => {
    if (outer === undefined) delete process.env.VIMBRIDGE_COVERAGE
    else process.env.VIMBRIDGE_COVERAGE = outer
    recording.close()
  })

  const completed = new WeakSet<CoverageMap>()
  const addVimFiles = (given: unknown): void => {
    const map = given as CoverageMap | undefined
    if (!map || completed.has(map)) return
    completed.add(map)
    for (const file of recording.finish()) map.addFileCoverage(file)
    const leftOut = recording.leftOut()
    if (leftOut.size > 0) vitest.logger.log(describeLeftOut(leftOut, root))
  }
  const reporter = {
    async onTestRunStart() {
      const patterns = include ?? ['**/*.vim']
      const found = await glob(patterns, { cwd: root, ignore, absolute: true })
      // A directory stands for all that is in it, such as its help files.
      const files = found.filter((file) => /(?:\.vim|vimrc)$/.test(file)).sort()
      if (files.length === 0) vitest.logger.warn(`vimCoverage: no Vim script in ${root} matches ${patterns.join(', ')}`)
      recording.start(files, { keep: !coverage.cleanOnRerun })
    },
    onTestCaseResult: () => recording.collect(),
    onCoverage: addVimFiles,
    // In vitest 3 this comes before onCoverage, and is where the blob and JSON reporters take the coverage.
    onFinished: (_files: unknown, _errors: unknown, map: unknown) => addVimFiles(map),
  }
  // First, so that the reporters which read the coverage find Vim's files in it.
  reporters.unshift(reporter)
}
