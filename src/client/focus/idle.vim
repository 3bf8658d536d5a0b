" Calls functions whenever Vim is idle. That is how we notice a plugin's clean-up: timer_stopall(), popup_clear() and
" :mapclear tell nobody.

let s:core = g:vimbridge_imports.core

" By name: the function, and whether requests and timers call it too.
let s:checks = {}
let s:group = 'vimbridge_idle_' . matchstr(expand('<SID>'), '\d\+')
" By name: `id`, `ms` and `Callback`.
let s:timers = {}

" Calls Check(1) each time that Vim has run all keys. With `again`, also Check(0) after requests and timers, which costs
" every call some time.
function s:On(name, Check, again) abort
  let s:checks[a:name] = [a:Check, a:again]
  call s:Listen()
endfunction

function s:Off(name) abort
  if has_key(s:checks, a:name)
    unlet s:checks[a:name]
    call s:Listen()
  endif
endfunction

" Whether the function of that name is in fact called.
function s:IsOn(name) abort
  return has_key(s:checks, a:name) && exists('#' . s:group . '#SafeState') && &eventignore !~? 'all\|SafeState'
endfunction

function s:Listen() abort
  if empty(s:checks)
    return s:core.RemoveGroup(s:group)
  endif
  execute 'augroup' s:group
  augroup END
  " One that is replaced while it runs would run again.
  if !exists('#' . s:group . '#SafeState')
    execute 'autocmd' s:group 'SafeState * call s:Run(1)'
  endif
  if empty(filter(values(s:checks), 'v:val[1]'))
    execute 'autocmd!' s:group 'SafeStateAgain'
  elseif !exists('#' . s:group . '#SafeStateAgain')
    execute 'autocmd' s:group 'SafeStateAgain * call s:Run(0)'
  endif
endfunction

function s:Run(after_keys) abort
  for [Check, again] in values(s:checks)
    if a:after_keys || again
      call Check(a:after_keys)
    endif
  endfor
endfunction

" A repeating timer that only Stop() can stop. One that runs under that name goes on as it is.
function s:Every(name, ms, Callback) abort
  call extend(s:timers, {a:name: {'id': -1, 'ms': a:ms, 'Callback': a:Callback}}, 'keep')
  call s:StartTimers(0)
  call s:On('timers', function('s:StartTimers'), 1)
endfunction

function s:Stop(name) abort
  if has_key(s:timers, a:name)
    call timer_stop(remove(s:timers, a:name).id)
  endif
  if empty(s:timers)
    call s:Off('timers')
  endif
endfunction

function s:StartTimers(after_keys) abort
  for timer in filter(values(s:timers), 'empty(timer_info(v:val.id))')
    let timer.id = timer_start(timer.ms, timer.Callback, {'repeat': -1})
  endfor
endfunction
