import type { Vitest } from 'vitest/node'
import { checkArray, checkFields, checkString } from '../values/check.js'
import { withProjects } from './projects.js'
import { rerunOnScriptEdits } from './watch.js'

/** Which Vim scripts the coverage report lists. */
export interface VimCoverageOptions {
  /**
   * Glob patterns for the scripts to list, relative to vitest's root. By default these are all `.vim` files, except
   * those in test directories and those that `coverage.exclude` names.
   */
  include?: string | readonly string[] | undefined
  /** Glob patterns for scripts to leave out. `node_modules` is always left out. */
  exclude?: string | readonly string[] | undefined
  /** @internal Patterns for `:profile file` that match copies of the scripts, if Vim sources those. */
  copies?: readonly string[] | undefined
}

/** A plugin for the `plugins` of a vitest config. */
export interface VimCoveragePlugin {
  /** The name by which vitest knows the plugin. */
  name: string
}

function patternsOf(value: unknown, name: string): string[] | undefined {
  if (value === undefined) return undefined
  const patterns = typeof value === 'string' ? [value] : value
  checkArray(patterns, name)
  return patterns.map((pattern) => {
    checkString(pattern, `Each pattern of ${name}`)
    return pattern
  })
}

/** The runs that have been set up. Each project of a run may hold the plugin. */
const configuredRuns = new WeakSet<object>()

/**
 * Makes `vitest run --coverage` report the lines and functions of Vim scripts beside those of JavaScript. In watch
 * mode, it reruns the tests when a script is edited.
 */
export function vimCoverage(options: VimCoverageOptions = {}): VimCoveragePlugin {
  checkFields(options, 'options', { include: 'checked', exclude: 'checked', copies: 'checked' })
  const include = patternsOf(options.include, 'include')
  const exclude = patternsOf(options.exclude, 'exclude') ?? []
  return withProjects({
    name: 'vimbridge:coverage',
    async configureVitest({ vitest }: { vitest: Vitest }): Promise<void> {
      if (configuredRuns.has(vitest.config)) return
      configuredRuns.add(vitest.config)
      rerunOnScriptEdits(vitest)
      if (!vitest.config.coverage.enabled) return
      const { addReporter } = await import('./reporter.js')
      addReporter(vitest, { include, exclude, copies: options.copies })
    },
  })
}
