// Joins a recording to a vitest run: tells the workers about it, and adds its files to the provider's coverage.
import { glob } from 'tinyglobby'
import type { Vitest } from 'vitest/node'
import { Recording } from './recording.js'
import type { FileCoverage } from './tally.js'

export interface Selection {
  include: readonly string[] | undefined
  exclude: readonly string[]
  copies: readonly string[] | undefined
}

const TEST_DIRECTORIES = '**/{test,tests,spec,__tests__}/**'

export function addReporter(vitest: Vitest, { include, exclude, copies }: Selection): void {
  const { root, coverage, reporters } = vitest.config
  const ignore = ['**/node_modules/**', ...exclude]
  if (!include) ignore.push(TEST_DIRECTORIES, ...coverage.exclude)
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

  // First, so that the reporters which read the coverage find Vim's files in it.
  reporters.unshift({
    async onTestRunStart() {
      const patterns = include ?? ['**/*.vim']
      const found = await glob(patterns, { cwd: root, ignore, absolute: true })
      // A directory stands for all that is in it, such as its help files.
      const files = found.filter((file) => /(?:\.vim|vimrc)$/.test(file)).sort()
      if (files.length === 0) vitest.logger.warn(`vimCoverage: no Vim script in ${root} matches ${patterns.join(', ')}`)
      recording.start(files, { keep: !coverage.cleanOnRerun })
    },
    onTestCaseResult: () => recording.collect(),
    onCoverage(map) {
      for (const file of recording.finish())
        (map as { addFileCoverage(file: FileCoverage): void }).addFileCoverage(file)
    },
  })
}
