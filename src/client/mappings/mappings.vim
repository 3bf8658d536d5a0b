" Maps keys for a while, and brings back what they were mapped to. Owners may come and go in any order.

" One for each mapping that we made, the newest last. Its `previous` is what maparg() gave before.
let s:claims = []

" Keys are read as 'cpoptions' and the leaders say. Those may have changed by the time that we unmap the keys.
function s:Reading(leaders, function, args) abort
  let [flags, leaders] = [&cpoptions, s:Leaders()]
  noautocmd set cpoptions&vim
  call s:SetLeaders(a:leaders)
  try
    call call(a:function, a:args)
  finally
    call s:SetLeaders(leaders)
    noautocmd let &cpoptions = flags
  endtry
endfunction

function s:Leaders() abort
  let leaders = {}
  for name in filter(['mapleader', 'maplocalleader'], 'has_key(g:, v:val)')
    let leaders[name] = g:[name]
  endfor
  return leaders
endfunction

function s:SetLeaders(leaders) abort
  if a:leaders !=# s:Leaders()
    unlet! g:mapleader g:maplocalleader
    call extend(g:, a:leaders)
  endif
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
  call s:Reading(s:Leaders(), 's:Map', [a:owner, a:wanted])
endfunction

function s:Map(owner, wanted) abort
  " All are read first: mapping one mode takes it out of a mapping for several.
  let previous = map(copy(a:wanted), 's:Global(v:val[0], v:val[1])')
  for [mode, keys, rhs] in a:wanted
    " With <script>, :mksession leaves it out.
    execute mode . 'noremap <script> <silent> <expr>' keys rhs
    call add(s:claims, {'owner': a:owner, 'mode': mode, 'keys': keys, 'rhs': rhs, 'previous': remove(previous, 0),
          \ 'lhs': s:Global(mode, keys).lhs, 'leaders': s:Leaders()})
  endfor
endfunction

function s:Release(owner) abort
  for claim in reverse(filter(copy(s:claims), 'v:val.owner ==# a:owner'))
    call filter(s:claims, 'v:val isnot claim')
    for later in s:claims
      if later.mode ==# claim.mode && later.lhs ==# claim.lhs && get(later.previous, 'rhs', '') ==# claim.rhs
        let later.previous = claim.previous
      endif
    endfor
    call s:Reading(claim.leaders, 's:Unmap', [claim])
  endfor
endfunction

" What the user has mapped since then stays.
function s:Unmap(claim) abort
  if get(s:Global(a:claim.mode, a:claim.keys), 'rhs', '') ==# a:claim.rhs
    execute a:claim.mode . 'unmap' a:claim.keys
    call s:Restore(a:claim.mode, a:claim.keys, a:claim.previous)
  endif
endfunction

function s:Restore(mode, keys, mapping) abort
  if empty(a:mapping)
    return
  endif
  call mapset(a:mode, 0, a:mapping)
  " A mapping for several modes, as :map makes, becomes one again when all its parts are back.
  let modes = split(substitute(substitute(a:mapping.mode, ' ', 'nvo', ''), 'v', 'xs', ''), '\zs')
  let parts = map(copy(modes), 'maparg(a:keys, v:val, 0, 1)')
  if len(modes) > 1 && has('patch-8.2.4861') && empty(filter(parts, '!s:Same(v:val, a:mapping)'))
    call mapset(a:mapping)
  endif
endfunction

function s:Same(one, other) abort
  return empty(filter(['rhs', 'buffer', 'noremap', 'expr', 'sid'], 'get(a:one, v:val) isnot# get(a:other, v:val)'))
endfunction
