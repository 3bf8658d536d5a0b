import { VimScript } from '../../rpc/script.js'
import bufferVim from './buffer.vim?raw'
import userVim from './user.vim?raw'
import watchVim from './watch.vim?raw'
import writeVim from './write.vim?raw'

export const bufferScript: VimScript = new VimScript('buffer', bufferVim)

/** What all who change a buffer beside its user go by. */
export const userScript: VimScript = new VimScript('user', userVim)

export const writeScript: VimScript = new VimScript('write', writeVim, { buffer: bufferScript, user: userScript })

export const watchScript: VimScript = new VimScript('watch', watchVim, { buffer: bufferScript })
