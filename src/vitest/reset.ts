import type { VimClient } from '../client/client.js'
import { callerOf, VimScript } from '../client/internal.js'
import { VimError } from '../errors.js'
import contextVim from './context.vim?raw'
import mappingsVim from './mappings.vim?raw'
import optionsVim from './options.vim?raw'
import resetVim from './reset.vim?raw'
import scriptsVim from './scripts.vim?raw'
import stateVim from './state.vim?raw'
import variablesVim from './variables.vim?raw'

const context = new VimScript('context', contextVim)
const mappings = new VimScript('mappings', mappingsVim, { context })
const state = new VimScript('state', stateVim, { context, mappings })
const options = new VimScript('options', optionsVim, { state })
const variables = new VimScript('variables', variablesVim, { state })
const scripts = new VimScript('scripts', scriptsVim, { context, state, variables })
const resetScript = new VimScript('reset', resetVim, { context, state, options, variables, scripts })

/** Each round leaves one level, such as a prompt over a command line over Insert mode. */
const MAX_ESCAPES = 8

/** The part of a reset that must run outside any function. */
async function forgetRepeats(vim: VimClient): Promise<void> {
  await vim.command(await callerOf(vim).callScript<string>(resetScript, 'ForgetCommand', []))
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
  const whyNoReset = await callerOf(vim).callScript<string>(resetScript, 'Remember', [privateDirectory])
  if (whyNoReset) return whyNoReset
  await callerOf(vim).callScript(resetScript, 'Begin', [directory])
  await forgetRepeats(vim)
  await settle(vim)
  return undefined
}

/** Puts Vim back as it was, in `directory`. Rejects if that cannot be done, and then the Vim is of no more use. */
export async function reset(vim: VimClient, directory: string): Promise<void> {
  const noteFree = callerOf(vim).session().scripts.nameOf(resetScript, 'NoteFree')
  // Vim answers requests in the middle of a :sleep or a getchar(), so only a typed command shows that it is free.
  const proof = `<Cmd>redir END<CR><Cmd>call ${noteFree.replace('<', '<lt>')}()<CR>`
  let keys = '<C-Bslash><C-N>'
  for (let escapes = 0; escapes < MAX_ESCAPES; escapes++) {
    await vim.type(keys + proof, { remap: false, typed: true })
    keys = await callerOf(vim).callScript<string>(resetScript, 'Reset', [directory])
    if (keys !== '') continue
    await forgetRepeats(vim)
    return settle(vim)
  }
  throw new VimError('Vim does not return to Normal mode', 'ERR_VIM_RESET')
}
