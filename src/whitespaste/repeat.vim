" Lets `.` repeat a function, with the register and the count, and with no plugin.
"
" `.` repeats g@ together with its motion. The motion here is a command that moves nothing: it borrows 'operatorfunc'
" until the operator has been called, so that neither we nor the user's operators depend on what the other left there.

" Keys that call the function with [register, count] after `args`. Its name and `args` must be plain text.
function s:Keys(function, args) abort
  return printf("g@\<Cmd>call %sMotion('%s', %s)\<CR>", expand('<SID>'), a:function, string(a:args))
endfunction

function s:Motion(function, args) abort
  let s:pending = {
        \ 'call': function(a:function, a:args + [v:register, v:count1]),
        \ 'view': winsaveview(),
        \ 'operatorfunc': &operatorfunc}
  " A lambda lives only as long as something refers to it.
  let lambda = matchstr(&operatorfunc, '<lambda>\d\+')
  if lambda !=# ''
    " E700, if it is gone already.
    silent! let s:pending.lambda = funcref(lambda)
  endif
  noautocmd let &operatorfunc = expand('<SID>') . 'Operator'
endfunction

function s:Operator(type) abort
  let [pending, s:pending] = [s:pending, {}]
  " E475 or E700, if it named a function that is gone.
  silent! noautocmd let &operatorfunc = pending.operatorfunc
  " In a closed fold, the operator has gone to its first line.
  call winrestview(pending.view)
  call pending.call()
endfunction
