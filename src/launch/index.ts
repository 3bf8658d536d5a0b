import type { LaunchedVim } from './launched.js'
import type { LaunchOptions } from './options.js'

/** Starts a clean Vim, and resolves with its client once it has finished starting. */
export async function launch(options: LaunchOptions = {}): Promise<LaunchedVim> {
  // These are loaded only now, so that a program that never launches does not wait for node:child_process to load.
  const [{ checkLaunchOptions }, { startVim }, { LaunchedVim }] = await Promise.all([
    import('./options.js'),
    import('./start.js'),
    import('./launched.js'),
  ])
  return new LaunchedVim(await startVim(checkLaunchOptions(options)))
}
