import type { VimClient } from '../client/client.js'
import { busyScript, callerOf, VimScript } from '../client/internal.js'
import type { LaunchedVim } from '../launch/launched.js'
import type { Link } from './editor.js'
import workVim from './work.vim?raw'

const workScript = new VimScript('work', workVim, { busy: busyScript })

/** The kit's verbs on a client of Vim. Only a launched one has a screen. */
export function linkOf(vim: VimClient): Link {
  const caller = callerOf(vim)
  return {
    eval: (expr, options) => vim.eval(expr, options),
    call: (name, args, options) => vim.call(name, args, options),
    frame: (options) => (vim as LaunchedVim).frame(options),
    callScript: (script, name, args, options) => caller.callScript(script, name, args, options),
    pendingWork: (options) => caller.callScript(workScript, 'PendingWork', [], options),
    whyBusy: (options) => caller.callScript(workScript, 'WhyBusy', [], options),
    disconnect: () => caller.close(),
  }
}
