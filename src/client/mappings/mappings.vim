" Maps keys for a while, and brings back what they were mapped to. Owners may come and go in any order.

let s:idle = g:vimbridge_imports.idle

" By owner: a claim for each mapping that we made. Its `previous` is what maparg() gave before.
let s:claims = {}
" By buffer, mode and keys: the claims on them, the newest last.
let s:rivals = {}
" By buffer and mode: how many claims there are.
let s:counts = {}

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

" The current buffer's own mapping, or else with a `buffer` of 0 the global one. maparg() shows only the first, if there is one.
function s:Read(mode, keys, buffer) abort
  let mapping = maparg(a:keys, a:mode, 0, 1)
  if get(mapping, 'buffer') == !!a:buffer
    return mapping
  elseif a:buffer
    return {}
  endif
  execute a:mode . 'unmap <buffer>' a:keys
  let global = maparg(a:keys, a:mode, 0, 1)
  call s:Restore(a:mode, a:keys, mapping)
  return global
endfunction

" `wanted` is a List of [mode, keys, expression]. With `local` they are mapped in the current buffer alone, and must be
" released there.
function s:Claim(owner, wanted, local = 0) abort
  call s:Reading(s:Leaders(), 's:Map', [a:owner, a:wanted, a:local ? bufnr() : 0])
endfunction

function s:Map(owner, wanted, buffer) abort
  call extend(s:claims, {a:owner: []}, 'keep')
  " All are read first: mapping one mode takes it out of a mapping for several.
  let previous = map(copy(a:wanted), 's:Read(v:val[0], v:val[1], a:buffer)')
  for [mode, keys, rhs] in a:wanted
    let claim = {'mode': mode, 'keys': keys, 'rhs': rhs, 'buffer': a:buffer, 'previous': remove(previous, 0),
          \ 'leaders': s:Leaders()}
    call s:Define(claim)
    let claim.place = a:buffer . mode . s:Read(mode, keys, a:buffer).lhs
    call s:Count(claim, 1)
    call add(s:claims[a:owner], claim)
    let s:rivals[claim.place] = add(get(s:rivals, claim.place, []), claim)
  endfor
endfunction

" With <script>, :mksession leaves it out.
function s:Define(claim) abort
  execute a:claim.mode . 'noremap <script> <silent> <expr>' (a:claim.buffer ? '<buffer>' : '') a:claim.keys a:claim.rhs
endfunction

function s:Release(owner) abort
  for claim in has_key(s:claims, a:owner) ? reverse(remove(s:claims, a:owner)) : []
    for later in filter(s:rivals[claim.place], 'v:val isnot claim')
      if get(later.previous, 'rhs', '') ==# claim.rhs
        let later.previous = claim.previous
      endif
    endfor
    if empty(s:rivals[claim.place])
      unlet s:rivals[claim.place]
    endif
    call s:Count(claim, -1)
    if !claim.buffer || claim.buffer == bufnr()
      call s:Reading(claim.leaders, 's:Unmap', [claim])
    endif
  endfor
endfunction

" What the user has mapped since then stays.
function s:Unmap(claim) abort
  if get(s:Read(a:claim.mode, a:claim.keys, a:claim.buffer), 'rhs', '') ==# a:claim.rhs
    execute a:claim.mode . 'unmap' (a:claim.buffer ? '<buffer>' : '') a:claim.keys
    call s:Restore(a:claim.mode, a:claim.keys, a:claim.previous)
  endif
endfunction

function s:Restore(mode, keys, mapping) abort
  if empty(a:mapping)
    return
  endif
  " Before 8.2.2804, setting a buffer's own mapping removes the global one.
  let global = a:mapping.buffer && !has('patch-8.2.2804') ? s:Read(a:mode, a:keys, 0) : {}
  call mapset(a:mode, 0, a:mapping)
  if !empty(global)
    call mapset(a:mode, 0, global)
  endif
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

" Coming back after :mapclear. A mapping that nobody can type, the witness, tells that from the user's :unmap of a key.

function s:Witness(mode, buffer) abort
  return {'mode': a:mode, 'buffer': a:buffer, 'keys': expand('<SID>') . (a:buffer ? '(buffer)' : '(global)'), 'rhs': "''",
        \ 'previous': {}}
endfunction

function s:Count(claim, change) abort
  let [scope, witness] = [a:claim.buffer . a:claim.mode, s:Witness(a:claim.mode, a:claim.buffer)]
  if !has_key(s:counts, scope)
    let s:counts[scope] = 0
    call s:Reading({}, 's:Define', [witness])
    call s:idle.On('mappings', function('s:Recover'), 0)
  endif
  let s:counts[scope] += a:change
  if s:counts[scope] == 0
    unlet s:counts[scope]
    if !witness.buffer || witness.buffer == bufnr()
      call s:Reading({}, 's:Unmap', [witness])
    endif
  endif
  if empty(s:counts)
    call s:idle.Off('mappings')
  endif
endfunction

function s:Recover(after_keys) abort
  for scope in keys(s:counts)
    let witness = s:Witness(scope[-1 :], str2nr(scope))
    if (!witness.buffer || witness.buffer == bufnr()) && maparg(witness.keys, witness.mode) ==# ''
      call s:Reading({}, 's:Define', [witness])
      for claims in filter(values(s:rivals), 'v:val[0].buffer . v:val[0].mode ==# scope')
        call s:Reading(claims[-1].leaders, 's:Remap', [claims])
      endfor
    endif
  endfor
endfunction

" What the user has mapped since then stays, and what they had before is gone for good.
function s:Remap(claims) abort
  let [a:claims[0].previous, newest] = [{}, a:claims[-1]]
  if empty(s:Read(newest.mode, newest.keys, newest.buffer))
    call s:Define(newest)
  endif
endfunction
