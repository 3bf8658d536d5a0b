" Feeds Vim a few keys of our own, for what only its main loop can do, and hides them from the user and their plugins.
"
" Keys that do not count as typed go into no recording, and these go into nothing that `.` repeats. That leaves popup
" filters and KeyInputPre, from which they are hidden until Vim has read them.

let s:filters = g:vimbridge_imports.filters
let s:idle = g:vimbridge_imports.idle

let s:script = expand('<SID>')
" The keys to hide, as a filter gets them.
let s:hidden = []
let s:ignores_event = 0

" Calls a function before Vim reads the user's next key. Vim must be between commands.
function s:Call(function) abort
  let s:Pending = a:function
  call s:Feed(["\<Cmd>"], "\<Cmd>call " . s:script . "RunPending()\<CR>", 'n')
endfunction

function s:RunPending() abort
  call s:Unhide()
  call s:Pending()
endfunction

" For a function of Call(): presses keys, and then calls the next function.
function s:Press(keys, then) abort
  call s:Call(a:then)
  call s:Feed(split(a:keys, '\zs'), a:keys, 'n')
endfunction

" Sends Vim round its main loop if it is between commands, and does nothing if it is not. getchar() and a command that
" waits for a character skip <Ignore>. Insert mode and the command line skip it too, so there it is mapped.
function s:Nothing() abort
  call s:FeedSkippable('""')
endfunction

" Ends Insert mode's completion, and leaves the text that the user has typed. Like Nothing(), it suits any moment.
function s:EndCompletion() abort
  call s:FeedSkippable('mode(1) =~# "^[iR].*c" ? nr2char(5) : ""')
endfunction

" `keys` is an expression, which Vim evaluates only where it would read a command.
function s:FeedSkippable(keys) abort
  " With <script>, :mksession leaves it out.
  execute 'noremap! <script> <special> <silent> <expr> <M-C-Ignore> <SID>AndUnhide(' . a:keys . ')'
  call s:Feed(["\<M-C-Ignore>"], "\<M-C-Ignore>", 'm')
endfunction

function s:AndUnhide(keys) abort
  call s:Hide([a:keys, "\<Cmd>"])
  return a:keys . "\<Cmd>call " . s:script . "Unhide()\<CR>"
endfunction

" Whether Normal() loses none of the user's keys now. Before 8.2.2961, :normal drops those that come while it runs.
" feedkeys() keeps them, but it would also run the keys that wait, and it does not go back to any other mode.
function s:IsNormalSafe() abort
  return has('patch-8.2.2961') || mode(1) =~# "^[nvVsS\<C-V>\<C-S>]$" && state('mo') ==# ''
endfunction

" Runs keys at once, as :normal! does.
function s:Normal(keys) abort
  if has('patch-8.2.2961') || !s:IsNormalSafe()
    execute 'normal!' a:keys
    return
  endif
  call s:Hide(split(a:keys, '\zs') + ["\<Cmd>"])
  try
    call feedkeys(a:keys, 'nx')
  finally
    call s:Unhide()
  endtry
endfunction

function s:Feed(hidden, keys, flags) abort
  call s:Hide(a:hidden)
  " A key that Vim skips or drops calls nothing of ours.
  call s:idle.Every('feed', 0, {-> state('m') ==# '' ? s:Unhide() : 0})
  call feedkeys(a:keys, 'i' . a:flags)
endfunction

function s:Hide(keys) abort
  let s:hidden += a:keys
  call s:filters.Hide('feed', s:hidden, {})
  if exists('#KeyInputPre') && &eventignore !~? 'KeyInputPre'
    let s:ignores_event = 1
    set eventignore+=KeyInputPre
  endif
endfunction

function s:Unhide() abort
  call s:idle.Stop('feed')
  let s:hidden = []
  call s:filters.Unhide('feed')
  if s:ignores_event
    let s:ignores_event = 0
    set eventignore-=KeyInputPre
  endif
  if !empty(maparg('<M-C-Ignore>', 'i'))
    unmap! <special> <M-C-Ignore>
  endif
endfunction
