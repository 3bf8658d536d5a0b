" Vim's side of the seam. It is loaded as the first part of core.vim.

" Sends text to the client at that address. Returns whether the client is still there.
function s:Send(client, text) abort
  try
    call server2client(a:client, a:text)
    return 1
  catch /:E258:/
    return 0
  endtry
endfunction

" Evaluates a request at the top level, as legacy script. Vim also serves requests while a Vim9 script waits, and
" would read them by its rules. A request to ourselves needs no X.
function s:AtTopLevel(request)
  return remote_expr(v:servername, a:request)
endfunction

function s:ServerName() abort
  return v:servername
endfunction
