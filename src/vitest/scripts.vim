" Unloads the scripts that a test has sourced, so that the next test sources them as a new Vim would.
"
" All that is left of a legacy script is its variables and its functions, and without them its guards let it run again.
" But Vim never loads an autoload script twice, and deletes nothing of a Vim9 script.

let s:context = g:vimbridge_imports.context
let s:state = g:vimbridge_imports.state
let s:variables = g:vimbridge_imports.variables

" The `version` that getscriptinfo() gives for a Vim9 script.
let s:vim9 = 999999

" The ids of the scripts that have been seen, as keys.
let s:seen = {}
" What variables.vim has noted of each legacy script that was there at the start.
let s:notes = []
" The s: of each legacy script that came later.
let s:later_scopes = []
" The variables of each Vim9 script at the start.
let s:vim9_start = {}
" The scripts that have not been searched for a look-up of a highlight group, and one that has such a look-up.
let s:unread = []
let s:asks_for_groups = ''

function s:Remember() abort
  " File type detection is in autoload scripts. If a test were the first to load them, Vim would have to restart.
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
    " This gives up if a variable holds something whose changes a copy would not show.
    call s:variables.Note(variables)
  endfor
endfunction

function s:Restore() abort
  let new = s:NewScripts()
  for script in filter(copy(new), 'v:val.name =~# "/autoload/"')
    call s:state.GiveUp('a test loaded the autoload script ' . script.name)
  endfor
  for name in s:state.Differing(s:vim9_start, s:Vim9Scripts())
    let verb = has_key(s:vim9_start, name) ? 'changed a variable of' : 'loaded'
    call s:state.GiveUp(printf('a test %s the Vim9 script %s', verb, name))
  endfor
  let s:later_scopes += s:Scopes(new)
  call map(copy(s:later_scopes), 'filter(v:val, 0)')
  call map(copy(s:notes), 's:variables.Restore(v:val)')
endfunction

" Leaves out our own scripts, those that are imported but not yet loaded, and the second name of a linked one.
function s:Loaded() abort
  return filter(getscriptinfo(), '!v:val.autoload && !v:val.sourced && !s:context.IsOurScript(v:val.sid)')
endfunction

" The scripts that are seen for the first time.
function s:NewScripts() abort
  let new = filter(s:Loaded(), '!has_key(s:seen, v:val.sid)')
  for script in new
    let s:seen[script.sid] = 1
    call add(s:unread, script.name)
  endfor
  return new
endfunction

" The s: of each legacy script. getscriptinfo() gives only a copy, so each script is made to hand over its own.
function s:Scopes(scripts) abort
  let scopes = []
  for script in filter(copy(a:scripts), 'v:val.version != s:vim9')
    call s:context.RunInScript(script.sid, 'let g:vimbridge_scope = s:')
    call add(scopes, remove(g:, 'vimbridge_scope'))
  endfor
  return scopes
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
