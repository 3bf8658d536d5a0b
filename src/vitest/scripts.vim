" Unloads the scripts that a test has sourced, so that the next test sources them as a new Vim would.
"
" All that is left of a legacy script is its variables and its functions, and without them its guards let it run again.
" But Vim never loads an autoload script twice, and deletes nothing of a Vim9 script.

let s:state = g:vimbridge_imports.state
let s:variables = g:vimbridge_imports.variables

let s:vim9 = 999999
let s:own_scripts = s:state.OwnScripts()

" Where vimbridge writes scripts of its own.
let s:own_directories = []
" By script id.
let s:seen = {}
" What variables.vim has noted of each legacy script that was there at the start.
let s:notes = []
" The s: of each legacy script that came later.
let s:later_scopes = []
let s:vim9_start = {}
" The scripts that have not been searched for a look-up of a highlight group, and one that has such a look-up.
let s:unread = []
let s:asks_for_groups = ''

function s:Remember(directory) abort
  let s:own_directories = [a:directory, resolve(fnamemodify(tempname(), ':h'))]
  " File type detection is in autoload scripts, and would cost most tests their Vim.
  if exists('g:did_load_filetypes')
    for name in ['ft', 'script']
      if empty(getscriptinfo({'name': '/autoload/dist/' . name . '\.vim$'}))
        execute 'runtime autoload/dist/' . name . '.vim'
      endif
    endfor
  endif
  let s:notes = map(s:Scopes(s:NewScripts()), 's:variables.Note(v:val)')
  let s:vim9_start = s:Vim9Scripts()
  for variables in values(s:vim9_start)
    " Only to give up on what a copy cannot show.
    call s:variables.Note(variables)
  endfor
endfunction

function s:Restore() abort
  let new = s:NewScripts()
  for script in filter(copy(new), 'v:val.name =~# "/autoload/"')
    call s:state.GiveUp('a test loaded the autoload script ' . script.name)
  endfor
  for name in s:state.Differing(s:vim9_start, s:Vim9Scripts())
    let deed = has_key(s:vim9_start, name) ? 'changed a variable of' : 'loaded'
    call s:state.GiveUp(printf('a test %s the Vim9 script %s', deed, name))
  endfor
  let s:later_scopes += s:Scopes(new)
  call map(copy(s:later_scopes), 'filter(v:val, 0)')
  call map(copy(s:notes), 's:variables.Restore(v:val)')
endfunction

" Without those that are imported and not yet loaded, and without second names.
function s:Loaded() abort
  return filter(getscriptinfo(), '!v:val.autoload && !v:val.sourced && !has_key(s:own_scripts, v:val.sid)')
endfunction

" A plugin may source a temporary file too, but that bears our name neither itself nor in a function.
function s:IsOurs(script) abort
  return index(s:own_directories, fnamemodify(a:script.name, ':h')) >= 0 && (a:script.name =~# '/\d\+-vimbridge-[^/]*$'
        \ || match(getscriptinfo({'sid': a:script.sid})[0].functions, '\CVimbridge_') >= 0)
endfunction

" Those that are seen for the first time, and are not ours.
function s:NewScripts() abort
  let new = []
  for script in filter(s:Loaded(), '!has_key(s:seen, v:val.sid)')
    let s:seen[script.sid] = 1
    if s:IsOurs(script)
      let s:own_scripts[script.sid] = 1
    else
      call add(new, script)
      call add(s:unread, script.name)
    endif
  endfor
  return new
endfunction

" The s: of each legacy one.
function s:Scopes(scripts) abort
  let flags = &cpoptions
  noautocmd set cpoptions&vim
  try
    return map(filter(copy(a:scripts), 'v:val.version != s:vim9'), 's:Scope(v:val.sid)')
  finally
    noautocmd let &cpoptions = flags
  endtry
endfunction

" getscriptinfo() gives only a copy. <ScriptCmd> runs in the script that its mapping names.
function s:Scope(sid) abort
  nnoremap <Plug>(vimbridge-scope) <ScriptCmd>let g:vimbridge_scope = s:<CR>
  call mapset(extend(maparg('<Plug>(vimbridge-scope)', 'n', 0, 1), {'sid': a:sid, 'scriptversion': 1}))
  execute "noautocmd normal \<Plug>(vimbridge-scope)"
  nunmap <Plug>(vimbridge-scope)
  return remove(g:, 'vimbridge_scope')
endfunction

" A copy of the variables of each, by its path. Compiled code points at them, so they can only be watched.
function s:Vim9Scripts() abort
  let scripts = {}
  for script in filter(s:Loaded(), 'v:val.version == s:vim9')
    let scripts[script.name] = getscriptinfo({'sid': script.sid})[0].variables
  endfor
  return scripts
endfunction

" The path of a loaded script that asks whether a highlight group exists, or ''.
function s:AsksForGroups() abort
  while s:asks_for_groups ==# '' && !empty(s:unread)
    let path = remove(s:unread, -1)
    if filereadable(path) && match(readfile(path), '\C\<\%(hlexists\|hlID\|highlight_exists\)(') >= 0
      let s:asks_for_groups = path
    endif
  endwhile
  return s:asks_for_groups
endfunction
