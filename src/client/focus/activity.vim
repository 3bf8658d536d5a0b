" Tells what the user has been doing. Vim has no event for a key, so this looks at all that a key can change.

let s:core = g:vimbridge_imports.core
let s:idle = g:vimbridge_imports.idle

" Who wants to know, by name.
let s:observers = {}
" The last State(), how often keys have changed it, and when they last did or may have.
let [s:state, s:acts, s:acted_at] = [[], 0, 0.0]

function s:Now() abort
  return reltimefloat(reltime())
endfunction

" A job's output moves a terminal's cursor too, but mostly from line to line.
function s:State() abort
  return [win_getid(), bufnr(), b:changedtick, getcurpos()[1 : 3], mode(1), getcmdline(), getcmdpos(),
        \ mode() ==# 't' ? term_getcursor('')[1] : 0]
endfunction

" Counts the user's acts until Unobserve(). Unless it is `exact`, a request's change counts too if any key follows it.
function s:Observe(name, exact) abort
  if !s:IsObserving()
    let [s:state, s:acted_at] = [s:State(), s:Now()]
  endif
  let s:observers[a:name] = a:exact
  call s:idle.On('activity', function('s:Note'), max(s:observers))
endfunction

function s:Unobserve(name) abort
  call filter(s:observers, 'v:key !=# a:name')
  if empty(s:observers)
    call s:idle.Off('activity')
  else
    call s:idle.On('activity', function('s:Note'), max(s:observers))
  endif
endfunction

function s:IsObserving() abort
  return s:idle.IsOn('activity')
endfunction

function s:Note(after_keys) abort
  let state = s:State()
  if a:after_keys && state !=# s:state
    let [s:acts, s:acted_at] = [s:acts + 1, s:Now()]
  endif
  let s:state = state
endfunction

" Notes that Vim is as it is through no new act of the user's.
function s:Accept() abort
  let [s:state, s:acted_at] = [s:State(), 0.0]
endfunction

function s:Acts() abort
  return s:acts
endfunction

" Whether nothing has happened that is not counted yet, such as half a command.
function s:IsCounted() abort
  return state('mS') ==# '' && s:State() ==# s:state
endfunction

" Since when the user has been at rest, as far as is known.
function s:RestingSince() abort
  if mode(1) !=# 'n' || state('moS') !=# ''
    return s:Now()
  endif
  " Nobody is at work in a Vim that has only its empty buffer.
  let is_blank = bufname() ==# '' && !&modified && getline(1, 2) ==# [''] && len(getwininfo()) == 1
  return is_blank ? 0.0 : s:IsObserving() ? s:acted_at : s:Now()
endfunction

function s:IsTypingText() abort
  return mode() =~# "[iRctsS\<C-S>]"
endfunction

" Keeps the count going for as long as an attachment lasts, so that its client need not watch for a pause each time.
function s:ObserveFor(client, token) abort
  call s:core.OnDetach(a:client, a:token, {client, token -> s:Unobserve(client . ' ' . token)})
  call s:Observe(a:client . ' ' . a:token, 0)
endfunction
