// Coverage and watch mode belong to the root config. But where that has projects, vitest configures only their plugins.
import type { Vitest } from 'vitest/node'

const NAME = 'vimbridge'

type Config = { test?: { name?: unknown; projects?: unknown[] } }
/** `_vitest` holds the options of the config and of the command line. */
type ResolvedConfig = { _vitest?: { project?: string | string[] } }

const isInline = (project: unknown): project is { plugins?: unknown[] } =>
  typeof project === 'object' && project !== null && !('then' in project)

/** A project that is there only to be given vitest. It gets past `--project` by taking the filter for its name. */
function envoy(plugin: object, filter: () => string | undefined): object {
  const naming = (order: 'pre' | 'post', name: () => string) => ({
    name: `vimbridge:name-${order}`,
    config: { order, handler: ({ test }: Config) => void Object.assign(test ?? {}, { name: name() }) },
  })
  const leaving = {
    name: 'vimbridge:leave',
    configureVitest({ vitest, project }: { vitest: Vitest; project: Vitest['projects'][number] }): void {
      vitest.projects = vitest.projects.filter((each) => each !== project)
      vitest.onClose(() => project.close())
    },
  }
  const plugins = [plugin, naming('pre', () => filter() ?? NAME), naming('post', () => NAME), leaving]
  return { test: { include: [] }, plugins }
}

/** The plugin for the root config, which sees to it that `plugin` is configured whichever projects run. */
export function withProjects<Plugin extends object>(plugin: Plugin): Plugin {
  let root: ResolvedConfig | undefined
  return {
    ...plugin,
    configResolved(config: ResolvedConfig): void {
      // A project that extends the root config may have this very plugin.
      root ??= config
    },
    config({ test }: Config): void {
      if (!test?.projects) return
      const filter = (): string | undefined => [root?._vitest?.project].flat()[0]
      const projects = test.projects.map((project) =>
        isInline(project) ? { ...project, plugins: [...(project.plugins ?? []), plugin] } : project,
      )
      test.projects = test.projects.every(isInline) ? projects : [...projects, envoy(plugin, filter)]
    },
  }
}
