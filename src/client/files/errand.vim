" Vim's end of an Errand in errand.ts. An errand has `client`, `token` and `id`.

let s:core = g:vimbridge_imports.core
let s:values = g:vimbridge_imports.values

" Sends news, and an exception if there is one. Returns whether the client is still there.
function s:Tell(errand, news, exception = '') abort
  let text = s:values.Encode([a:errand.id] + a:news) . (a:exception ==# '' ? '' : s:values.EncodeError(a:exception))
  return s:core.Deliver(a:errand.client, a:errand.token, text)
endfunction
