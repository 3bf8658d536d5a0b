" vim-pasta, which re-indents what it pastes.

let s:mappings = g:vimbridge_imports.mappings

function s:IsOn() abort
  if !exists('g:loaded_pasta') || &filetype ==# '' || empty(get(g:, 'whitespaste_pasta_enabled', 1))
    return 0
  endif
  return exists('g:pasta_enabled_filetypes') ? index(g:pasta_enabled_filetypes, &filetype) >= 0
        \ : index(get(g:, 'pasta_disabled_filetypes', []), &filetype) < 0
endfunction

" The mapping that does the spec, or '' if the paste is Vim's own.
function s:Plug(spec) abort
  let name = (a:spec.visual ? 'Visual' : a:spec.key ==# 'P' ? 'Before' : 'After') . 'Pasta'
  return s:IsOn() && !empty(s:Mapping('<Plug>' . name, a:spec.visual ? 'x' : 'n')) ? "\<Plug>" . name : ''
endfunction

" maparg() has no <special>.
function s:Mapping(keys, mode) abort
  let flags = &cpoptions
  noautocmd set cpoptions-=<
  let mapping = maparg(a:keys, a:mode, 0, 1)
  noautocmd let &cpoptions = flags
  return mapping
endfunction

" A buffer's own mappings hide global ones. So while we have the keys, those that lead straight to vim-pasta are put
" aside, in b:vimbridge_pasta. Only the current buffer's mappings are within reach: the others wait until it is entered.

" Each is [mode, keys].
let s:wanted = []

function s:Displace(wanted) abort
  let s:wanted = a:wanted
  augroup vimbridge_pasta
    autocmd!
    autocmd BufEnter,FileType * call s:Update()
  augroup END
  call s:Update()
endfunction

function s:Update() abort
  for [mode, keys, mapping] in exists('b:vimbridge_pasta') ? remove(b:, 'vimbridge_pasta') : []
    if !get(s:Mapping(keys, mode), 'buffer')
      call s:mappings.Restore(mode, keys, mapping)
    endif
  endfor
  for [mode, keys] in s:wanted
    let mapping = s:Mapping(keys, mode)
    if get(mapping, 'buffer') && mapping.rhs =~? '^<Plug>\%(Before\|After\|Visual\)Pasta$'
      execute mode . 'unmap <buffer> <special>' keys
      let b:vimbridge_pasta = get(b:, 'vimbridge_pasta', []) + [[mode, keys, mapping]]
    endif
  endfor
  if empty(s:wanted) && empty(filter(getbufinfo(), 'has_key(v:val.variables, "vimbridge_pasta")'))
    autocmd! vimbridge_pasta
  endif
endfunction
