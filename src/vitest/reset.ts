import { channelOf, type VimClient } from '../client/client.js'
import { invocation } from '../client/invoke.js'
import { coreScript, VimScript } from '../client/script.js'
import { VimError } from '../errors.js'

const stateScript = new VimScript('vitest/state.vim')
const resetScript = new VimScript('vitest/reset.vim', [coreScript, stateScript])

/** Each round leaves one level, such as a prompt over a command line over Insert mode. */
const MAX_ESCAPES = 8

/** Ends the histories and repeats. With no pace, the lines run outside any function. */
async function forget(vim: VimClient): Promise<void> {
  const lines = invocation('eval', [`execute(${resetScript.global('forget_lines')})`], resetScript)
  await channelOf(vim).ordered({ ...lines, pace: '' }, undefined)
}

/** Puts a new Vim in `directory`, and notes the state that `reset` goes back to. */
export async function remember(vim: VimClient, directory: string): Promise<void> {
  await channelOf(vim).callScript(resetScript, 'Remember', [directory])
  await forget(vim)
}

/** All clients of a Vim share what it sent with `server2client()`. */
async function discardUnread(vim: VimClient): Promise<void> {
  while (vim.peek() !== undefined) await vim.read()
}

/** Puts Vim back as it was, in `directory`. Rejects if that cannot be done, and then the Vim is of no more use. */
export async function reset(vim: VimClient, directory: string): Promise<void> {
  // Vim answers requests in the middle of a :sleep or a getchar(), so only a typed command shows that it is free.
  const proof = `<Cmd>let ${resetScript.global('free')} = 1<CR>`
  let keys = '<C-Bslash><C-N>'
  for (let escapes = 0; escapes < MAX_ESCAPES; escapes++) {
    await vim.type(keys + proof, { remap: false, typed: true })
    keys = await channelOf(vim).callScript<string>(resetScript, 'Reset', [directory])
    if (keys === '') return forget(vim).then(() => discardUnread(vim))
  }
  throw new VimError('Vim does not return to Normal mode', 'ERR_VIM_RESET')
}
