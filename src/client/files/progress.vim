" Sends the progress of a task or a wait to its LaterResult in later-result.ts.

let s:core = g:vimbridge_imports.core
let s:values = g:vimbridge_imports.values

" `to` has a `client` and a `token`. Returns whether the client is still there.
function s:Send(to, report, exception = '') abort
  let text = s:values.Encode(a:report) . (a:exception ==# '' ? '' : s:values.EncodeError(a:exception))
  return s:core.Deliver(a:to.client, a:to.token, text)
endfunction
