" Decides when something may take the user's keys or move their cursor: at once if they asked for it, and else when they
" pause. See turn.ts for `asking`.

let s:activity = g:vimbridge_imports.activity
let s:ask = g:vimbridge_imports.ask
let s:idle = g:vimbridge_imports.idle
let s:run = g:vimbridge_imports.run

let s:sid = expand('<SID>')

" A command of the user's

" The one whose handler runs: its `run` number, its `owner`, the count of `acts` at its key, and until when it `holds`.
let s:command = {}
let s:last_run = 0
" The last run that ended before the user had moved on.
let s:ended_in_time = 0

" Keys that follow a command at once may be meant for its question, which is a few calls away. So they are left unread
" for this long, unless the handler is done sooner.
let s:hold_seconds = 0.25
" A macro may run a slow command a thousand times, so after a hold that was in vain that command has none for a while.
let s:seconds_without_hold = 1.0

" Notes that a command runs now. `owner` is its Dictionary, which gets `next_hold`.
" Gives the number of this run, or 0 if it is not the user who runs it.
function s:Begin(owner) abort
  if state('xc') !=# '' || s:run.IsCommandRunning()
    return 0
  endif
  let s:last_run += 1
  call s:Start(s:last_run, a:owner)
  return s:last_run
endfunction

function s:Start(run, owner) abort
  call s:activity.Observe('command', 1)
  call s:activity.Accept()
  let now = s:activity.Now()
  let s:command = {'run': a:run, 'owner': a:owner, 'acts': s:activity.Acts(),
        \ 'holds': now < get(a:owner, 'next_hold', 0.0) ? 0.0 : now + s:hold_seconds}
endfunction

function s:End(run) abort
  if get(s:command, 'run', -1) == a:run
    let s:ended_in_time = s:command.acts == s:activity.Acts() ? a:run : 0
    let s:command = {}
    call s:activity.Unobserve('command')
  endif
endfunction

function s:EndRunOf(owner) abort
  if get(s:command, 'owner') is a:owner
    call s:End(s:command.run)
  endif
endfunction

" The Ex command that holds the keys. It is no function, whose end would take back a search that the handler has made.
function s:HoldCommand() abort
  return printf('while %sGoesOnHolding() | sleep 1m | endwhile', s:sid)
endfunction

function s:GoesOnHolding() abort
  if empty(s:command) || s:command.holds == 0.0
    return 0
  endif
  call s:activity.Accept()
  if !s:IsHolding()
    let [s:command.holds, s:command.owner.next_hold] = [0.0, s:activity.Now() + s:seconds_without_hold]
  endif
  return s:IsHolding()
endfunction

function s:IsHolding() abort
  return s:activity.Now() < get(s:command, 'holds', 0.0)
endfunction

function s:ReleaseKeys(run) abort
  if get(s:command, 'run', -1) == a:run && s:IsHolding()
    let s:command.holds = 0.0
    call s:activity.Accept()
  endif
endfunction

" Call it when the user has answered a question. They now expect its command to go on, as they did at its key.
function s:Resume(asking) abort
  if a:asking.run && get(s:command, 'run') == a:asking.run
    call s:Start(a:asking.run, s:command.owner)
    " After an operator, <Cmd> would be its motion.
    if mode(1) =~# '^[ni]$'
      call feedkeys("\<Cmd>" . s:HoldCommand() . "\<CR>", 'ni')
    else
      let s:command.holds = 0.0
    endif
  endif
endfunction

" Whether the user ran a command for this, but has moved on since.
function s:IsLate(asking) abort
  return s:ask.IsGivenUp(a:asking.question) || a:asking.run && a:asking.run != s:ended_in_time
        \ && [get(s:command, 'run'), get(s:command, 'acts')] != [a:asking.run, s:activity.Acts()]
endfunction

" Whether the user is waiting for this.
function s:IsExpected(asking) abort
  return s:ask.IsOpen(a:asking.question) || get(s:command, 'run', -1) == a:asking.run && !s:IsLate(a:asking)
endfunction

function s:IsAsked(asking) abort
  return s:IsExpected(a:asking) && (a:asking.question || s:IsHolding() || s:activity.IsCounted())
endfunction

" Taking turns

let s:turns = []
let s:ms_between_looks = 25
" People stop for longer between two words than between two commands, and longer still to think.
let s:pause_seconds = {'commands': 0.25, 'text': 0.75, 'thought': 3.0}

