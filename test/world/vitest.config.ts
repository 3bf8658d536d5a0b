// Checks against Vim's own client, real keys, Vim's whole runtime and real plugins.
// These take too long, or need the network, for `npm test`.
import { defineConfig } from 'vitest/config'

export default defineConfig({
  test: {
    include: ['test/world/*.check.ts'],
    globalSetup: 'test/support/global-setup.ts',
    setupFiles: 'test/support/worker-setup.ts',
    maxWorkers: 3,
    testTimeout: 60_000,
    expect: { poll: { timeout: 20_000, interval: 10 } },
  },
})
