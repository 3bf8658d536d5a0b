import { callerOf, type VimClient } from '../client/client.js'
import { VimError } from '../errors.js'
import { batchStep, functionCall } from '../rpc/calls.js'
import { VimScript } from '../rpc/script.js'
import resetVim from './reset.vim?raw'
import stateVim from './state.vim?raw'

const stateScript = new VimScript(stateVim)
const resetScript = new VimScript(resetVim, { state: stateScript })

/** Each round leaves one level, such as a prompt over a command line over Insert mode. */
const MAX_ESCAPES = 8

/** Calls a function of reset.vim, and then runs the lines that it leaves. Unshielded, they run outside any function. */
async function run(vim: VimClient, name: 'Remember' | 'Reset', directory: string): Promise<unknown> {
  const lines = functionCall('eval', [`execute(${resetScript.global('last_lines')})`], resetScript)
  const step = batchStep([
    functionCall(resetScript.global(name), [directory], resetScript),
    { ...lines, shielded: false },
  ])
  return (await callerOf(vim).ordered(step, undefined))[0]
}

/** Puts a new Vim in `directory`, and notes the state that `reset` goes back to. */
export async function remember(vim: VimClient, directory: string): Promise<void> {
  await run(vim, 'Remember', directory)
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
    keys = String(await run(vim, 'Reset', directory))
    if (keys === '') return discardUnread(vim)
  }
  throw new VimError('Vim does not return to Normal mode', 'ERR_VIM_RESET')
}
