import { VimScript } from '../../rpc/script.js'
import { askScript } from '../functions/ask.js'
import bufferVim from './buffer.vim?raw'
import busyVim from './busy.vim?raw'
import changeVim from './change.vim?raw'
import feedVim from './feed.vim?raw'
import { unsentScript } from './unsent.js'
import watchVim from './watch.vim?raw'
import writeVim from './write.vim?raw'

const feed = new VimScript('feed', feedVim)

export const bufferScript: VimScript = new VimScript('buffer', bufferVim)

/** Says whether a buffer may be changed now. */
export const busyScript: VimScript = new VimScript('busy', busyVim, { ask: askScript, feed })

/** Keeps the user's undo whole around a change. */
export const changeScript: VimScript = new VimScript('change', changeVim, { busy: busyScript, feed })

export const writeScript: VimScript = new VimScript('write', writeVim, {
  buffer: bufferScript,
  busy: busyScript,
  change: changeScript,
})

export const watchScript: VimScript = new VimScript('watch', watchVim, { buffer: bufferScript, unsent: unsentScript })
