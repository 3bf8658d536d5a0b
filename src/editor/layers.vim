" Keeps layers on their text. A layer is the diagnostics, or the decorations, that one owner has set in one buffer.
"
" Vim moves properties and signs with the text. But a reload or setline() drops properties, an undo brings back old ones,
" and a sign outlives its line. So when a change is over the client is told, and places its layers anew.

let s:core = g:vimbridge_imports.core
let s:diagnostics = g:vimbridge_imports.diagnostics
let s:props = g:vimbridge_imports.props
let s:repair = g:vimbridge_imports.repair
let s:values = g:vimbridge_imports.values

" By number. Each has its `number`, its `layers`, and its `attachments`, one for each client. Of its ticks, `seen` is the
" latest that was noticed, and `settled` the latest that the clients were told of. `lifted` says which properties
" Lift() has taken out. `repaired` is its tick and size at the last Repair(), and `newest` the highest undo step so far.
"
" A layer has its `attachment`, its `key` there, the `tick` at which it was placed, `styles` and `items`. A style is
" {place, highlight, priority}. An item is [line, column, end line, end column, index of its style, text], and they are
" in the order of the text. For a layer with an `owner`, see diagnostics.vim.
let s:buffers = {}
" By the name that the client gave it, and by client and token.
let s:attachments = {}

let s:group = 'vimbridge_layers_' . matchstr(expand('<SID>'), '\d\+')
" TextChanged would miss a change from Node until the user's next key, so it is SafeState that notes changes.
let s:hooks = {
      \ 'ColorScheme *': 's:diagnostics.DefineHighlights()',
      \ 'SafeState,SafeStateAgain *': 's:NoteChanges()',
      \ 'BufReadPost *': 's:OnRead(str2nr(expand("<abuf>")))',
      \ 'BufWipeout *': 's:OnWipeout(str2nr(expand("<abuf>")))',
      \ 'TextChanged,TextChangedI,TextChangedP,InsertLeave *': 's:Repair()',
      \ 'CursorMoved *': 's:Repair() | call s:ShowMessages()',
      \ 'InsertEnter,CursorMovedI *': 's:Repair() | call s:CutAtCursor() | call s:diagnostics.HideMessages()',
      \ 'BufLeave,WinLeave *': 's:diagnostics.HideMessages()',
      \ 'CmdlineLeave [:@]': 's:Lift(s:repair.InTheWayOf(getcmdtype(), getcmdline()))',
      \ 'BufEnter *': 's:Lift(s:lifting)'}
" Only for inline text, because any InsertCharPre slows typing down.
let s:inline_hooks = {
      \ 'InsertCharPre *': 's:repair.BeforeTyping()',
      \ 'ModeChanged *:no': 's:Lift(s:repair.MayFormat() ? "all" : "")'}

" A daemon that checks again after a change has this long to do so, which saves placing the old layer again.
let s:settle_ms = 200
let s:timer = 0
" A macro is not slowed by more repairs than this: the properties are lifted for the rest of it.
let s:most_repair_seconds = 0.1
let s:repair_seconds = 0.0
" What was lifted since Vim last waited for the user. A command such as :cdo goes on in other buffers.
let s:lifting = ''
" The message at the cursor is for Normal mode. One that comes in another mode waits for it.
let s:owes_message = 0

function s:Attach(client, token, name, number) abort
  if !bufexists(a:number)
    throw 'vimbridge(NO_BUFFER): There is no buffer ' . a:number
  elseif !has_key(s:buffers, a:number)
    let s:buffers[a:number] = {'number': a:number, 'layers': {}, 'attachments': {}, 'seen': 0, 'lifted': '',
          \ 'settled': getbufvar(a:number, 'changedtick'), 'repaired': [0, 0], 'newest': 0}
  endif
  let attachment = {'name': a:name, 'client': a:client, 'token': a:token, 'number': a:number}
  let s:buffers[a:number].attachments[a:name] = attachment
  call extend(s:attachments, {a:name: attachment, a:client . ' ' . a:token: attachment})
  call s:Hook(s:hooks)
endfunction

function s:Detach(client, token) abort
  if !has_key(s:attachments, a:client . ' ' . a:token)
    return
  endif
  let attachment = remove(s:attachments, a:client . ' ' . a:token)
  let buffer = s:buffers[attachment.number]
  unlet s:attachments[attachment.name] buffer.attachments[attachment.name]
  for name in keys(filter(copy(buffer.layers), 'v:val.attachment is attachment'))
    call s:Erase(buffer, remove(buffer.layers, name), 1)
  endfor
  call s:props.Trim(buffer.number, 1)
  call s:Publish(buffer)
  if empty(buffer.attachments)
    unlet s:buffers[buffer.number]
  endif
  if empty(s:buffers)
    call timer_stop(s:timer)
    call s:core.RemoveGroup(s:group)
  endif
