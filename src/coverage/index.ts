import type { Vitest } from 'vitest/node'
import { checkArray, checkFields, checkString } from '../values/check.js'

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

/** The runs that have their reporter. Each project of a run may hold the plugin. */
const runsWithReporter = new WeakSet<object>()

/** Makes `vitest run --coverage` report the lines and functions of Vim scripts beside those of JavaScript. */
export function vimCoverage(options: VimCoverageOptions = {}): VimCoveragePlugin {
  checkFields(options, 'options', { include: 'checked', exclude: 'checked', copies: 'checked' })
  const include = patternsOf(options.include, 'include')
  const exclude = patternsOf(options.exclude, 'exclude') ?? []
  const forProjects = {
    name: 'vimbridge:coverage',
    async configureVitest({ vitest }: { vitest: Vitest }): Promise<void> {
      if (!vitest.config.coverage.enabled || runsWithReporter.has(vitest.config)) return
      runsWithReporter.add(vitest.config)
      const { addReporter } = await import('./reporter.js')
      addReporter(vitest, { include, exclude, copies: options.copies })
    },
  }
  const plugin = {
    ...forProjects,
    // Coverage is set up in the root config. But where that has projects, vitest configures only their plugins.
    config({ test }: { test?: { projects?: unknown[] } }): void {
      if (!test?.projects) return
      const isInline = (project: unknown): project is { plugins?: unknown[] } =>
        typeof project === 'object' && project !== null && !('then' in project)
      const projects = test.projects.some(isInline)
        ? test.projects
        : [...test.projects, { test: { name: 'vim-coverage', include: [] } }]
      test.projects = projects.map((project) =>
        isInline(project) ? { ...project, plugins: [...(project.plugins ?? []), forProjects] } : project,
      )
    },
  }
  return plugin
}
