" Tells a client which lines of a buffer have changed, without waiting for it.
"
" Vim calls a listener in the middle of a command, when the text does not match the changes reported so far. So the
" listener only collects them, and they are sent once Vim waits. copy.ts describes the messages.

let s:buffer = g:vimbridge_imports.buffer
let s:core = g:vimbridge_imports.core
let s:unsent = g:vimbridge_imports.unsent
let s:values = g:vimbridge_imports.values

" By client and token.
let s:watches = {}
" By buffer: a list of its watches.
let s:by_buffer = {}
" One set of autocommands serves all watches. Another version of this script has its own.
let s:group = 'vimbridge_watch_' . matchstr(expand('<SID>'), '\d\+')

" More changes than this at once are sent as one range.
let s:max_ranges = 64
" The client fetches more lines than this itself, in chunks.
let s:max_lines = 2000
" Undo calls a listener for each line. Reading some lines again costs as much as one such call, so past this many
" calls, and one more for every so many lines of the buffer, we stop listening and read it again.
let s:calls_per_command = 100
let s:lines_per_call = 100
let s:reminder_wait = 1000

function s:Find(client, token) abort
  return get(s:watches, a:client . '_' . a:token, {})
endfunction

function s:Attach(client, token, buffer) abort
  call s:buffer.KeepLoaded(a:buffer)
  call s:CheckKind(a:buffer)
  " While it is `stale`, the client has yet to call Read(). It is `incomplete` when its `changes` are not all that
  " has happened.
  let watch = {'client': a:client, 'token': a:token, 'buffer': a:buffer, 'number': 0, 'stale': 1,
        \ 'changes': [], 'calls': 0, 'incomplete': 0, 'saves': 0, 'saving': 0, 'undo': [0, 0],
        \ 'tick': 0, 'newline': v:true, 'size': 0, 'listener': 0, 'timer': -1, 'reminder': -1}
  let s:watches[a:client . '_' . a:token] = watch
  let s:by_buffer[a:buffer] = get(s:by_buffer, a:buffer, []) + [watch]
  call s:Hook()
endfunction

" Also puts the autocommands back if a plugin has removed them.
function s:Hook() abort
  if exists('#' . s:group . '#SafeStateAgain') && exists('#' . s:group . '#BufUnload')
    return
  endif
  execute 'augroup' s:group
    autocmd!
    " Vim calls listeners only when it redraws.
    autocmd SafeState,SafeStateAgain * call s:OnIdle()
    " Not <buffer>, whose autocommands go when Vim gives an empty buffer's number to another file.
    autocmd BufUnload,BufReadPost * if !empty(s:watches) | call s:Each(expand('<abuf>'), 's:OnReload') | endif
    autocmd BufWritePre * call s:Each(expand('<abuf>'), 's:BeforeSave')
    autocmd BufWritePost * call s:Each(expand('<abuf>'), 's:AfterSave')
    autocmd OptionSet endofline,fixendofline,binary call s:Each(bufnr('%'), 's:FlushSoon')
  augroup END
endfunction

function s:Each(buffer, function) abort
  for watch in get(s:by_buffer, a:buffer, [])
    call call(a:function, [watch])
  endfor
endfunction

" The kinds of buffer whose every change Vim counts in b:changedtick.
function s:IsWatchable(buffer) abort
  return getbufvar(a:buffer, '&buftype') =~# '^\%(nofile\|nowrite\|acwrite\|help\|prompt\)\=$'
endfunction

function s:CheckKind(buffer) abort
  if !s:IsWatchable(a:buffer)
    throw printf('vimbridge(UNSUPPORTED): Buffer %d is a %s buffer, whose changes Vim does not report. Read it with '
          \ . 'getLines()', a:buffer, getbufvar(a:buffer, '&buftype'))
  endif
endfunction

