let s:box = '^\s*- \[\zs.\ze\]'

function checklist#Toggle(first, last) abort
  for number in range(a:first, a:last)
    let line = getline(number)
    let mark = matchstr(line, s:box) ==# ' ' ? get(g:, 'checklist_mark', 'x') : ' '
    call setline(number, substitute(line, s:box, '\=mark', ''))
  endfor
  call timer_start(50, function('s:Praise'))
endfunction

function s:Praise(timer) abort
  if line('$') > 1 && match(getline(1, '$'), '^\s*- \[ \]') < 0
    echo 'All done'
  endif
endfunction

function checklist#Progress() abort
  let marks = filter(map(getline(1, '$'), 'matchstr(v:val, s:box)'), 'v:val !=# ""')
  return printf('%d of %d done', len(marks) - count(marks, ' '), len(marks))
endfunction