endfunction

" Adds those that are missing, as after a plugin's clean-up.
function s:Hook(hooks) abort
  for [where, call] in items(a:hooks)
    let [events, pattern] = split(where, " ")
    for event in filter(split(events, ','), '!exists("#" . s:group . "#" . v:val)')
      execute 'augroup' s:group
        execute 'autocmd' event pattern 'call' call
      augroup END
    endfor
  endfor
endfunction

" Placing

" Returns false, and does nothing, if the buffer no longer has the layer's tick. The items' `numbers` come as JSON, which
" Vim reads several times as fast as a List. A layer without items stays, for an undo may bring their text back.
function s:Set(name, layer, numbers, texts) abort
  let attachment = get(s:attachments, a:name, {})
  if empty(attachment) || !bufexists(attachment.number)
    return v:true
  endif
  let [buffer, number] = [s:buffers[attachment.number], attachment.number]
  let places = mapnew(a:layer.styles, 'v:val.place')
  if !has('patch-9.0.0214') && count(places, 'range') < len(places)
    throw printf('vimbridge(UNSUPPORTED): %s cannot show the text of a decoration. Virtual text came with patch '
          \ . '9.0.0067, and is safe to edit around from patch 9.0.0214', s:core.ServerName())
  elseif bufloaded(number) && getbufvar(number, 'changedtick') != a:layer.tick
    return v:false
  endif
  call s:Hook(count(places, 'inline') ? extend(copy(s:hooks), s:inline_hooks) : s:hooks)
  call s:diagnostics.DefineHighlights()
  let layer = get(buffer.layers, a:name . a:layer.key, {'attachment': attachment})
  call s:Erase(buffer, layer, 0)
  let buffer.layers[a:name . a:layer.key] = extend(layer, a:layer)
  let layer.items = s:Items(a:numbers, a:texts)
  if !bufloaded(number) || buffer.lifted !=# '' || mode(1) ==# 'r?'
    " At that prompt, :substitute is in the middle of a line.
    call s:Outdate(buffer, [layer])
  else
    call s:Draw(buffer, layer)
  endif
  call s:props.Trim(number, 0)
  if has_key(layer, 'owner')
    call s:diagnostics.Place(number, layer)
    call s:Publish(buffer)
  endif
  return v:true
endfunction

function s:Clear(name, key) abort
  let buffer = get(s:buffers, get(s:attachments, a:name, {'number': 0}).number, {'layers': {}})
  if has_key(buffer.layers, a:name . a:key)
    let layer = remove(buffer.layers, a:name . a:key)
    call s:Erase(buffer, layer, 1)
    call s:props.Trim(buffer.number, 0)
    if has_key(layer, 'owner')
      call s:Publish(buffer)
    endif
  endif
endfunction

" Vim would check each item of a typed List, so the Lists here are `any`.
def s:Items(numbers: string, texts: any): any
  var items: any = json_decode(numbers)
  var at = 0
  for item in items
    add(item, texts[at])
    at += 1
  endfor
  return items
enddef

function s:Draw(buffer, layer) abort
  call s:props.Draw(a:buffer.number, a:layer)
  if a:buffer.number == bufnr('%') && mode() =~# '[iR]'
    call s:CutAtCursor()
  endif
endfunction

function s:Erase(buffer, layer, for_good) abort
  call s:props.Erase(a:buffer.number, a:layer)
  if a:for_good
    call s:props.Release(a:buffer.number, a:layer)
  endif
  if has_key(a:layer, 'owner')
    call s:diagnostics.Erase(a:buffer.number, a:layer, a:for_good)
  endif
endfunction

function s:DiagnosticsOf(number) abort
  return filter(values(get(s:buffers, a:number, {'layers': {}}).layers), 'has_key(v:val, "owner")')
endfunction

function s:Publish(buffer) abort
  call s:diagnostics.List(a:buffer.number, s:DiagnosticsOf(a:buffer.number))
  if a:buffer.number == bufnr('%')
    call s:ShowMessages()
  endif
endfunction

function s:ShowMessages() abort
  let s:owes_message = mode() !=# 'n'
  call s:diagnostics.ShowMessages(s:DiagnosticsOf(bufnr('%')))
endfunction

function s:Diagnostics() abort
  let numbers = filter(sort(map(values(s:buffers), 'v:val.number'), 'n'), 'bufexists(v:val)')
  return map(numbers, {_, number -> s:diagnostics.Describe(number, s:DiagnosticsOf(number))})
