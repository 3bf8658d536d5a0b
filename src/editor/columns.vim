" Measures text in Vim's own 'encoding'.

function s:Sizes(pieces) abort
  return map(a:pieces, 'strlen(v:val)')
endfunction
