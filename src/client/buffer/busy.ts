import { VimScript } from '../../rpc/script.js'
import { idleScript } from '../focus/turn.js'
import { askScript } from '../functions/ask.js'
import { filtersScript } from '../keys/scripts.js'
import busyVim from './busy.vim?raw'
import feedVim from './feed.vim?raw'

/** Feeds keys of our own, unseen. */
export const feedScript: VimScript = new VimScript('feed', feedVim, { filters: filtersScript, idle: idleScript })

/** Says whether a buffer may be changed now. */
export const busyScript: VimScript = new VimScript('busy', busyVim, { ask: askScript, feed: feedScript })
