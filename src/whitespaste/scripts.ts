import { askScript, busyScript, changeScript, feedScript, mappingsScript, VimScript } from '../client/internal.js'
import adjustVim from './adjust.vim?raw'
import attachVim from './attach.vim?raw'
import pastaVim from './pasta.vim?raw'
import pasteVim from './paste.vim?raw'
import putVim from './put.vim?raw'
import repeatVim from './repeat.vim?raw'

const pasta = new VimScript('pasta', pastaVim, { mappings: mappingsScript })
const put = new VimScript('put', putVim, { feed: feedScript, pasta })
const adjust = new VimScript('adjust', adjustVim, { ask: askScript })
const repeat = new VimScript('repeat', repeatVim)

/** The Vim side of `paste`. */
export const pasteScript: VimScript = new VimScript('paste', pasteVim, {
  put,
  adjust,
  busy: busyScript,
  change: changeScript,
})

/** The Vim side of `attach`. */
export const attachmentScript: VimScript = new VimScript('attach', attachVim, {
  put,
  adjust,
  mappings: mappingsScript,
  pasta,
  repeat,
})
