" The user's half-done command: what a change to a buffer must leave alone, and what it must do for their undo.

" Where Vim has noted positions that no script can move. Empty if it has none in this buffer. Otherwise the text of the
" lines from `first` to `last` must stay, the lines up to `numbered` must keep their numbers, and `reason` follows the
" server's name in a message.
function s:Busy(buffer) abort
  let [mode, here, end] = [mode(1), line('.'), line('$')]
  if getcmdwintype() !=# '' && a:buffer == winbufnr(winnr('#'))
    return s:Guard('has the command-line window open', 1, 0, getbufinfo(a:buffer)[0].linecount)
  elseif a:buffer != bufnr('%')
    return {}
  elseif getcmdtype() !=# ''
    return s:BusyOnCommandLine(end)
  elseif mode =~# '^no'
    return s:Guard('waits for the motion of the operator ' . v:operator, here, here, here)
  elseif mode ==# 'r?'
    " The range of a :s///c is not to be had, and a match may go on below the cursor.
    return s:Guard('waits for the answer to a question', here, @/ =~# '\\[n_]' ? end : here, end)
  elseif mode ==# 'rm'
    return s:Guard('is at the more-prompt', 1, 0, end)
  elseif mode =~# '^ni'
    return s:Guard('waits for the command after CTRL-O', here, here, here)
  elseif mode =~# '^[iR].*[cx]' || pumvisible()
    return s:Guard('completes a word', here, here, here)
  elseif mode =~# '^R'
    " Backspace brings back what was overwritten. Virtual Replace also counts the lines.
    return s:Guard('is in Replace mode', here, here, mode ==# 'Rv' ? end : 0)
  elseif mode ==# 'i' && state('o') !=# '' && visualmode() ==# "\<C-V>" && here == line("'<")
    return s:Guard('inserts into a Visual block', here, line("'>"), line("'>"))
  endif
  return {}
endfunction

" Plain commands and searches start from the cursor, wherever it is by then. But 'incsearch' goes back to where it was,
" a typed range may hold line numbers, and who knows what the script behind an input() has noted.
function s:BusyOnCommandLine(end) abort
  let reason = 'has a command line half typed'
  if state('o') !=# '' || getcmdtype() ==# '='
    return s:Guard(reason, 1, a:end, a:end)
  elseif &incsearch || getcmdtype() !~# '[:/?]' || getcmdtype() ==# ':' && getcmdline() =~# '\d'
    return s:Guard(reason, 1, 0, a:end)
  endif
  return {}
endfunction

function s:Guard(reason, first, last, numbered) abort
  return {'reason': a:reason, 'first': a:first, 'last': a:last, 'numbered': a:numbered}
endfunction

" Call this after a :normal. Select mode and the hit-enter prompt put the user's next key back to be read again, and
" would put the last key of the :normal in its place. Any key in between ends that.
function s:AfterNormal() abort
  if mode() =~# "^[sS\<C-S>r]" || state('s') !=# ''
    call feedkeys("\<Ignore>", 'in')
  endif
endfunction

" Undo

function s:IsTyping(buffer) abort
  return a:buffer == bufnr('%') && mode() =~# '[iR]'
endfunction

" A change is an undo step of its own, or part of the step of a user who is typing there. Call these two around it.
function s:BeginChange(buffer) abort
  if !s:IsTyping(a:buffer)
    " Setting 'undolevels' ends a step.
    noautocmd call setbufvar(a:buffer, '&undolevels', getbufvar(a:buffer, '&l:undolevels'))
  endif
  return getbufvar(a:buffer, 'changedtick')
endfunction

function s:EndChange(buffer, tick) abort
  if !s:IsTyping(a:buffer)
    call s:BeginChange(a:buffer)
  elseif b:changedtick != a:tick
    call s:ResumeTyping()
  endif
endfunction

" Insert mode saves the cursor's line for undo once, and counts on nobody else changing the buffer: the lines that are
" typed or joined later would be booked to our change, and undo would damage the text. CTRL-G u has it start afresh.
" But after CTRL-V or CTRL-R those keys would be text. So they are mapped to a kind of <Ignore>, which such a command
" skips, and which is sent until it arrives.

let s:marker_name = '<M-C-Ignore>'
let s:marker = eval('"\' . s:marker_name . '"')
let s:marker_timer = -1
let s:marker_wait = 50

function s:ResumeTyping() abort
  " Meanwhile, what Vim does after an autocommand: an empty last entry for undo, below the cursor, takes new lines.
  keepjumps call append('.', '')
  keepjumps call deletebufline('%', line('.') + 1)
  " With <script>, :mksession leaves it out.
  execute 'inoremap <script> <special> <silent>' s:marker_name '<C-G>u<Cmd>call <SID>Resumed()<CR>'
  call timer_stop(s:marker_timer)
  let s:marker_timer = timer_start(s:marker_wait, function('s:SendMarker'), {'repeat': -1})
  call s:SendMarker(0)
endfunction

function s:SendMarker(timer) abort
  if mode() !~# '[iR]' && getcmdtype() !=# '='
    call s:ForgetMarker()
  elseif mode(1) =~# '^\%(i\|Rv\=\)$' && !&paste && !pumvisible() && (!a:timer || state('m') ==# '')
    call feedkeys(s:marker, 'im')
  endif
endfunction

function s:Resumed() abort
  call s:ForgetMarker()
  " E790, if an undo came in between.
  call s:Quietly('undojoin')
endfunction

function s:ForgetMarker() abort
  call timer_stop(s:marker_timer)
  " E31, if the mappings were cleared.
  call s:Quietly('iunmap <special> ' . s:marker_name)
endfunction

function s:Quietly(command) abort
  try
    execute a:command
  catch /:E\%(31\|790\):/
  endtry
endfunction
