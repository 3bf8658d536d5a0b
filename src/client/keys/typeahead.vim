" What both ways of feeding keys need to know about how Vim reads them.

" The mode whose mappings apply to the next key, as maparg() names it.
function s:MappingMode() abort
  let mode = mode(1)
  return mode =~# '^no' ? 'o' : tr(mode[0], "vV\<C-V>S\<C-S>Rr", 'xxxssin')
endfunction

" Vim waits for the rest of a mapping until the time is up, or until it is told that the typeahead has changed.
" feedkeys() tells it, and inputrestore() takes the key back. In one expression, no key of the user's can come between.
function s:EndMappingWait() abort
  eval [inputsave(), feedkeys('x', 'n'), inputrestore()]
endfunction

" The more-prompt reads no typeahead. This goes to the end of the message, where the hit-enter prompt does.
function s:SkipMorePrompt() abort
  call feedkeys('G', 'L')
endfunction
