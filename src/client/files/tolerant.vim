" Runs commands whose autocommands may fail.

" What the user should be told about the task under way.
let s:warnings = []

" Starts an empty List of warnings, and gives it.
function s:NewWarnings() abort
  let s:warnings = []
  return s:warnings
endfunction

" Under :silent! an error does not stop the command half way, but a :throw does. With :unsilent, a question that it
" asks is still shown.
function s:Run(command) abort
  try
    execute 'silent! unsilent' a:command
  catch /^\%(Vim:Interrupt\)\@!/
    call s:Warn('An autocommand threw: ' . v:exception)
  endtry
endfunction

" For tidying up, of which the user should see nothing.
function s:Quietly(command) abort
  let errmsg = v:errmsg
  call s:Run('silent ' . a:command)
  let v:errmsg = errmsg
endfunction

function s:Warn(warning) abort
  call add(s:warnings, a:warning)
endfunction
