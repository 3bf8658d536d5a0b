import { VimClient } from '../client/client.js'
import type { Caller, CallOptions } from '../client/internal.js'
import { attach, paste } from '../whitespaste/index.js'
import type { CommandLine } from './arguments.js'
import type { Inputs } from './input.js'

const INTERRUPTS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const

/** A Vim that does not answer must not keep an interrupted command alive. */
const CLOSE_PATIENCE_MS = 2000

/** Keeps the mappings on until this process is interrupted, or Vim ends. */
async function stayAttached(vim: VimClient, options: CallOptions): Promise<void> {
  // From before the mappings exist, so that no interrupt leaves them behind. A second one ends the process as usual.
  const interrupted = new Promise((resolve) => {
    for (const name of INTERRUPTS) process.once(name, resolve)
  })
  const handle = await attach(vim, options)
  await Promise.race([interrupted, vim.closed])
  await handle.close({ timeoutMs: CLOSE_PATIENCE_MS })
}

/** `--whitespaste` and `--whitespaste-attach`. */
export async function whitespaste(
  { serverName }: Caller,
  commandLine: CommandLine,
  { stdin }: Inputs,
  options: CallOptions,
): Promise<void> {
  const vim = new VimClient({ serverName })
  try {
    if (commandLine.paste && stdin?.document.lines.length) await paste(vim, { ...options, text: stdin.document.lines })
    if (commandLine.attach) await stayAttached(vim, options)
  } finally {
    vim.close()
  }
}
