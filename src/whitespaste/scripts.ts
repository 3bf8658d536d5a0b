import { coreScript, VimScript } from '../client/script.js'

const pasta = new VimScript('whitespaste/pasta.vim')
const put = new VimScript('whitespaste/put.vim', [pasta])
const adjust = new VimScript('whitespaste/adjust.vim')
const mappings = new VimScript('whitespaste/mappings.vim')
const repeat = new VimScript('whitespaste/repeat.vim')

/** The Vim side of `paste`. */
export const pasteScript: VimScript = new VimScript('whitespaste/paste.vim', [coreScript, put, adjust])

/** The Vim side of `attach`. */
export const attachmentScript: VimScript = new VimScript('whitespaste/attach.vim', [
  coreScript,
  put,
  adjust,
  mappings,
  pasta,
  repeat,
])
