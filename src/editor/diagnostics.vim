" Shows diagnostics as text properties and signs, and the message of those under the cursor.
"
" Vim moves both with the text. But a reload or setline() drops properties, an undo brings back old ones, and a sign
" outlives its line. So when a change is over the client is told, and places its diagnostics anew.

let s:core = g:vimbridge_imports.core
let s:lists = g:vimbridge_imports.lists
let s:values = g:vimbridge_imports.values

" What one owner has set in one buffer, by `name`, which is also that of its sign group. Each has `client`, `token`,
" `buffer`, `owner`, `items`, `has_report` (see Set()), the `tick` of the last placing, and the latest `seen_tick`.
" An item is [line, column, end line, end column, rank of its severity, message]. They are in the order of the text.
let s:sets = {}

let s:group = 'vimbridge_diagnostics_' . matchstr(expand('<SID>'), '\d\+')
" By severity, the gravest first.
let s:severities = ['Error', 'Warning', 'Info']
let s:colors = ['Red', 'Orange', 'LightBlue']
let s:terminal_colors = ['Red', 'Yellow', 'Blue']
let s:sign_highlights = ['ErrorMsg', 'WarningMsg', 'MoreMsg']

" A daemon that checks again after a change has this long to do so, which saves placing the old diagnostics again.
let s:settle_ms = 200
let s:timer = 0
let s:popup = 0

function s:Attach(client, token, name, buffer, owner) abort
  if !bufexists(a:buffer)
    throw 'vimbridge(NO_BUFFER): There is no buffer ' . a:buffer
  elseif empty(s:sets)
    call s:Hook()
  endif
  let s:sets[a:name] = {'name': a:name, 'client': a:client, 'token': a:token, 'buffer': a:buffer, 'owner': a:owner,
        \ 'items': [], 'has_report': 0, 'tick': 0, 'seen_tick': 0}
  for [rank, severity] in map(copy(s:severities), '[v:key, v:val]')
    call prop_type_add(a:name . severity, {'highlight': 'Vimbridge' . severity, 'combine': 1, 'priority': 12 - rank})
    call sign_define(a:name . severity, {'text': severity[0] . '>', 'texthl': 'Vimbridge' . severity . 'Sign'})
  endfor
endfunction

function s:Detach(client, token) abort
  for set in filter(values(s:sets), 'v:val.client ==# a:client && v:val.token == a:token')
    unlet s:sets[set.name]
    call s:Erase(set)
    for severity in s:severities
      call prop_type_delete(set.name . severity)
      " E155, if a plugin has undefined all signs.
      silent! call sign_undefine(set.name . severity)
    endfor
    call s:Publish(set.buffer)
  endfor
  if empty(s:sets)
    call timer_stop(s:timer)
    call s:core.RemoveGroup(s:group)
  endif
endfunction

function s:Hook() abort
  call s:DefineHighlights()
  execute 'augroup' s:group
    autocmd!
    autocmd ColorScheme * call s:DefineHighlights()
    " TextChanged would miss a hidden buffer, and a change from Node until the user's next key.
    autocmd SafeState,SafeStateAgain * call s:NoteChanges()
    autocmd BufReadPost * call s:OnRead(str2nr(expand('<abuf>')))
    autocmd BufWipeout * call s:OnWipeout(str2nr(expand('<abuf>')))
    autocmd CursorMoved * call s:ShowMessages()
    autocmd InsertEnter,BufLeave,WinLeave * call s:HideMessages()
  augroup END
endfunction

function s:DefineHighlights() abort
  for rank in range(len(s:severities))
    let name = 'Vimbridge' . s:severities[rank]
    execute 'highlight default' name 'term=underline cterm=underline gui=undercurl guisp=' . s:colors[rank]
          \ 'ctermul=' . s:terminal_colors[rank]
    execute 'highlight default link' name . 'Sign' s:sign_highlights[rank]
  endfor
endfunction

" Placing

" Returns false, and does nothing, if the buffer no longer has that tick. `has_report` says whether the client has any
" diagnostics: those that are left out now may be back after an undo. The items' `numbers` come as JSON, which Vim reads
" several times as fast as a List.
function s:Set(name, tick, numbers, messages, has_report) abort
  let set = get(s:sets, a:name, {})
  if empty(set) || !bufexists(set.buffer)
    return v:true
  elseif a:has_report && bufloaded(set.buffer) && getbufvar(set.buffer, 'changedtick') != a:tick
    return v:false
  endif
  call s:Erase(set)
  let set.items = bufloaded(set.buffer) ? s:Items(a:numbers, a:messages) : []
  let tick = getbufvar(set.buffer, 'changedtick')
  call extend(set, {'has_report': a:has_report, 'tick': tick, 'seen_tick': tick})
  call s:Underline(set.name, set.buffer, set.items)
  call s:PlaceSigns(set.name, set.buffer, set.items)
  call s:Publish(set.buffer)
  return v:true
