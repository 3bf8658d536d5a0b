" Tells whether a buffer may be changed now.
"
" A command that has begun may have noted line numbers, and would use them on the wrong text after our change. So this
" lists what is known to be safe, and takes all else for busy. A reason is written to follow the server's name.

let s:ask = g:vimbridge_imports.ask
let s:core = g:vimbridge_imports.core
let s:feed = g:vimbridge_imports.feed
let s:run = g:vimbridge_imports.run

" The modes in which a user can rest between two commands.
let s:resting_modes = ['n', 'nt', 'v', 'V', "\<C-V>", 's', 'S', "\<C-S>", 'i', 'R', 'Rv', 'c', 'cr', 'ct', 't']

" Whether the request comes from the function that Vim is waiting for, which may write at once. `question` is the number
" of the question that its caller is answering, or 0.
function s:IsAwaited(question) abort
  return a:question && s:ask.IsWaitingFor(a:question)
endfunction

" Why that buffer may not be changed now, or ''. With no buffer: why not every buffer may.
function s:Reason(buffer = bufnr('%')) abort
  let running = s:Running()
  if running !=# ''
    return running
  endif
  let [mode, state] = [mode(1), state()]
  if s:AwaitsMotion() || a:buffer != bufnr('%') && s:IsCompleting() && eventhandler()
    return ''
  " Vim never marks a terminal window as safe after a key, for the key belongs to the job.
  elseif index(s:resting_modes, mode) < 0 || state =~# (mode ==# 't' ? '[moa]' : '[maS]')
    return s:Describe(mode)
  elseif mode !=# 't' && getcmdtype() !~# '^[:/?]\=$'
    return 'waits for the answer to a question'
  elseif state =~# 'o' && getcmdtype() !=# ''
    return 'has a command line half typed'
  elseif state =~# 'o' && !s:IsChangingText()
    return mode ==# 'i' ? 'inserts into a Visual block' : s:Describe(mode)
  endif
  return ''
endfunction

" What Vim is executing, as opposed to waiting for the user's keys, or ''.
function s:Running() abort
  let stack = s:run.OuterStack()
  if stack !=# '' && !s:IsOnlyHolding(stack)
    let function = matchstr(stack, '\%(^\|\.\.\)function \%(<SNR>\d\+_\)\=\zs[^[]\+')
    return function ==# '' ? 'runs a command, a script or an autocommand' : 'runs the function ' . function
  elseif mode() ==# '!'
    return 'runs a shell command'
  elseif state('xw') !=# ''
    return 'runs an autocommand, or waits for a job'
  elseif stack ==# '' && state('c') !=# ''
    return 'runs a timer or a callback'
  endif
  return s:IsTextLocked() ? 'evaluates a mapping or another expression, and has locked the text' : ''
endfunction

" Vim has no function for this. But it looks at the lock before it looks at a command's arguments, so a command that
" can never run tells by its error.
function s:IsTextLocked() abort
  try
    execute 'enew never'
  catch /^Vim\%((\a*)\)\=:E/
    return v:exception =~# ':E\%(523\|565\|578\):'
  endtry
endfunction

" An operator that waits for its motion has noted the cursor and nothing else. PinnedLines() keeps that position right.
function s:AwaitsMotion() abort
  return mode(1) =~# '^no' && state('ma') ==# ''
endfunction

" Whether the user rests in a completion, with or without a menu. Vim does not call that safe, for it has noted where the
" word starts. It keeps no such position in another buffer.
function s:IsCompleting() abort
  return state('m') ==# '' && (mode(1) =~# '^[iR]v\=c$' || getcmdtype() ==# ':' && wildmenumode() && state('o') ==# '')
endfunction

" The operator c is still pending while its text is typed. Only for a block does it come back to the lines that it noted.
function s:IsChangingText() abort
  " The black hole register does not tell what was deleted.
  let type = v:register ==# '_' ? visualmode() : getregtype(v:register)
  return mode() =~# '[iR]' && v:operator ==# 'c' && line("'[") == line("']") && type !~# "\<C-V>"
endfunction

function s:Describe(mode) abort
  if a:mode =~# '^no'
    return 'waits for the motion of the operator ' . v:operator
  elseif a:mode =~# '^ni'
    return 'waits for the command after CTRL-O'
  elseif a:mode =~# '^[iR].*[cx]' || pumvisible()
    return 'completes a word'
  elseif a:mode ==# 'r?'
    return 'waits for the answer to a question'
  elseif a:mode =~# '^r'
    return a:mode ==# 'rm' ? 'is at the more-prompt' : 'is at the hit-enter prompt'
  endif
  return 'is in the middle of a command'
