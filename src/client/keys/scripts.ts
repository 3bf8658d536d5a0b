import { VimScript } from '../../rpc/script.js'
import { askScript as ask } from '../functions/ask.js'
import filtersVim from './filters.vim?raw'
import keysVim from './keys.vim?raw'
import mappedVim from './mapped.vim?raw'
import markerVim from './marker.vim?raw'
import typeaheadVim from './typeahead.vim?raw'
import typedVim from './typed.vim?raw'

export const filtersScript: VimScript = new VimScript('filters', filtersVim)

const typeahead = new VimScript('typeahead', typeaheadVim)
const marker = new VimScript('marker', markerVim, { filters: filtersScript })
const mapped = new VimScript('mapped', mappedVim, { marker, typeahead })
const typed = new VimScript('typed', typedVim, { typeahead })

export const keysScript: VimScript = new VimScript('keys', keysVim, { ask, mapped, marker, typeahead, typed })
