import { VimScript } from '../../rpc/script.js'
import bufferVim from './buffer.vim?raw'
import { busyScript, feedScript } from './busy.js'
import changeVim from './change.vim?raw'
import keepVim from './keep.vim?raw'
import { unsentScript } from './unsent.js'
import watchVim from './watch.vim?raw'
import writeVim from './write.vim?raw'

export { busyScript }

export const bufferScript: VimScript = new VimScript('buffer', bufferVim)

/** Keeps the user's undo whole around a change. */
export const changeScript: VimScript = new VimScript('change', changeVim, { busy: busyScript, feed: feedScript })

const keepScript = new VimScript('keep', keepVim, { buffer: bufferScript, change: changeScript, feed: feedScript })

export const writeScript: VimScript = new VimScript('write', writeVim, {
  buffer: bufferScript,
  busy: busyScript,
  change: changeScript,
  keep: keepScript,
})

export const watchScript: VimScript = new VimScript('watch', watchVim, { buffer: bufferScript, unsent: unsentScript })