endfunction

" Following changes

" This runs after each request, so it looks only at the buffers on the screen. Another is looked at once it is shown.
function s:NoteChanges() abort
  if mode() ==# 'r'
    return
  endif
  let [s:repair_seconds, s:lifting] = [0.0, '']
  for number in filter(tabpagebuflist(), 'has_key(s:buffers, v:val)')
    let [buffer, tick] = [s:buffers[number], getbufvar(number, 'changedtick')]
    if buffer.lifted !=# ''
      call s:PutBack(buffer)
      call s:Renew(buffer)
    elseif buffer.settled != tick && mode() !~# '[iR]' && (buffer.seen != tick || empty(timer_info(s:timer)))
      let buffer.seen = tick
      call timer_stop(s:timer)
      let s:timer = timer_start(s:settle_ms, function('s:OnSettled'))
    endif
  endfor
  if s:owes_message && mode() ==# 'n'
    call s:ShowMessages()
  endif
endfunction

function s:OnSettled(timer) abort
  for buffer in filter(values(s:buffers), 'v:val.seen && v:val.lifted ==# "" && bufloaded(v:val.number)')
    call s:Renew(buffer)
  endfor
endfunction

function s:OnRead(number) abort
  if has_key(s:buffers, a:number)
    call s:Outdate(s:buffers[a:number], values(s:buffers[a:number].layers))
    call s:Renew(s:buffers[a:number])
  endif
endfunction

" Has these layers placed again, even if the text stays as it is.
function s:Outdate(buffer, layers) abort
  let a:buffer.settled = -1
  call map(a:layers, 'extend(v:val, {"tick": -1})')
endfunction

function s:Renew(buffer) abort
  let tick = getbufvar(a:buffer.number, 'changedtick')
  call extend(a:buffer, {'settled': tick, 'seen': 0, 'lifted': ''})
  call s:props.Sweep(a:buffer.number)
  for layer in filter(values(a:buffer.layers), 'v:val.tick != tick')
    call s:core.Deliver(layer.attachment.client, layer.attachment.token, s:values.Encode(layer.key))
  endfor
endfunction

function s:OnWipeout(number) abort
  for attachment in values(get(s:buffers, a:number, {'attachments': {}}).attachments)
    call s:core.Deliver(attachment.client, attachment.token, s:values.Encode(v:null))
  endfor
endfunction

" Staying out of harm's way: see repair.vim.

function s:Repair() abort
  let buffer = get(s:buffers, bufnr('%'), {})
  if empty(buffer) || buffer.repaired[0] == b:changedtick
    return
  endif
  let is_undone = changenr() < buffer.newest
  let is_in_line = buffer.repaired[1] == line('$') && (mode() =~# '[iR]' || line("'[") == line("']"))
  call extend(buffer, {'repaired': [b:changedtick, line('$')], 'newest': max([buffer.newest, changenr()]),
        \ 'lifted': is_undone ? '' : buffer.lifted})
  if is_undone || !is_in_line && buffer.lifted ==# ''
    let start = reltime()
    call s:repair.RemoveHarmful()
    let s:repair_seconds += reltimefloat(reltime(start))
    call s:Lift(s:repair_seconds > s:most_repair_seconds ? 'all' : '')
  endif
endfunction

function s:CutAtCursor() abort
  if has_key(s:buffers, bufnr('%')) && s:repair.CutAtCursor()
    call s:Outdate(s:buffers[bufnr('%')], values(s:buffers[bufnr('%')].layers))
  endif
endfunction

" Takes 'all' our properties out of the current buffer, or those for a 'range', until Vim waits for the user again.
function s:Lift(which) abort
  let buffer = get(s:buffers, bufnr('%'), {})
  let s:lifting = a:which ==# '' ? s:lifting : a:which
  if !empty(buffer) && index(['', buffer.lifted], a:which) < 0 && buffer.lifted !=# 'all'
    let buffer.lifted = a:which
    call s:props.Remove(buffer.number, s:props.Types(buffer.number, a:which ==# 'all' ? '' : a:which))
  endif
endfunction

" Where the text is as it was, that needs no client, and is done before Vim draws the screen.
function s:PutBack(buffer) abort
  for layer in filter(values(a:buffer.layers), {_, layer -> layer.tick == getbufvar(a:buffer.number, 'changedtick')})
    if a:buffer.lifted ==# 'all' || count(mapnew(layer.styles, 'v:val.place'), 'range')
      call s:props.Erase(a:buffer.number, layer)
      call s:Draw(a:buffer, layer)
    endif
  endfor
  call s:ShowMessages()
endfunction

defcompile
