import type { Settings } from '../launch/options.js'
import { startVim } from '../launch/start.js'
import type { Editor } from './editor.js'
import { VimEditor } from './vim-editor.js'

export const startEditor = async (settings: Settings): Promise<Editor> => new VimEditor(await startVim(settings))
