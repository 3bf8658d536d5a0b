" Hides keys of our own from popups. A popup's filter gets every key, <Ignore> and <Cmd> too. So while a key of ours is on
" its way, each filter is wrapped.

" By owner: the keys to hide, as a filter gets them.
let s:hidden = {}
" By popup: the wrapper, and the options that it had.
let s:wrapped = {}

" Hides the keys until Unhide(owner). Popups that have a filter also get these `options` meanwhile.
function s:Hide(owner, keys, options) abort
  let s:hidden[a:owner] = a:keys
  for popup in popup_list()
    let own = popup_getoptions(popup)
    if has_key(own, 'filter')
      " A plugin may have given a wrapped popup a new filter.
      if !s:IsWrapped(popup)
        let s:wrapped[popup] = [function('s:Filter', [own.filter]), {'filter': own.filter, 'mapping': own.mapping}]
      endif
      call popup_setoptions(popup, extend({'filter': s:wrapped[popup][0]}, a:options))
    endif
  endfor
endfunction

function s:Filter(filter, popup, key) abort
  return index(flatten(values(s:hidden)), a:key) >= 0 ? 0 : call(a:filter, [a:popup, a:key])
endfunction

function s:IsWrapped(popup) abort
  return [get(popup_getoptions(a:popup), 'filter')] == get(s:wrapped, a:popup, [])[: 0]
endfunction

def s:Unhide(owner: string)
  if has_key(s:hidden, owner)
    remove(s:hidden, owner)
  endif
  if empty(s:hidden) && !empty(s:wrapped)
    s:Unwrap()
  endif
enddef

function s:Unwrap() abort
  for popup in map(keys(s:wrapped), 'str2nr(v:val)')
    if s:IsWrapped(popup)
      call popup_setoptions(popup, s:wrapped[popup][1])
    endif
    unlet s:wrapped[popup]
  endfor
endfunction

defcompile
