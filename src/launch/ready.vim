let s:run = g:vimbridge_imports.run
let s:transport = g:vimbridge_imports.transport

" Asks startup.vim whether this is the launcher's Vim. If that is still starting, the client is told when it is done.
function s:Await(token, client) abort
  let answer = Vimbridge_launch_Await(a:token, function(s:transport.Send, [a:client, 'started']))
  if answer.ours && has('ttyout') && !has('gui_running')
    autocmd! vimbridge_terminal ShellCmdPost * call s:AfterShell()
  endif
  return answer
endfunction

" A silent shell command leaves a terminal blank, and a client's calls are all silent. One that keys have run stays so.
function s:AfterShell() abort
  if s:run.IsCommandRunning() || !s:run.IsPluginWaiting()
    redraw!
  endif
endfunction
