" Reads and restores the global mappings and abbreviations.

let s:context = g:vimbridge_imports.context

function s:Read() abort
  let mappings = {}
  for mapping in filter(maplist() + maplist(1), '!v:val.buffer && !s:IsMarker(v:val)')
    " The right-hand side is listed as it was written, and mapset() would give it today's leader.
    if mapping.rhs =~? 'leader>'
      let mapping.expanded = maparg(mapping.lhs, s:Modes(mapping)[0], mapping.abbr)
    endif
    let mappings[mapping.abbr . mapping.mode . ':' . mapping.lhs] = mapping
  endfor
  return mappings
endfunction

" Those that a test has not touched are left alone, because mapset() cannot make every mapping just as it was.
function s:Restore(keys, old, new) abort
  for key in filter(copy(a:keys), 'has_key(a:new, v:val)')
    call s:Remove(a:new[key])
  endfor
  " mapset() unmaps first, which also takes away a mapping that has those keys on its right-hand side.
  for pass in range(10)
    let present = s:Read()
    let missing = values(filter(copy(a:old), '!has_key(present, v:key)'))
    if empty(missing)
      return
    endif
    call map(missing, 's:Add(v:val)')
  endfor
endfunction

" type() keeps a mapping with which it sees that its keys have been read.
function s:IsMarker(mapping) abort
  let name = substitute(a:mapping.rhs, '^<SID>', '<SNR>' . a:mapping.sid . '_', '')
  return a:mapping.expr && a:mapping.lhsraw[0] ==# "\x80" && name =~# '^<SNR>' && s:context.IsOurFunction(name)
endfunction

" A letter for each mode of a mapping.
function s:Modes(mapping) abort
  return split(get({' ': 'nvo', '!': 'ic'}, a:mapping.mode, a:mapping.mode), '\zs')
endfunction

function s:Remove(mapping) abort
  " In the listed keys, `<CR>` may be one key or four. keytrans() tells them apart.
  let keys = exists('*keytrans') ? keytrans(a:mapping.lhsraw) : a:mapping.lhs
  let keys = substitute(keys, '[|"\\]', '\=printf("<Char-%d>", char2nr(submatch(0)))', 'g')
  let flags = &cpoptions
  noautocmd set cpoptions&vim
  try
    for mode in s:Modes(a:mapping)
      execute 'silent!' mode . (a:mapping.abbr ? 'unabbrev' : 'unmap') keys
    endfor
  finally
    noautocmd let &cpoptions = flags
  endtry
endfunction

" mapset() takes <SID> for the script that calls it, so the mapping's own script has to.
function s:Add(mapping) abort
  if a:mapping.sid > 0 && a:mapping.rhs =~? '<SID>'
    let s:adding = a:mapping
    call s:context.RunInScript(a:mapping.sid, 'call mapset(' . expand('<SID>') . 'Adding())')
  else
    call mapset(a:mapping)
  endif
endfunction

function s:Adding() abort
  return s:adding
endfunction