function s:Detach(client, token) abort
  let watch = s:Find(a:client, a:token)
  if !empty(watch)
    call remove(s:watches, a:client . '_' . a:token)
    let s:by_buffer[watch.buffer] = filter(copy(s:by_buffer[watch.buffer]), 'v:val isnot watch')
    if empty(s:by_buffer[watch.buffer])
      call remove(s:by_buffer, watch.buffer)
    endif
    call listener_remove(watch.listener)
    call timer_stop(watch.timer)
    call timer_stop(watch.reminder)
  endif
  if empty(s:watches)
    call timer_stop(s:sweep_timer)
    call s:core.RemoveGroup(s:group)
  endif
endfunction

" The whole text, from which the messages after `number` go on. v:null in place of that if the watch has ended.
function s:Read(client, route, token) abort
  let watch = s:Find(a:client, a:token)
  if empty(watch) || !bufloaded(watch.buffer)
    return [0, [], v:null]
  endif
  call s:CheckKind(watch.buffer)
  call s:Restart(watch)
  let about = [watch.number, {'tick': watch.tick, 'finalNewline': watch.newline}]
  return s:buffer.Stream(a:client, a:route, watch.buffer, 1, v:null, about)
endfunction

" For when the client is about to get the whole text.
function s:Restart(watch) abort
  let buffer = a:watch.buffer
  " Some Vims drop a buffer's listeners when they unload it.
  call listener_remove(a:watch.listener)
  let a:watch.listener = listener_add(function('s:Collect', [a:watch]), buffer)
  call listener_flush(buffer)
  call extend(a:watch, {'changes': [], 'calls': 0, 'stale': 0, 'incomplete': 0, 'saves': 0, 'undo': s:UndoState(buffer),
        \ 'tick': s:buffer.Tick(buffer), 'newline': s:buffer.HasFinalNewline(buffer), 'size': s:buffer.Size(buffer)})
endfunction

" Noticing

function s:Collect(watch, buffer, start, end, added, changes) abort
  if a:watch.stale || a:watch.incomplete
    return
  endif
  call extend(a:watch.changes, a:changes)
  let a:watch.calls += 1
  if a:watch.calls == 1
    call s:FlushSoon(a:watch)
  elseif a:watch.calls > s:calls_per_command + a:watch.size / s:lines_per_call
    let a:watch.incomplete = 1
    " An older Vim would crash.
    if has('patch-8.2.3426')
      call listener_remove(a:watch.listener)
    endif
  endif
endfunction

function s:OnReload(watch) abort
  let a:watch.incomplete = 1
  call s:FlushSoon(a:watch)
endfunction

" Saving a modified buffer to its own file adds one to its tick.
function s:BeforeSave(watch) abort
  let a:watch.saving = getbufvar(a:watch.buffer, '&modified') && expand('<amatch>') ==# getbufinfo(a:watch.buffer)[0].name
endfunction

function s:AfterSave(watch) abort
  let [a:watch.saves, a:watch.saving] = [a:watch.saves + a:watch.saving, 0]
  call s:FlushSoon(a:watch)
endfunction

" The number of the buffer's undo step, and the highest that it has had. Vim tells these only of the current buffer.
function s:UndoState(buffer) abort
  return a:buffer == bufnr('%') ? [changenr(), undotree().seq_last] : [-1, -1]
endfunction

" Each change that a listener hears of adds one to the tick, and so do a save and an undo. Any other tick may be a
" reload, of which no listener hears, and inside an autocommand or under :noautocmd no event tells.
function s:IsTickExplained(watch, ticks, changes) abort
  let [step, highest] = a:watch.undo
  let unexplained = a:ticks - a:changes - a:watch.saves
  let a:watch.saves = 0
  if a:watch.buffer != bufnr('%')
    let a:watch.undo = [-1, -1]
  elseif unexplained == 0 && highest >= 0
    " undotree() would take too long for each key.
    let a:watch.undo = [changenr(), max([highest, changenr()])]
  else
    let a:watch.undo = s:UndoState(a:watch.buffer)
    " A reload makes a new undo step, or drops them all.
    let unexplained -= unexplained == 1 && a:watch.undo[1] == highest && a:watch.undo[0] != step
  endif
  return unexplained == 0
