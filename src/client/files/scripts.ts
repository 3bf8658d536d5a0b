import { VimScript } from '../../rpc/script.js'
import { activityScript as activity, idleScript as idle, turnScript as turn } from '../focus/turn.js'
import { askScript as ask } from '../functions/ask.js'
import arglistVim from './arglist.vim?raw'
import jumpVim from './jump.vim?raw'
import leftoversVim from './leftovers.vim?raw'
import modeVim from './mode.vim?raw'
import openVim from './open.vim?raw'
import progressVim from './progress.vim?raw'
import quickfixVim from './quickfix.vim?raw'
import taskVim from './task.vim?raw'
import tolerantVim from './tolerant.vim?raw'
import waitVim from './wait.vim?raw'
import windowsVim from './windows.vim?raw'

const progress = new VimScript('progress', progressVim)
const jump = new VimScript('jump', jumpVim)
const mode = new VimScript('mode', modeVim, { turn })
const tolerant = new VimScript('tolerant', tolerantVim)
const leftovers = new VimScript('leftovers', leftoversVim, { tolerant })
const arglist = new VimScript('arglist', arglistVim, { tolerant })
const wait = new VimScript('wait', waitVim, { arglist, idle, leftovers, mode, progress, tolerant })
const windows = new VimScript('windows', windowsVim, { tolerant, wait })
const quickfix = new VimScript('quickfix', quickfixVim, { windows })
const open = new VimScript('open', openVim, { arglist, jump, leftovers, quickfix, tolerant, wait, windows })
const task = new VimScript('task', taskVim, { activity, ask, jump, mode, progress, open, tolerant, turn, wait })

export { jump as jumpScript, task as taskScript, wait as waitScript }