" Calls `turn.Go('asked')` or `turn.Go('paused')` once, from a timer. A turn also has `client`, `token`, `asking`, and what
" it `needs` of a user who has not asked:
"
"   'keys'         Vim waits for a key that a popup could take.
"   'normal_only'  Vim is in Normal mode, and can change windows.
"   'normal'       The same, or the user is in a terminal.
"   'any'          Nothing, as it will end their mode. It may have `seconds`, the longest that it waits in a quiet Vim.
"
" If it has `Drop`, that is called in place of `Go` once it is too late.
function s:Await(turn) abort
  let since = a:turn.needs ==# 'any' ? s:activity.RestingSince() : s:activity.Now()
  call add(s:turns, extend(a:turn, {'state': s:activity.State(), 'since': since, 'saw_typing': 0}))
  call s:idle.Every('turns', s:ms_between_looks, function('s:Look'))
  call timer_start(0, function('s:Look'))
endfunction

function s:Cancel(client, token) abort
  call filter(s:turns, '[v:val.client, v:val.token] !=# [a:client, a:token]')
  if empty(s:turns)
    call s:idle.Stop('turns')
  endif
endfunction

" One turn at each look, for it changes what the next one would find.
function s:Look(timer) abort
  for turn in s:turns
    let how = has_key(turn, 'Drop') && s:IsLate(turn.asking) ? 'late'
          \ : s:IsAsked(turn.asking) ? 'asked' : s:HasPaused(turn) ? 'paused' : ''
    if how !=# ''
      call s:Cancel(turn.client, turn.token)
      return how ==# 'late' ? turn.Drop() : turn.Go(how)
    endif
  endfor
endfunction

function s:HasPaused(turn) abort
  let [turn, state, now] = [a:turn, s:activity.State(), s:activity.Now()]
  if state !=# turn.state
    call extend(turn, {'state': state, 'since': now, 'saw_typing': 1})
  endif
  " While Vim waits for Node, keys may be piling up.
  if s:IsHolding() || s:ask.IsWaiting() || !s:IsReadyFor(turn.needs)
    let turn.since = now
    return 0
  endif
  " If a writer is taken out of Insert mode, the rest of their sentence runs as commands.
  let kind = !s:activity.IsTypingText() ? 'commands' : turn.needs ==# 'any' && turn.saw_typing ? 'thought' : 'text'
  let rested = now - turn.since
  return rested >= s:pause_seconds[kind] || !turn.saw_typing && rested >= get(turn, 'seconds', rested + 1)
endfunction

function s:IsReadyFor(needs) abort
  if a:needs ==# 'any'
    return 1
  elseif a:needs ==# 'keys'
    " Vim does not count these modes as safe, though it only waits for a key.
    return mode() !~# '[r!]' && state('ms') ==# '' && (state('S') ==# '' || mode(1) =~# '^n[oi]\|^[iR]v\=c' || pumvisible())
  elseif mode() ==# 't'
    return a:needs ==# 'normal' && state('mos') ==# '' && win_gettype() !=# 'popup'
  endif
  return mode(1) =~# '^nt\=$' && state('moSs') ==# '' && getcmdwintype() ==# ''
endfunction

" Changing windows in a turn

" Ends the mode that the user asked from. Keys of ours would come only after the ones that they have typed ahead.
function s:Leave() abort
  if mode() =~# "^[vVsS\<C-V>\<C-S>]"
    execute "normal! \<Esc>"
  elseif mode() =~# '[iR]' && !&insertmode
    stopinsert
  endif
endfunction

function s:Done() abort
  if mode() =~# '[iR]' && !&insertmode
    " Insert mode ends only later, and then takes the cursor one to the left.
    execute printf('autocmd InsertLeave * ++once if win_getid() == %d | call setpos(".", %s) | call s:activity.Accept() | endif',
          \ win_getid(), string(getcurpos()))
  endif
  call s:activity.Accept()
  " Vim may still be waiting for a key on behalf of the old window. This one sends it round its main loop, which redraws,
  " leaves a terminal's loop and acts on :startinsert. getchar() skips it, and a popup's filter cannot take it for text.
  if state('m') ==# ''
    call feedkeys("\<MouseMove>", 'n')
  endif
endfunction
