" Notes the variables of a scope, such as g: or a script's s:, and puts them back.

let s:state = g:vimbridge_imports.state

" Deeper than this, a value most likely holds itself.
let s:max_depth = 50
let s:containers = [v:t_list, v:t_dict, v:t_blob]

" The variables of a scope, without our own.
function s:VariablesOf(scope) abort
  return filter(copy(a:scope), 'v:key !~? "^vimbridge_"')
endfunction

" Two variables may share a List, and go on doing so only if it is refilled in place. So each container is noted too.
function s:Note(scope) abort
  let values = s:VariablesOf(a:scope)
  let contents = map(copy(values), 's:Contents(v:key, v:val, 0)')
  return {'scope': a:scope, 'values': values, 'copies': deepcopy(values), 'contents': contents}
endfunction

" Each container in a value, as [container, its items].
function s:Contents(name, value, depth) abort
  if a:depth > s:max_depth
    call s:state.GiveUp(printf('the variable %s holds itself, or nests deeper than %d levels', a:name, s:max_depth))
  elseif type(a:value) > v:t_blob
    call s:state.GiveUp(printf('the variable %s holds a Vim9 class or object', a:name))
  elseif index(s:containers, type(a:value)) < 0
    return []
  endif
  let contents = [[a:value, copy(a:value)]]
  for Item in type(a:value) == v:t_dict ? values(a:value) : type(a:value) == v:t_list ? a:value : []
    let contents += s:Contents(a:name, Item, a:depth + 1)
  endfor
  return contents
endfunction

function s:Restore(note) abort
  let [scope, values] = [a:note.scope, a:note.values]
  let replaced = keys(filter(copy(values), 'get(scope, v:key) isnot# v:val'))
  for name in s:state.Differing(a:note.copies, s:VariablesOf(scope)) + replaced
    if !has_key(values, name)
      call remove(scope, name)
      continue
    endif
    for [container, items] in a:note.contents[name]
      call s:Refill(container, items)
    endfor
    " A constant takes no assignment, though its List can change.
    if !has_key(scope, name) || scope[name] isnot# values[name]
      let scope[name] = values[name]
    endif
    if [scope[name]] !=# [a:note.copies[name]]
      call s:state.GiveUp('the variable ' . name . ' does not take its old value')
    endif
  endfor
endfunction

function s:Refill(container, items) abort
  let container = a:container
  if container ==# a:items
    return
  elseif type(container) == v:t_dict
    call extend(filter(container, 0), a:items)
  else
    call filter(container, 0)
    let container += a:items
  endif
endfunction
