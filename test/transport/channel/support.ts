import type { VimClient } from '../../../src/index.js'
import { transportScript } from '../../../src/rpc/script.js'
import { found, userVim } from '../../support/plain.js'
import { uniqueName } from '../../support/vim.js'

/** An untouched terminal Vim on the display, and a client that may move whatever the run's transport is. */
export async function onDisplay(args: string[] = []) {
  const name = uniqueName()
  const user = userVim(['--servername', name, ...args], { program: 'gvim' })
  return { ...user, name, vim: await found({ serverName: name, transport: 'auto' }) }
}

/** Calls until the client is on a channel, and gives how many calls that took. */
export async function move(vim: VimClient) {
  for (let calls = 1; calls <= 1000; calls++) {
    await vim.sendExpr('0')
    if (vim.transport === 'channel') return calls
  }
  throw new Error('The client stays on X11')
}

const ALL_LINKS = `call('<SNR>' . g:vimbridge_scripts['${transportScript.id}'] . '_Links', [])`

/** An expression for the addresses of the clients that have a channel. */
export const LINKS = `keys(filter(copy(${ALL_LINKS}), {_, link -> ch_status(link.channel) ==# 'open'}))`

/** What a plugin that tidies up might run. */
export const CLOSE_CHANNELS = `call map(values(${ALL_LINKS}), 'ch_close(v:val.channel)')`

/** An expression for all that the user could have noticed. */
export const TRACES = `[v:errmsg, filter(split(execute('messages'), "\\n"), 'v:val !~# "^Messages maintainer"')]`
