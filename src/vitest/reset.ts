import { channelOf, type VimClient } from '../client/client.js'
import { coreScript, VimScript } from '../client/script.js'
import { VimError } from '../errors.js'

const resetScript = new VimScript('vitest/reset.vim', [coreScript])

/** Each round leaves one level, such as a prompt over a command line over Insert mode. */
const MAX_ESCAPES = 5

/** Notes the state that `reset` goes back to. */
export async function remember(vim: VimClient): Promise<void> {
  await channelOf(vim).callScript(resetScript, 'Remember', [])
}

/** Puts Vim back as it was, in `directory`. Rejects if that cannot be done, and then the Vim is of no more use. */
export async function reset(vim: VimClient, directory: string): Promise<void> {
  for (let escapes = 0; escapes < MAX_ESCAPES; escapes++) {
    const keys = await channelOf(vim).callScript<string>(resetScript, 'Reset', [directory])
    if (keys === '') return
    await vim.type(keys, { remap: false, typed: true })
  }
  throw new VimError('Vim does not return to Normal mode', 'ERR_VIM_RESET')
}
