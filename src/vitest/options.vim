" Notes the values of options, and puts them back.

let s:state = g:vimbridge_imports.state

" In runs, each read by one expression: a loop over all the options would take most of a reset's time.
" `prefix` is &g: or &l:.
function s:Note(prefix) abort
  let names = map(filter(getcompletion('', 'option'), 'exists("+" . v:val) && v:val !~# "^t_"'), 'a:prefix . v:val')
  let runs = map(range(0, len(names) - 1, 24), '{"names": names[v:val : v:val + 23]}')
  for run in runs
    let run.expr = '[' . join(run.names, ',') . ']'
    let run.values = eval(run.expr)
  endfor
  return runs
endfunction

function s:Restore(runs) abort
  " Setting one option can set others.
  for pass in range(4)
    let changed = filter(copy(a:runs), 'eval(v:val.expr) !=# v:val.values')
    if empty(changed)
      return
    endif
    for run in changed
      for at in filter(range(len(run.names)), 'eval(run.names[v:val]) !=# run.values[v:val]')
        let name = run.names[at]
        " :noautocmd puts 'eventignore' back afterwards.
        execute name =~# ':eventignore$' ? 'let' : 'noautocmd let' name '= run.values[at]'
      endfor
    endfor
  endfor
  call s:state.GiveUp(name . ' does not take its old value')
endfunction
