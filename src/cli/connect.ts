import type { ConnectOptions } from '../client/connect.js'
import { Caller, DEFAULT_TIMEOUT_MS, findServer } from '../client/internal.js'

/** The Vim to talk to, and whether it was started for this command. */
export interface FoundVim {
  caller: Caller
  fresh: boolean
}

/** The name of the Vim in whose terminal or job this process runs. */
export function inheritedName(): string | undefined {
  const caller = new Caller(undefined, DEFAULT_TIMEOUT_MS, {})
  try {
    return caller.finder.inheritedName()
  } finally {
    caller.close()
  }
}

/** `connect`, without the modules of a whole `VimClient`. */
export async function openCaller(options: ConnectOptions): Promise<Caller> {
  const caller = new Caller(undefined, options.timeoutMs ?? DEFAULT_TIMEOUT_MS, {})
  await findServer(caller, options)
  return caller
}
