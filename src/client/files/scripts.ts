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

const errand = new VimScript('errand', errandVim)
const jump = new VimScript('jump', jumpVim)
const mode = new VimScript('mode', modeVim)
const persist = new VimScript('persist', persistVim)
const leftovers = new VimScript('leftovers', leftoversVim, { persist })

export const waitScript: VimScript = new VimScript('wait', waitVim, { errand, leftovers, persist })

const windows = new VimScript('windows', windowsVim, { persist, wait: waitScript })
const open = new VimScript('open', openVim, { jump, leftovers, persist, wait: waitScript, windows })

export const jobScript: VimScript = new VimScript('job', jobVim, {
  errand,
  jump,
  mode,
  open,
  persist,
  wait: waitScript,
})
