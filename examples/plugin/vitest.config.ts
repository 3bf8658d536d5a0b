import { vimCoverage } from 'vimbridge/coverage'
import { defineConfig } from 'vitest/config'

// `npx vitest run --coverage` lists the plugin's .vim files, and fails if too few of their lines have run.
export default defineConfig({
  plugins: [vimCoverage()],
  test: { coverage: { thresholds: { lines: 90, functions: 100 } } },
})
