" Notes the values of options, and puts them back.

let s:state = g:vimbridge_imports.state

" Notes the options in groups, each of which one expression reads. A loop over all options would take most of a reset's
" time. `prefix` is &g: or &l:.
function s:Note(prefix) abort
  let names = map(filter(getcompletion('', 'option'), 'exists("+" . v:val) && v:val !~# "^t_"'), 'a:prefix . v:val')
  let groups = map(range(0, len(names) - 1, 24), '{"names": names[v:val : v:val + 23]}')
  for group in groups
    let group.expr = '[' . join(group.names, ',') . ']'
    let group.values = eval(group.expr)
  endfor
  return groups
endfunction

function s:Restore(groups) abort
  " Setting one option can set others.
  for pass in range(4)
    let changed = filter(copy(a:groups), 'eval(v:val.expr) !=# v:val.values')
    if empty(changed)
      return
    endif
    for group in changed
      for at in filter(range(len(group.names)), 'eval(group.names[v:val]) !=# group.values[v:val]')
        let name = group.names[at]
        " :noautocmd puts 'eventignore' back afterwards.
        execute name =~# ':eventignore$' ? 'let' : 'noautocmd let' name '= group.values[at]'
      endfor
    endfor
  endfor
  call s:state.GiveUp(name . ' does not take its old value')
endfunction
