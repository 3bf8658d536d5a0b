import { VimScript } from '../../rpc/script.js'
import errandVim from './errand.vim?raw'
import jobVim from './job.vim?raw'
import jumpVim from './jump.vim?raw'
import leftoversVim from './leftovers.vim?raw'
import modeVim from './mode.vim?raw'
import openVim from './open.vim?raw'
import persistVim from './persist.vim?raw'
import waitVim from './wait.vim?raw'
import windowsVim from './windows.vim?raw'

const errand = new VimScript(errandVim)
const jump = new VimScript(jumpVim)
const mode = new VimScript(modeVim)
const persist = new VimScript(persistVim)
const leftovers = new VimScript(leftoversVim, { persist })

export const waitScript: VimScript = new VimScript(waitVim, { errand, leftovers, persist })

const windows = new VimScript(windowsVim, { persist, wait: waitScript })
const open = new VimScript(openVim, { jump, leftovers, persist, wait: waitScript, windows })

export const jobScript: VimScript = new VimScript(jobVim, { errand, jump, mode, open, persist, wait: waitScript })
