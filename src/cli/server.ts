import { AmbiguousServerError } from '../client/internal.js'
import { ServerNotFoundError } from '../errors.js'
import { type CommandLine, opensFiles } from './arguments.js'
import type { WaitReporter } from './clock.js'
import { type FoundVim, inheritedName, openCaller } from './connect.js'
import type { Inputs } from './input.js'

/** Finds the Vim for a command line, or starts one. A number is the exit status of a command that is over without. */
export async function findVim(
  commandLine: CommandLine,
  inputs: Inputs,
  clock: WaitReporter,
): Promise<FoundVim | number> {
  // Whoever types in a Vim's :terminal is looking at that Vim, whichever has the file's project.
  const serverName = commandLine.serverName ?? (process.env.VIM_TERMINAL ? inheritedName() : undefined)
  const file =
    commandLine.files.find((_, index) => !inputs.piped?.has(index))?.name ?? (opensFiles(commandLine) ? '.' : undefined)
  try {
    return { caller: await openCaller({ ...clock.options, serverName, file }), fresh: false }
  } catch (error) {
    if (!(error instanceof ServerNotFoundError) || error instanceof AmbiguousServerError) throw error
    if (commandLine.start && opensFiles(commandLine)) {
      const { startVim } = await import('./start.js')
      const started = await startVim(
        serverName ?? (process.env.VIM_SERVERNAME || undefined),
        commandLine,
        inputs,
        clock,
      )
      if (started !== undefined) return started
      error.message = `$DISPLAY is not set, so no gvim can be started. ${error.message}`
    }
    if (commandLine.silent) return 1
    throw error
  }
}
