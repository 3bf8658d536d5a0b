" Tells a client which lines of a buffer have changed, without waiting for it.
"
" Vim calls a listener in the middle of a command, when the text does not match the changes reported so far. So the
" listener only collects them, and they are sent once Vim waits. copy.ts describes the messages.

let s:buffer = g:vimbridge_imports.buffer
let s:core = g:vimbridge_imports.core
let s:values = g:vimbridge_imports.values

" By autocommand group: one for each watch.
let s:watches = {}

" More changes than this at once are sent as one range.
let s:max_ranges = 64
" The client fetches more lines than this itself, in chunks.
let s:max_lines = 2000
let s:reminder_wait = 1000

function s:Group(client, token) abort
  return 'vimbridge_' . a:client . '_' . a:token
endfunction

function s:Find(client, id) abort
  return get(filter(values(s:watches), 'v:val.client ==# a:client && v:val.id == a:id'), 0, {})
endfunction

function s:Attach(client, token, buffer, id) abort
  call s:buffer.KeepLoaded(a:buffer)
  let group = s:Group(a:client, a:token)
  " While it is `stale`, the client has yet to call Read().
  let s:watches[group] = {'client': a:client, 'token': a:token, 'id': a:id, 'buffer': a:buffer, 'number': 0, 'stale': 1,
        \ 'changes': [], 'reloaded': 0, 'tick': 0, 'size': 0, 'listener': 0, 'timer': -1, 'reminder': -1}
  execute 'augroup' group
  augroup END
  let command = printf('if exists("s:watches.%s") | call %%s(s:watches.%s) | endif', group, group)
  " Vim calls listeners only when it redraws.
  execute 'autocmd' group 'SafeState,SafeStateAgain *' printf(command, 's:Check')
  " Not <buffer>, whose autocommands go when Vim gives an empty buffer's number to another file.
  execute 'autocmd' group 'BufUnload,BufReadPost *' printf(command, 's:OnReload')
  execute 'autocmd' group 'BufWritePost *' printf(command, 's:OnWritten')
endfunction

function s:Detach(client, token) abort
  let group = s:Group(a:client, a:token)
  if has_key(s:watches, group)
    let watch = remove(s:watches, group)
    call listener_remove(watch.listener)
    call timer_stop(watch.timer)
    call timer_stop(watch.reminder)
  endif
  call s:core.RemoveGroup(group)
endfunction

" The whole text, from which the messages after `number` go on. v:null in place of that if the watch has ended.
function s:Read(client, route, id) abort
  let watch = s:Find(a:client, a:id)
  if empty(watch) || !bufloaded(watch.buffer)
    return [0, [], v:null]
  endif
  " Some Vims drop a buffer's listeners when they unload it.
  call listener_remove(watch.listener)
  let watch.listener = listener_add(function('s:Collect', [watch]), watch.buffer)
  call listener_flush(watch.buffer)
  call extend(watch, {'changes': [], 'stale': 0, 'reloaded': 0,
        \ 'tick': s:buffer.Tick(watch.buffer), 'size': s:buffer.Size(watch.buffer)})
  return s:buffer.Stream(a:client, a:route, watch.buffer, 1, v:null, [watch.number, watch.tick])
endfunction

" Noticing

function s:Collect(watch, buffer, start, end, added, changes) abort
  if !a:watch.stale
    call extend(a:watch.changes, a:changes)
    call s:FlushSoon(a:watch)
  endif
endfunction

function s:OnReload(watch) abort
  if str2nr(expand('<abuf>')) == a:watch.buffer
    let a:watch.reloaded = 1
    call s:FlushSoon(a:watch)
  endif
endfunction

" Writing counts as a change, of no line.
function s:OnWritten(watch) abort
  if str2nr(expand('<abuf>')) == a:watch.buffer
    call s:Collect(a:watch, 0, 0, 0, 0, [{'lnum': 1, 'end': 1, 'added': 0}])
  endif
endfunction

function s:Check(watch) abort
  if !a:watch.stale && (!bufloaded(a:watch.buffer) || getbufvar(a:watch.buffer, 'changedtick') != a:watch.tick)
    call s:Flush(a:watch, 0)
  endif
endfunction

" For when SafeState does not come: during completion, say, or under 'eventignore'.
function s:FlushSoon(watch) abort
  if empty(timer_info(a:watch.timer))
    let a:watch.timer = timer_start(0, function('s:Flush', [a:watch]))
  endif
endfunction

" Sending

function s:Flush(watch, timer) abort
  let [watch, buffer] = [a:watch, a:watch.buffer]
  if !bufloaded(buffer)
    " Read() will tell the client.
    return watch.stale ? 0 : s:Invalidate(watch)
  endif
  call listener_flush(buffer)
  call timer_stop(watch.timer)
  let [changes, watch.changes, tick] = [watch.changes, [], s:buffer.Tick(buffer)]
  if watch.stale
    return
  elseif watch.reloaded || empty(changes)
    " No listener hears of a reload, and under :noautocmd only the tick tells.
    return watch.reloaded || tick != watch.tick ? s:Invalidate(watch) : 0
  endif
  let ranges = len(changes) > s:max_ranges ? [s:Span(changes)] : s:Ranges(changes)
  let lines = 0
  for [first, end, added] in ranges
    let [watch.size, lines] = [watch.size + added, lines + end - first]
  endfor
  " The last line must be where the changes say that it is. They leave out the line that an emptied buffer keeps.
  if lines > s:max_lines || watch.size < 1 || len(getbufline(buffer, watch.size, watch.size + 1)) != 1
    return s:Invalidate(watch)
  endif
  let [watch.tick, text] = [tick, 'n' . tick . ':']
  for [first, end, added] in ranges
    let text .= printf('n%d:n%d:', first, end - first - added) . s:values.EncodeStrings(getbufline(buffer, first, end - 1))
  endfor
  call s:Tell(watch, text)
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
  let [a:watch.stale, a:watch.changes] = [1, []]
  call s:Tell(a:watch, 'z:')
endfunction

function s:Tell(watch, text) abort
  let a:watch.number += 1
  if empty(timer_info(a:watch.reminder))
    let a:watch.reminder = timer_start(s:reminder_wait, function('s:Remind', [a:watch]), {'repeat': -1})
  endif
  call s:Send(a:watch, a:text)
endfunction

" A client sees by the numbers that a message was dropped, but not if it was the last one.
function s:Remind(watch, timer) abort
  call s:Send(a:watch, '')
endfunction

function s:Acknowledge(client, id, number) abort
  let watch = s:Find(a:client, a:id)
  if get(watch, 'number', -1) == a:number
    call timer_stop(watch.reminder)
  endif
endfunction

function s:Send(watch, text) abort
  if !s:core.Deliver(a:watch.client, a:watch.token, 'n' . a:watch.number . ':' . a:text)
    call s:Detach(a:watch.client, a:watch.token)
  endif
endfunction
