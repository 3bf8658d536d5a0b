import { availableParallelism } from 'node:os'
import { defineConfig } from 'vitest/config'

/**
 * Most files share a worker, and so the kit's Vims, which saves a quarter of the time. Not those that mock a module, or
 * count the servers or children of their process.
 */
const ALONE = [
  'test/client/connect.test.ts',
  'test/launch/*.test.ts',
  'test/util/timers.test.ts',
  'test/transport/doors/*.test.ts',
  'test/values/iconv.test.ts',
]

/** These start new processes for nearly every test. `npm test` leaves them to `npm run test:all`, to stay quick. */
const SLOW = [
  'test/cli/{first-contact,git,like-vim,questions,servers,stdin}.test.ts',
  'test/coverage/vitest.test.ts',
  'test/launch/cleanup.test.ts',
  'test/vitest/{kit,reset,scripts}.test.ts',
  'test/vitest/both/report.test.ts',
]

const common = {
  setupFiles: 'test/support/worker-setup.ts',
  testTimeout: 60_000,
  hookTimeout: 60_000,
  expect: { poll: { timeout: 30_000 } },
}

/** A config cannot load the plugin's source, which imports a .vim file. So it takes the build, and only when needed. */
async function ownVimCoverage() {
  const { vimCoverage } = await import(new URL('dist/coverage/index.js', import.meta.url).href)
  // Vim sources our scripts from copies: in its temporary directory, or in the private directory of a launched Vim.
  return vimCoverage({ include: 'src/**/*.vim', copies: ['*-vimbridge-*.vim', '*/vimbridge-*/*.vim'] })
}

export default defineConfig({
  plugins: process.argv.some((arg) => arg.startsWith('--coverage')) ? [await ownVimCoverage()] : [],
  test: {
    // The command line's tests run it as a program, where it is not counted.
    coverage: {
      exclude: ['src/cli/**'],
      include: ['src/**/*.ts'],
      reporter: ['text', 'html'],
      skipFull: true,
    },
    globalSetup: 'test/support/global-setup.ts',
    // By default vitest leaves a core idle. Our workers mostly wait for a Vim.
    maxWorkers: Math.max(availableParallelism(), 4),
    projects: [
      { test: { ...common, name: 'alone', include: ALONE, exclude: SLOW } },
      { test: { ...common, name: 'slow', include: SLOW } },
      {
        test: {
          ...common,
          name: 'shared',
          include: ['{test,examples}/**/*.test.ts'],
          exclude: [...ALONE, ...SLOW],
          isolate: false,
        },
      },
    ],
  },
})
