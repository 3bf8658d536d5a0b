" Maps keys for a while, and brings back what they were mapped to. Owners may come and go in any order.

" Each has `owner`, `mode`, `keys`, `rhs` and `previous`, which is what maparg() gave. The newest is last.
let s:claims = []

" maparg() and mapset() read <> names, and backslashes, as 'cpoptions' says.
function s:WithDefaultFlags(function, args) abort
  let flags = &cpoptions
  noautocmd set cpoptions&vim
  try
    return call(a:function, a:args)
  finally
    noautocmd let &cpoptions = flags
  endtry
endfunction

" maparg() shows only the buffer's own mapping, if there is one.
function s:Global(mode, keys) abort
  let local = maparg(a:keys, a:mode, 0, 1)
  if !get(local, 'buffer')
    return local
  endif
  execute a:mode . 'unmap <buffer>' a:keys
  let global = maparg(a:keys, a:mode, 0, 1)
  call s:Restore(a:mode, a:keys, local)
  return global
endfunction

" `wanted` is a List of [mode, keys, expression].
function s:Claim(owner, wanted) abort
  call s:WithDefaultFlags('s:Map', [a:owner, a:wanted])
endfunction

function s:Map(owner, wanted) abort
  " All are read first: mapping one mode takes it out of a mapping for several.
  let previous = map(copy(a:wanted), 's:Global(v:val[0], v:val[1])')
  for [mode, keys, rhs] in a:wanted
    execute mode . 'noremap <silent> <expr>' keys rhs
    " By now <Leader> stands for a key, and the user may give it another.
    let mapped = s:Global(mode, keys).lhs
    call add(s:claims, {'owner': a:owner, 'mode': mode, 'keys': s:Spell(mapped), 'rhs': rhs, 'previous': remove(previous, 0)})
  endfor
endfunction

" What maparg() calls the keys, as a command takes them.
function s:Spell(lhs) abort
  let keys = substitute(substitute(a:lhs, '|', '<Bar>', 'g'), '\\', '<Bslash>', 'g')
  return substitute(keys, '\C^<\ze\l', '<lt>', '')
endfunction

function s:Release(owner) abort
  call s:WithDefaultFlags('s:Unmap', [a:owner])
endfunction

function s:Unmap(owner) abort
  for claim in reverse(filter(copy(s:claims), 'v:val.owner ==# a:owner'))
    call filter(s:claims, 'v:val isnot claim')
    for later in s:claims
      if later.mode ==# claim.mode && later.keys ==# claim.keys && get(later.previous, 'rhs', '') ==# claim.rhs
        let later.previous = claim.previous
      endif
    endfor
    " What the user has mapped since then stays.
    if get(s:Global(claim.mode, claim.keys), 'rhs', '') ==# claim.rhs
      execute claim.mode . 'unmap' claim.keys
      call s:Restore(claim.mode, claim.keys, claim.previous)
    endif
  endfor
endfunction

function s:Restore(mode, keys, mapping) abort
  if empty(a:mapping)
    return
  endif
  call mapset(a:mode, 0, a:mapping)
  " A mapping for several modes, as :map makes, becomes one again when all its parts are back.
  let modes = split(substitute(substitute(a:mapping.mode, ' ', 'nvo', ''), 'v', 'xs', ''), '\zs')
  let parts = map(copy(modes), 'extend(maparg(a:keys, v:val, 0, 1), {"mode": a:mapping.mode})')
  if len(modes) > 1 && has('patch-8.2.4861') && empty(filter(parts, '!s:Same(v:val, a:mapping)'))
    call mapset(a:mapping)
  endif
endfunction

function s:Same(one, other) abort
  return empty(filter(['rhs', 'buffer', 'noremap', 'expr', 'sid'], 'get(a:one, v:val) isnot# get(a:other, v:val)'))
endfunction
