" Vim's end of an Errand in errand.ts. An errand has `client`, `token` and `id`.

" Sends news, and an exception if there is one. Returns whether the client is still there.
function s:Tell(errand, news, exception = '') abort
  let text = core#Encode([a:errand.id] + a:news, []) . (a:exception ==# '' ? '' : core#EncodeError(a:exception))
  return core#Deliver(a:errand.client, a:errand.token, text)
endfunction