endfunction

" A hidden buffer can change, or go, with no event and no redraw. But Vim is idle after each call, and a look at all
" buffers would slow every one. So the more watches there are, the longer the time between two looks.
let s:seconds_per_watch = 0.0005
let s:swept = reltime()
let s:sweep_timer = -1

function s:OnIdle() abort
  let seconds = len(s:watches) * s:seconds_per_watch
  if reltimefloat(reltime(s:swept)) >= seconds
    let s:swept = reltime()
    return s:Sweep(s:sweep_timer)
  elseif empty(timer_info(s:sweep_timer))
    let s:sweep_timer = timer_start(float2nr(1000 * seconds) + 1, function('s:Sweep'))
  endif
  for watch in get(s:by_buffer, bufnr('%'), [])
    if !watch.stale && watch.tick != b:changedtick
      call s:Flush(watch, 0)
    endif
  endfor
endfunction

function s:Sweep(timer) abort
  call timer_stop(a:timer)
  for watch in s:Outdated(1)
    if !watch.stale
      call s:Flush(watch, 0)
    endif
  endfor
endfunction

" The watches whose client may lack something. `thorough` also finds the buffers that can no longer be watched.
def s:Outdated(thorough: number): list<any>
  var found: list<any> = []
  for watch in values(s:watches)
    if watch.stale == 1 || watch.incomplete == 1 || getbufvar(watch.buffer, 'changedtick', -1) != watch.tick
      add(found, watch)
    elseif thorough == 1 && (!bufloaded(watch.buffer) || getbufvar(watch.buffer, '&buftype') != '' && !s:IsWatchable(watch.buffer))
      add(found, watch)
    endif
  endfor
  return found
enddef

" For when SafeState does not come: during completion, say, or under 'eventignore'.
function s:FlushSoon(watch) abort
  if empty(timer_info(a:watch.timer))
    let a:watch.timer = timer_start(0, function('s:Flush', [a:watch]))
  endif
endfunction

" Sending. A CTRL-C can stop these functions anywhere, so they note that the client is up to date only once they have told
" it. Otherwise the next Flush() finds a tick that it cannot explain, and the client reads the buffer again.

function s:Flush(watch, timer) abort
  if s:IsBeingRead(a:watch.buffer)
    return
  elseif !bufloaded(a:watch.buffer) || !s:IsWatchable(a:watch.buffer) || !s:TellChanges(a:watch)
    call s:Invalidate(a:watch)
  endif
endfunction

" While Vim reads a file again, an autocommand finds the buffer blank. That is no text that the user ever had.
function s:IsBeingRead(buffer) abort
  return state('x') !=# '' && s:buffer.IsBlank(a:buffer) && !getbufvar(a:buffer, '&modified') && s:buffer.FileSize(a:buffer) > 0
endfunction

" For an event. Its handler may run before the client could read a buffer, so that is sent whole.
function s:FlushAll() abort
  for watch in empty(s:watches) ? [] : s:Outdated(0)
    let buffer = watch.buffer
    if !bufloaded(buffer) || !s:IsWatchable(buffer) || s:IsBeingRead(buffer)
      continue
    endif
    " The event may be a BufWritePost that comes before ours.
    if watch.saving && !getbufvar(buffer, '&modified')
      call s:AfterSave(watch)
    endif
    if !s:TellChanges(watch)
      call s:Restart(watch)
      call s:Tell(watch, s:Header(watch.tick, watch.newline) . s:values.EncodeStrings(getbufline(buffer, 1, '$')))
    endif
  endfor
endfunction

call s:unsent.SetSender(function('s:FlushAll'))

" Not with Encode(). Outside a :try, a CTRL-C in a :def stops only its caller, which would return 0 as the header.
function s:Header(tick, newline) abort
  return printf('n%d:t%d:', a:tick, a:newline ? 1 : 0)
