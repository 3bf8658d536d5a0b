import { askScript, mappingsScript, VimScript } from '../client/internal.js'
import columnsVim from './columns.vim?raw'
import commandsVim from './commands.vim?raw'
import diagnosticsVim from './diagnostics.vim?raw'
import listsVim from './lists.vim?raw'
import questionVim from './question.vim?raw'
import redrawVim from './redraw.vim?raw'
import sayVim from './say.vim?raw'
import selectionVim from './selection.vim?raw'

const redraw = new VimScript('redraw', redrawVim)

export const sayScript: VimScript = new VimScript('say', sayVim, { redraw })
export const questionScript: VimScript = new VimScript('question', questionVim, { redraw })
export const commandsScript: VimScript = new VimScript('commands', commandsVim, {
  ask: askScript,
  mappings: mappingsScript,
  say: sayScript,
})
export const selectionScript: VimScript = new VimScript('selection', selectionVim)
export const columnsScript: VimScript = new VimScript('columns', columnsVim)
export const diagnosticsScript: VimScript = new VimScript('diagnostics', diagnosticsVim, {
  lists: new VimScript('lists', listsVim),
})
