import { callerOf, type VimClient } from '../client/client.js'
import { VimError } from '../errors.js'
import { batchStep, functionCall } from '../rpc/calls.js'
import { VimScript } from '../rpc/script.js'
import optionsVim from './options.vim?raw'
import resetVim from './reset.vim?raw'
import scriptsVim from './scripts.vim?raw'
import stateVim from './state.vim?raw'
import variablesVim from './variables.vim?raw'

const state = new VimScript(stateVim)
const options = new VimScript(optionsVim, { state })
const variables = new VimScript(variablesVim, { state })
const scripts = new VimScript(scriptsVim, { state, variables })
const resetScript = new VimScript(resetVim, { state, options, variables, scripts })

/** Each round leaves one level, such as a prompt over a command line over Insert mode. */
const MAX_ESCAPES = 8

/** Calls a function of reset.vim, and then runs the lines that it leaves. Unshielded, they run outside any function. */
async function run(vim: VimClient, name: 'Begin' | 'Reset', directory: string): Promise<unknown> {
  const lines = functionCall('eval', [`execute(${resetScript.global('last_lines')})`], resetScript)
  const step = batchStep([
    functionCall(resetScript.global(name), [directory], resetScript),
    { ...lines, shielded: false },
  ])
  return (await callerOf(vim).ordered(step, undefined))[0]
}

/** Lets Vim go round its main loop, so that what plugins put off until it is idle comes before the test. */
async function settle(vim: VimClient): Promise<void> {
  await vim.type('')
  // All clients of a Vim share what it sent with `server2client()`.
  while (vim.peek() !== undefined) await vim.read()
}

/**
 * Notes the state of a new Vim, which `reset` goes back to, and gets it ready for a test in `directory` just as `reset`
 * does. If this Vim cannot be reset, it only gives the reason.
 */
export async function remember(
  vim: VimClient,
  privateDirectory: string,
  directory: string,
): Promise<string | undefined> {
  const obstacle = await callerOf(vim).callScript<string>(resetScript, 'Remember', [privateDirectory])
  if (obstacle) return obstacle
  await run(vim, 'Begin', directory)
  await settle(vim)
  return undefined
}

/** Puts Vim back as it was, in `directory`. Rejects if that cannot be done, and then the Vim is of no more use. */
export async function reset(vim: VimClient, directory: string): Promise<void> {
  // Vim answers requests in the middle of a :sleep or a getchar(), so only a typed command shows that it is free.
  const proof = `<Cmd>redir END<CR><Cmd>let ${resetScript.global('free')} = 1<CR>`
  let keys = '<C-Bslash><C-N>'
  for (let escapes = 0; escapes < MAX_ESCAPES; escapes++) {
    await vim.type(keys + proof, { remap: false, typed: true })
    keys = String(await run(vim, 'Reset', directory))
    if (keys === '') return settle(vim)
  }
  throw new VimError('Vim does not return to Normal mode', 'ERR_VIM_RESET')
}
