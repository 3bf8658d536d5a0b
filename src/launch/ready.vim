let s:transport = g:vimbridge_imports.transport

" Asks startup.vim whether this is the launcher's Vim. If that is still starting, the client is told when it is done.
function s:Await(token, client) abort
  return Vimbridge_launch_Await(a:token, function(s:transport.Send, [a:client, 'started']))
endfunction
