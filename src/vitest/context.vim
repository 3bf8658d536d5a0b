" Tells vimbridge's own scripts from those of the test and its plugins, and runs a command inside another script.

" Whether each script is ours, by its id.
let s:ours = {}

" Ours are the temporary files that the client sources, the recorder of coverage, and the launcher's start-up script,
" whose functions bear our name. The file for a command() of several lines has no `.vim`, and holds the test's code.
function s:IsOurScript(sid) abort
  if !has_key(s:ours, a:sid)
    let script = getscriptinfo({'sid': a:sid})[0]
    let s:ours[a:sid] = script.name =~# '/\%(\d\+-vimbridge-[^/]*\|vimbridge-coverage\)\.vim$'
          \ || match(script.functions, '\C^Vimbridge_launch_') >= 0
  endif
  return s:ours[a:sid]
endfunction

" The name of a script's function starts with <SNR>, or with the bytes that stand for that.
function s:IsOurFunction(name) abort
  let sid = str2nr(matchstr(a:name, '\%(<SNR>\|^\W\+R\)\zs\d\+'))
  return sid > 0 ? s:IsOurScript(sid) : a:name =~# '^\%(g:\)\=Vimbridge_'
endfunction

" Runs a legacy command as if the script `sid` held it. <ScriptCmd> runs in whichever script its mapping names.
function s:RunInScript(sid, command) abort
  let flags = &cpoptions
  noautocmd set cpoptions&vim
  try
    execute 'nnoremap <Plug>(vimbridge-run) <ScriptCmd>' . a:command . '<CR>'
    call mapset(extend(maparg('<Plug>(vimbridge-run)', 'n', 0, 1), {'sid': a:sid, 'scriptversion': 1}))
    execute "noautocmd normal \<Plug>(vimbridge-run)"
  finally
    nunmap <Plug>(vimbridge-run)
    noautocmd let &cpoptions = flags
  endtry
endfunction
