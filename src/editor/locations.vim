" Shows a client's locations in one list of the quickfix stack, which is known by its context.

let s:busy = g:vimbridge_imports.busy
let s:core = g:vimbridge_imports.core

let s:name = 'vimbridge_locations_' . matchstr(expand('<SID>'), '\d\+')
" By the name that a client gave its list: `client`, `token`, the id of the list that was current `before` it, the list of
" the user's that it has `displaced`, and the `window` that was opened for it.
let s:lists = {}
" The name of the list that waits to be opened.
let s:waiting = ''

function s:Attach(client, token, name) abort
  let s:lists[a:name] = {'client': a:client, 'token': a:token, 'before': 0, 'displaced': {}, 'window': 0}
endfunction

function s:Detach(client, token) abort
  for [name, list] in items(filter(copy(s:lists), 'v:val.client ==# a:client && v:val.token == a:token'))
    unlet s:lists[name]
    if s:waiting ==# name
      call s:StopWaiting()
    endif
    call s:Remove(list, s:Find(name))
  endfor
endfunction

" For each [file, numbers]: its buffer and those lines of it, or with v:null all. A file is not loaded for this.
function s:Lines(wanted) abort
  let found = []
  for [file, numbers] in a:wanted
    let buffer = bufadd(file)
    let last = numbers is v:null ? v:numbermax : max(numbers)
    let lines = bufloaded(buffer) ? getbufline(buffer, 1, last) : s:IsPlainFile(file) ? readfile(file, '', last) : []
    call add(found, [buffer, numbers is v:null ? lines : map(numbers, 'get(lines, v:val - 1, v:null)')])
  endfor
  return found
endfunction

function s:IsPlainFile(file) abort
  return getftype(resolve(a:file)) ==# 'file' && filereadable(a:file)
endfunction

function s:Count() abort
  return getqflist({'nr': '$'}).nr
endfunction

" The number of that list in the stack, or 0.
function s:Find(name) abort
  return get(filter(range(1, s:Count()), 'string(getqflist({"nr": v:val, "context": 1}).context) ==# string({s:name: a:name})'), 0)
endfunction

function s:Show(name, title, entries) abort
  let [list, number] = [s:lists[a:name], s:Find(a:name)]
  let what = {'title': a:title, 'items': a:entries, 'context': {s:name: a:name}}
  if !number || getqflist({'nr': 0}).nr != number
    let list.before = getqflist({'id': 0}).id
  endif
  if !number
    let list.displaced = {}
    " One that an earlier client has left empty.
    let number = s:Find('')
  endif
  if !number && s:Count() >= (exists('+chistory') ? &chistory : 10)
    " A new list would push the oldest off the stack. So it takes that one's place for now.
    let [number, list.displaced] = [1, getqflist({'nr': 1, 'items': 1, 'title': 1, 'context': 1, 'idx': 0, 'quickfixtextfunc': 1})]
  endif
  call setqflist([], number ? 'r' : ' ', extend(what, {'nr': number ? number : '$', 'quickfixtextfunc': ''}))
  call s:Select(s:Find(a:name))
  if !empty(a:entries)
    let s:waiting = a:name
    execute 'augroup' s:name
      autocmd!
      autocmd SafeState,SafeStateAgain * ++nested call s:Open('SafeState')
    augroup END
    call s:Open('')
  endif
endfunction

" In the command-line window this is an error, and Open() does it later.
function s:Select(number) abort
  if a:number && getcmdwintype() ==# ''
    execute 'silent' a:number 'chistory'
  endif
endfunction

" The window opens between two commands of Normal mode, and the cursor stays where the user is typing.
function s:Open(event) abort
  if s:waiting ==# '' || mode(1) !~# '^\%(n\|nt\|t\)$' || getcmdwintype() !=# '' || a:event ==# '' && s:busy.Reason() !=# ''
    return
  endif
  let [list, number] = [s:lists[s:waiting], s:Find(s:waiting)]
  call s:StopWaiting()
  call s:Select(number)
  if number && !getqflist({'winid': 0}).winid
    " There may be no room, and the list is there all the same.
    call win_execute(win_getid(), 'botright copen', 'silent!')
    let list.window = getqflist({'winid': 0}).winid
  endif
endfunction

function s:StopWaiting() abort
  let s:waiting = ''
  call s:core.RemoveGroup(s:name)
endfunction

function s:Remove(list, number) abort
  if !a:number
    return
  endif
  let is_current = getqflist({'nr': 0}).nr == a:number
  " Not under a user who is in it, for their next keys would go to another window.
  if is_current && a:list.window != win_getid()
    call win_execute(a:list.window, 'close', 'silent!')
  endif
  if !empty(a:list.displaced)
    call setqflist([], 'r', extend(a:list.displaced, {'nr': a:number}))
  elseif s:Count() == 1
    " Vim can free all lists, but not one of several.
    call setqflist([], 'f')
  else
    call setqflist([], 'r', {'nr': a:number, 'items': [], 'title': '', 'context': {s:name: ''}})
  endif
  call s:Select(is_current && a:list.before ? getqflist({'id': a:list.before, 'nr': 0}).nr : 0)
endfunction