endfunction

" Returns whether the changes were enough to bring the client up to date.
function s:TellChanges(watch) abort
  let [watch, buffer] = [a:watch, a:watch.buffer]
  call listener_flush(buffer)
  call timer_stop(watch.timer)
  let [changes, watch.changes, watch.calls, tick] = [watch.changes, [], 0, s:buffer.Tick(buffer)]
  if watch.stale || watch.incomplete || !s:IsTickExplained(watch, tick - watch.tick, len(changes))
    return 0
  endif
  let newline = s:buffer.HasFinalNewline(buffer)
  if tick == watch.tick && newline == watch.newline
    return 1
  elseif empty(changes)
    " A save changes no line, but the mirror wants its tick.
    let changes = [{'lnum': 1, 'end': 1, 'added': 0}]
  endif
  let ranges = len(changes) > s:max_ranges ? [s:Span(changes)] : s:Ranges(changes)
  let lines = 0
  for [first, end, added] in ranges
    let [watch.size, lines] = [watch.size + added, lines + end - first]
  endfor
  " The last line must be where the changes say that it is. They leave out the line that an emptied buffer keeps.
  if lines > s:max_lines || watch.size < 1 || len(getbufline(buffer, watch.size, watch.size + 1)) != 1
    return 0
  endif
  let text = s:Header(tick, newline)
  for [first, end, added] in ranges
    let text .= printf('n%d:n%d:', first, end - first - added) . s:values.EncodeStrings(getbufline(buffer, first, end - 1))
  endfor
  call s:Tell(watch, text)
  let [watch.tick, watch.newline] = [tick, newline]
  return 1
endfunction

" A range is [first, end, added]: the lines that are now from `first` to before `end` are new, and `added` more than
" they replace. These are in order, and apart.
function s:Ranges(changes) abort
  let ranges = []
  for change in a:changes
    let [above, below, first, end, added] = [[], [], change.lnum, change.end, change.added]
    for range in ranges
      if range[1] < change.lnum
        call add(above, range)
      elseif range[0] > change.end
        call add(below, [range[0] + change.added, range[1] + change.added, range[2]])
      else
        let [first, end, added] = [min([first, range[0]]), max([end, range[1]]), added + range[2]]
      endif
    endfor
    let ranges = above + [[first, end + change.added, added]] + below
  endfor
  return ranges
endfunction

" One range around all the changes.
function s:Span(changes) abort
  let [end, added] = [0, 0]
  for change in a:changes
    let [end, added] = [max([end, change.end]) + change.added, added + change.added]
  endfor
  return [min(map(copy(a:changes), 'v:val.lnum')), end, added]
endfunction

function s:Invalidate(watch) abort
  if !a:watch.stale
    call s:Tell(a:watch, 'z:')
  endif
  let [a:watch.stale, a:watch.changes] = [1, []]
endfunction

function s:Tell(watch, text) abort
  if has_key(s:by_buffer, a:watch.buffer)
    call s:Hook()
  endif
  if empty(timer_info(a:watch.reminder))
    let a:watch.reminder = timer_start(s:reminder_wait, function('s:Remind', [a:watch]), {'repeat': -1})
  endif
  let a:watch.number += 1
  call s:Send(a:watch, a:text)
endfunction

" A client sees by the numbers that a message was dropped, but not if it was the last one.
function s:Remind(watch, timer) abort
  call s:Send(a:watch, '')
endfunction

function s:Acknowledge(client, token, number) abort
  let watch = s:Find(a:client, a:token)
  if get(watch, 'number', -1) == a:number
    call timer_stop(watch.reminder)
  endif
endfunction

function s:Send(watch, text) abort
  if !s:core.Deliver(a:watch.client, a:watch.token, 'n' . a:watch.number . ':' . a:text)
    call s:Detach(a:watch.client, a:watch.token)
  endif
endfunction

defcompile
