" Keeps the diagnostics of a buffer in one location list of each window that shows it.
"
" A window has a stack of lists. Ours is known by its context, which is copied with the stack when a window is
" split. It is changed in place, because a new list would push the user's own off the stack.

let s:core = g:vimbridge_imports.core

" By buffer: {entries, version}.
let s:lists = {}
let s:last_version = 0

let s:name = 'vimbridge_lists_' . matchstr(expand('<SID>'), '\d\+')
let s:timer = 0

" `layers` are those of diagnostics.vim that have any items.
function s:Set(buffer, layers) abort
  if !empty(a:layers)
    if !exists('#' . s:name . '#BufEnter')
      execute 'augroup' s:name
        autocmd!
        autocmd BufWinEnter,BufEnter,WinEnter * call s:UpdateSoon()
      augroup END
    endif
    let s:last_version += 1
    let groups = mapnew(a:layers, 's:Entries(a:buffer, v:val.items, v:val.ranks)')
    let s:lists[a:buffer] = {'entries': len(groups) == 1 ? groups[0] : s:Merge(groups), 'version': s:last_version}
  elseif has_key(s:lists, a:buffer)
    unlet s:lists[a:buffer]
  endif
  call s:Update()
  if empty(s:lists)
    call s:core.RemoveGroup(s:name)
  endif
endfunction

" In the order of the text. Sorting strings is many times quicker than sorting with a function.
def s:Merge(groups: any): any
  var by_key = {}
  for entries in groups
    for entry in entries
      by_key[printf('%010d%010d%010d', entry['lnum'], entry['col'], len(by_key))] = entry
    endfor
  endfor
  var merged = []
  for key in sort(keys(by_key))
    add(merged, by_key[key])
  endfor
  return merged
enddef

def s:Entries(buffer: number, items: any, ranks: any): any
  var entries = []
  for item in items
    add(entries, {bufnr: buffer, lnum: item[0], col: item[1], end_lnum: item[2], end_col: item[3],
          \ type: strpart('EWIN', ranks[item[4]], 1), text: item[5]})
  endfor
  return entries
enddef

" These events also fire in the middle of :lnext, which fails if its stack of lists changes.
function s:UpdateSoon() abort
  call timer_stop(s:timer)
  let s:timer = timer_start(0, {-> s:Update()})
endfunction

" The location list of a window that shows a list is the one that it shows, so those are left out.
function s:Update() abort
  for window in filter(getwininfo(), '!v:val.quickfix')
    let wanted = get(s:lists, window.bufnr, {'entries': [], 'version': 0})
    let ours = s:Find(window.winid)
    if wanted.version == (empty(ours) ? 0 : ours.context[s:name])
      continue
    endif
    let list = {'items': wanted.entries, 'title': wanted.version ? 'Diagnostics' : '', 'context': {s:name: wanted.version}}
    if empty(ours) && getcmdwintype() !=# ''
      " There :lolder is an error. Leaving that window brings us back here.
      continue
    elseif empty(ours)
      call s:Add(window.winid, list)
    elseif !wanted.version && s:Count(window.winid) == 1
      " Vim can free all lists of a window, but not one of several.
      call setloclist(window.winid, [], 'f')
    else
      call s:Replace(window.winid, ours, list)
    endif
  endfor
endfunction

function s:Count(window) abort
  return getloclist(a:window, {'nr': '$'}).nr
endfunction

function s:Find(window) abort
  for number in range(1, s:Count(a:window))
    let list = getloclist(a:window, {'nr': number, 'context': 1, 'idx': 0})
    if type(list.context) == v:t_dict && has_key(list.context, s:name)
      return list
    endif
  endfor
  return {}
endfunction

" It goes on top of the stack. A list of the user's that has entries stays the current one. A stack that is full
" gets none, for the user's oldest list would go.
function s:Add(window, list) abort
  if s:Count(a:window) < (exists('+lhistory') ? gettabwinvar(win_id2tabwin(a:window)[0], a:window, '&lhistory') : 10)
    let current = getloclist(a:window, {'nr': 0, 'size': 1})
    call setloclist(a:window, [], ' ', extend({'nr': '$'}, a:list))
    if current.size > 0
      noautocmd call win_execute(a:window, 'silent lolder ' . (s:Count(a:window) - current.nr))
    endif
  endif
endfunction

" :lnext goes on from where the user was: the last entry that is not past their current one.
function s:Replace(window, ours, list) abort
  let current = a:ours.idx > 1 ? getloclist(a:window, {'nr': a:ours.nr, 'idx': a:ours.idx, 'items': 1}).items[0] : {}
  call setloclist(a:window, [], 'r', extend({'nr': a:ours.nr}, a:list))
  if !empty(current) && !empty(a:list.items) && current.bufnr == a:list.items[0].bufnr
    let passed = filter(copy(a:list.items),
          \ 'v:val.lnum < current.lnum || v:val.lnum == current.lnum && v:val.col <= current.col')
    call setloclist(a:window, [], 'a', {'nr': a:ours.nr, 'idx': max([len(passed), 1])})
  endif
endfunction

defcompile
