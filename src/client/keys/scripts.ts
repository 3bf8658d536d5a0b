import { VimScript } from '../../rpc/script.js'
import keysVim from './keys.vim?raw'
import mappedVim from './mapped.vim?raw'
import markerVim from './marker.vim?raw'
import typeaheadVim from './typeahead.vim?raw'
import typedVim from './typed.vim?raw'

const typeahead = new VimScript('typeahead', typeaheadVim)
const marker = new VimScript('marker', markerVim)
const mapped = new VimScript('mapped', mappedVim, { marker, typeahead })
const typed = new VimScript('typed', typedVim, { typeahead })

export const keysScript: VimScript = new VimScript('keys', keysVim, { mapped, marker, typeahead, typed })
