" Tells a client which buffers have come and gone.
"
" An event only starts a timer, which compares the buffers with those that the client knows. By then a new buffer has its
" filetype, one that :edit! unloaded is back, and those that :vimgrep only looked into are gone.

let s:core = g:vimbridge_imports.core
let s:values = g:vimbridge_imports.values

" By autocommand group: one for each call. `known` has [number, name, filetype] by number.
let s:watchers = {}

" CursorHold finds what was done with no events, as under :noautocmd.
let s:events = 'BufNew,BufNewFile,BufReadPost,BufEnter,BufFilePost,BufWritePost,FileType,BufUnload,CursorHold'

function s:Group(client, token) abort
  return 'vimbridge_' . a:client . '_' . a:token
endfunction

function s:Attach(client, token, filetypes) abort
  let group = s:Group(a:client, a:token)
  let s:watchers[group] = {'client': a:client, 'token': a:token, 'filetypes': a:filetypes, 'known': {}, 'timer': -1}
  execute 'augroup' group
  augroup END
  execute 'autocmd' group s:events '*' printf('call s:ScanSoon("%s", 0)', group)
  execute 'autocmd' group 'BufDelete *' printf('call s:ScanSoon("%s", expand("<abuf>"))', group)
  call s:Scan(s:watchers[group], 0)
endfunction

function s:Detach(client, token) abort
  let group = s:Group(a:client, a:token)
  if has_key(s:watchers, group)
    call timer_stop(remove(s:watchers, group).timer)
  endif
  call s:core.RemoveGroup(group)
endfunction

" :bdelete takes a buffer's own commands and mappings, so one that is back at once must count as a new one.
function s:ScanSoon(group, deleted) abort
  if !has_key(s:watchers, a:group)
    return
  endif
  let watcher = s:watchers[a:group]
  if has_key(watcher.known, a:deleted)
    let watcher.known[a:deleted] = []
  endif
  call timer_stop(watcher.timer)
  let watcher.timer = timer_start(0, function('s:Scan', [watcher]))
endfunction

function s:IsWanted(buffer, filetypes) abort
  let [kind, filetype] = [getbufvar(a:buffer, '&buftype'), getbufvar(a:buffer, '&filetype')]
  if kind ==# 'popup'
    return 0
  elseif a:filetypes is v:null
    return kind !=# 'terminal' && kind !=# 'quickfix'
  endif
  " A filetype such as c.doxygen is both.
  return !empty(filter([filetype] + split(filetype, '\.'), 'index(a:filetypes, v:val) >= 0'))
endfunction

" See News in each-buffer.ts.
function s:Scan(watcher, timer) abort
  let [known, loaded] = [a:watcher.known, {}]
  for buffer in filter(getbufinfo({'bufloaded': 1}), 's:IsWanted(v:val.bufnr, a:watcher.filetypes)')
    let loaded[buffer.bufnr] = [buffer.bufnr, buffer.name, getbufvar(buffer.bufnr, '&filetype')]
  endfor
  let gone = map(filter(keys(known), '!has_key(loaded, v:val) || loaded[v:val] !=# known[v:val]'), 'str2nr(v:val)')
  let found = sort(filter(values(loaded), 'v:val !=# get(known, v:val[0], [])'), {a, b -> a[0] - b[0]})
  if !empty(gone + found) && !s:core.Deliver(a:watcher.client, a:watcher.token, s:values.Encode([gone, found]))
    call s:core.Detach(a:watcher.client, a:watcher.token)
  endif
  let a:watcher.known = loaded
endfunction