endfunction

" Vim would check each item of a typed List, so the Lists here are `any`.
def s:Items(numbers: string, messages: any): any
  var items: any = json_decode(numbers)
  var at = 0
  for item in items
    add(item, messages[at])
    at += 1
  endfor
  return items
enddef

" Making a Dict takes longer than the rest, so one serves all the calls.
def s:Underline(name: string, buffer: number, items: any)
  var types = mapnew(s:severities, (_, severity) => name .. severity)
  var property: dict<any> = {bufnr: buffer}
  var id = 0
  for item in items
    property['end_lnum'] = item[2]
    property['end_col'] = item[3]
    property['type'] = types[item[4]]
    property['id'] = id
    prop_add(item[0], item[1], property)
    id += 1
  endfor
enddef

" A line gets the sign of its gravest item. They are placed from the bottom up and with ids, because Vim would otherwise
" walk its list of signs for each.
def s:PlaceSigns(name: string, buffer: number, items: any)
  var types = mapnew(s:severities, (_, severity) => name .. severity)
  var sign = {lnum: 0, priority: 0}
  for item in reverse(copy(items))
    if item[0] != sign['lnum'] || 12 - item[4] > sign['priority']
      sign['lnum'] = item[0]
      sign['priority'] = 12 - item[4]
      sign_place(item[0], name, types[item[4]], buffer, sign)
    endif
  endfor
enddef

function s:Erase(set) abort
  if bufexists(a:set.buffer)
    call sign_unplace(a:set.name, {'buffer': a:set.buffer})
    for severity in bufloaded(a:set.buffer) ? s:severities : []
      call prop_remove({'type': a:set.name . severity, 'bufnr': a:set.buffer, 'all': 1})
    endfor
  endif
endfunction

function s:SetsOf(buffer) abort
  return filter(values(s:sets), 'v:val.buffer == a:buffer')
endfunction

function s:Publish(buffer) abort
  call s:lists.Set(a:buffer, filter(map(s:SetsOf(a:buffer), 'v:val.items'), '!empty(v:val)'))
  call s:ShowMessages()
endfunction

" Following changes

function s:NoteChanges() abort
  for set in mode() =~# '[iR]' ? [] : filter(values(s:sets), 'v:val.seen_tick != getbufvar(v:val.buffer, "changedtick", 0)')
    let set.seen_tick = getbufvar(set.buffer, 'changedtick', 0)
    call timer_stop(s:timer)
    let s:timer = timer_start(s:settle_ms, function('s:OnSettled'))
  endfor
endfunction

function s:OnSettled(timer) abort
  for set in filter(values(s:sets), 'bufloaded(v:val.buffer) && v:val.tick != v:val.seen_tick')
    let set.tick = set.seen_tick
    call s:Renew(set)
  endfor
endfunction

function s:OnRead(buffer) abort
  for set in s:SetsOf(a:buffer)
    call s:Renew(set)
  endfor
endfunction

function s:Renew(set) abort
  if a:set.has_report
    call s:core.Deliver(a:set.client, a:set.token, s:values.Encode('changed'))
  else
    " An undo may have brought back the properties of diagnostics that were cleared.
    call s:Erase(a:set)
  endif
endfunction

function s:OnWipeout(buffer) abort
  for set in s:SetsOf(a:buffer)
    call s:core.Deliver(set.client, set.token, s:values.Encode('wiped'))
  endfor
endfunction

" The message at the cursor

function s:HideMessages() abort
  if s:popup
    call popup_close(s:popup)
    let s:popup = 0
  endif
endfunction

function s:ShowMessages() abort
  call s:HideMessages()
  let lines = []
  for set in mode() ==# 'n' ? s:SetsOf(bufnr('%')) : []
    for property in filter(prop_list(line('.')), 's:IsUnderCursor(set, v:val)')
      let lines += split(set.items[property.id][5] . ' [' . set.owner . ']', "\n")
    endfor
  endfor
  if !empty(lines)
    let s:popup = popup_atcursor(lines, {'pos': 'topleft', 'line': 'cursor+1', 'moved': 'any', 'padding': [0, 1, 0, 1],
          \ 'maxwidth': &columns - 2, 'maxheight': &lines / 3, 'scrollbar': 0})
  endif
endfunction

function s:IsUnderCursor(set, property) abort
  return index(map(copy(s:severities), 'a:set.name . v:val'), get(a:property, 'type', '')) >= 0
        \ && a:property.id < len(a:set.items)
        \ && a:property.col <= col('.') && col('.') < a:property.col + max([a:property.length, 1])
endfunction
