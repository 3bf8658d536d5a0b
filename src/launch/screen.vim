" Reads the screen.

function s:Lines() abort
  " Vim puts off drawing what a request changed. But a redraw would wipe the message above a prompt.
  if mode() !~# '^[r!]' && (mode() !=# 'c' || state('s') ==# '')
    unsilent redraw
  endif
  " The second cell of a wide character is empty, and composing characters come with their base.
  let cells = range(1, &columns)
  let lines = []
  for row in range(1, &lines)
    call add(lines, substitute(join(map(copy(cells), 'screenstring(row, v:val)'), ''), ' \+$', '', ''))
  endfor
  return lines
endfunction

" The lines, and the attribute of each cell.
function s:Cells() abort
  let [lines, attributes] = [s:Lines(), []]
  for row in range(1, &lines)
    call add(attributes, map(range(1, &columns), 'screenattr(row, v:val)'))
  endfor
  return [lines, attributes]
endfunction
