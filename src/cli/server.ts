import { AmbiguousServerError } from '../client/find/find.js'
import { ServerNotFoundError } from '../errors.js'
import type { CallOptions } from '../rpc/options.js'
import { type CommandLine, opensFiles } from './arguments.js'
import { type Found, openCaller } from './connect.js'

/** Finds the Vim for a command line, or starts one. Undefined if there is none, and `-s` wants nothing said. */
export async function findVim(commandLine: CommandLine, options: CallOptions): Promise<Found | undefined> {
  const inherited = process.env.VIM_SERVERNAME || undefined
  // Whoever types in a Vim's :terminal is looking at that Vim, whichever has the file's project.
  const serverName = commandLine.serverName ?? (process.env.VIM_TERMINAL ? inherited : undefined)
  const file = commandLine.files.find(({ name }) => name !== '-')?.name ?? (opensFiles(commandLine) ? '.' : undefined)
  try {
    return { caller: await openCaller({ ...options, serverName, file }), fresh: false }
  } catch (error) {
    if (!(error instanceof ServerNotFoundError) || error instanceof AmbiguousServerError) throw error
    if (commandLine.start && opensFiles(commandLine)) {
      const { startVim } = await import('./start.js')
      return startVim(serverName ?? inherited ?? 'GVIM', commandLine.announce, options)
    }
    if (commandLine.silent) return undefined
    throw error
  }
}
