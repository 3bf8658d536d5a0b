import { userScript } from '../client/buffer/scripts.js'
import { VimScript } from '../rpc/script.js'
import adjustVim from './adjust.vim?raw'
import attachVim from './attach.vim?raw'
import mappingsVim from './mappings.vim?raw'
import pastaVim from './pasta.vim?raw'
import pasteVim from './paste.vim?raw'
import putVim from './put.vim?raw'
import repeatVim from './repeat.vim?raw'

const pasta = new VimScript(pastaVim)
const put = new VimScript(putVim, { pasta })
const adjust = new VimScript(adjustVim)
const mappings = new VimScript(mappingsVim)
const repeat = new VimScript(repeatVim)

/** The Vim side of `paste`. */
export const pasteScript: VimScript = new VimScript(pasteVim, { put, adjust, user: userScript })

/** The Vim side of `attach`. */
export const attachmentScript: VimScript = new VimScript(attachVim, { put, adjust, mappings, pasta, repeat })
