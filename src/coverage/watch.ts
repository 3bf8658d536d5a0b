import type { Vitest } from 'vitest/node'

/** What an editor sources. */
const SCRIPT = /(?:\.vim|\.lua|vimrc)$/

/** No test imports a Vim script, so vitest does not know which depend on one. All that have run are run again. */
export function rerunOnScriptEdits(vitest: Vitest): void {
  const trigger = { pattern: SCRIPT, testsToRun: () => vitest.state.getFilepaths() }
  vitest.config.watchTriggerPatterns = [...(vitest.config.watchTriggerPatterns ?? []), trigger]
}
