" Lets an event go behind the changes that were made before it, without loading watch.vim.

let s:Send = {-> 0}

function s:SetSender(Send) abort
  let s:Send = a:Send
endfunction

" Call this before you tell a client of anything that runs a handler. Its mirrors then have the text of this moment.
function s:SendChanges() abort
  call s:Send()
endfunction
