import type { VimClient } from '../client/client.js'
import { busyScript, callerOf, VimScript } from '../client/internal.js'
import type { LaunchedVim } from '../launch/launched.js'
import type { Link } from './editor.js'
import { pause } from './wait-for.js'
import workVim from './work.vim?raw'

const workScript = new VimScript('work', workVim, { busy: busyScript })

/** New jobs may keep coming, or timers may not run. */
const NAMING_TRIES = 5

/** The kit's verbs on a client of Vim. Only a launched one has a screen. */
export function linkOf(vim: VimClient): Link {
  const caller = callerOf(vim)
  return {
    eval: (expr, options) => vim.eval(expr, options),
    call: (name, args, options) => vim.call(name, args, options),
    frame: (options) => (vim as LaunchedVim).frame(options),
    callScript: (script, name, args, options) => caller.callScript(script, name, args, options),
    async pendingWork(options) {
      for (let tries = 1; ; tries++) {
        const work = await caller.callScript<string[] | null>(
          workScript,
          'PendingWork',
          [tries === NAMING_TRIES],
          options,
        )
        if (work) return work
        await pause(1)
      }
    },
    whyBusy: (options) => caller.callScript(workScript, 'WhyBusy', [], options),
    disconnect: () => caller.close(),
  }
}
