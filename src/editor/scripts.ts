import {
  activityScript as activity,
  askScript as ask,
  idleScript as idle,
  mappingsScript as mappings,
  turnScript as turn,
  unsentScript as unsent,
  VimScript,
} from '../client/internal.js'
import columnsVim from './columns.vim?raw'
import commandsVim from './commands.vim?raw'
import noticeVim from './notice.vim?raw'
import popupsVim from './popups.vim?raw'
import questionVim from './question.vim?raw'

const popups = new VimScript('popups', popupsVim, { idle })

export const noticeScript: VimScript = new VimScript('notice', noticeVim, { idle, popups, turn })
export const questionScript: VimScript = new VimScript('question', questionVim, { activity, ask, popups, turn })
export const commandsScript: VimScript = new VimScript('commands', commandsVim, {
  ask,
  idle,
  mappings,
  notice: noticeScript,
  // So that a command's first question does not have to wait for its script.
  question: questionScript,
  turn,
  unsent,
})
export const columnsScript: VimScript = new VimScript('columns', columnsVim)