endfunction

" Even between commands, Vim keeps some positions that no script can move. Empty if it keeps none in this buffer.
" Otherwise the text of the lines from `first` to `last` must stay, and the lines up to `numbered` keep their numbers.
function s:PinnedLines(buffer) abort
  if getcmdwintype() !=# '' && a:buffer == winbufnr(winnr('#'))
    " An operator or an insertion may be waiting behind it.
    let size = getbufinfo(a:buffer)[0].linecount
    return s:Pin('has the command-line window open', 1, size, size)
  elseif a:buffer != bufnr('%')
    return {}
  elseif getcmdtype() !=# '' && (&incsearch || getcmdtype() ==# ':' && getcmdline() =~# '\d')
    " 'incsearch' goes back to the line where it began, and a typed range may hold line numbers.
    return s:Pin('has a command line half typed', 1, 0, line('$'))
  elseif s:AwaitsMotion()
    return s:Pin(s:Describe(mode(1)), line('.'), line('.'), line('.'))
  elseif mode() ==# 'R'
    " Backspace brings back what was overwritten. Virtual Replace also counts the lines.
    return s:Pin('is in Replace mode', line('.'), line('.'), mode(1) ==# 'Rv' ? line('$') : 0)
  endif
  return {}
endfunction

function s:Pin(reason, first, last, numbered) abort
  return {'reason': a:reason, 'first': a:first, 'last': a:last, 'numbered': a:numbered}
endfunction

" Vim takes back its mark of a safe state when a timer runs :normal, and sets it again only after the next key. A user who
" rests then looks like one in the middle of a command. A key that does nothing has Vim decide anew.
"
" With 'autocomplete' a user who rests is also in a completion. One that shows no menu and has inserted nothing can end
" unnoticed, and their next key starts another.
function s:Refresh() abort
  let [mode, state] = [mode(1), state()]
  if state !~# 'S' || state =~# 'm' || s:Running() !=# ''
    return
  elseif mode =~# '^[iR]' && s:IsCompleting() && s:HasFoundNoWord()
    return s:feed.EndCompletion()
  elseif state =~# 'a' || index(s:resting_modes, mode) < 0
    return
  endif
  " The key would use up a count, or close the menu of a command line.
  if getcmdtype() !=# '' ? getcmdtype() =~# '[:/?]' && !wildmenumode() : mode =~# '[iR]' || v:count == 0 && state !~# 'o'
    call s:feed.Nothing()
  endif
endfunction

" In any other kind of completion, a key such as CTRL-F has a meaning that it would lose.
function s:HasFoundNoWord() abort
  let info = complete_info(['mode', 'items'])
  return info.mode ==# 'keyword' && !pumvisible() && (empty(v:completed_item) || empty(info.items))
endfunction

" Vim's time in milliseconds. A request may lie unread for long, as while a shell command runs, so a write carries its
" deadline by this clock.
function s:Clock() abort
  return float2nr(reltimefloat(reltime()) * 1000)
endfunction

" What a function of changeWhenSafe() in wait.ts returns in place of making its change, or {} if it may go on.
function s:Refusal(obstacle, deadline) abort
  return a:obstacle !=# '' || s:Clock() > a:deadline ? {'obstacle': a:obstacle, 'clock': s:Clock()} : {}
endfunction

" Holding the user's keys. Vim serves requests while it sleeps, and leaves typed keys for later.

let s:holds = {}

" Holds them until the client detaches the token. In a timer: the requests that came with this one are not served before
" it returns, and they may be the ones to end it.
function s:HoldKeys(client, token, seconds) abort
  let s:holds[a:client . a:token] = 1
  call s:core.OnDetach(a:client, a:token, {client, token -> remove(s:holds, client . token)})
  call timer_start(0, function('s:SleepWhileHeld', [a:client, a:token, a:seconds]))
endfunction

function s:SleepWhileHeld(client, token, seconds, timer) abort
  let start = reltime()
  try
    while has_key(s:holds, a:client . a:token) && reltimefloat(reltime(start)) < a:seconds
      sleep 1m
    endwhile
  finally
    call s:core.Detach(a:client, a:token)
  endtry
endfunction

" Whether nothing but that sleep is running.
function s:IsOnlyHolding(stack) abort
  return !empty(s:holds) && a:stack =~# '^function \%([^.]*SleepWhileHeld\[\d\+\]\%(\.\.\)\=\)\+$'
endfunction
