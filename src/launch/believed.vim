" Reads the screen as Vim believes that it drew it.

let s:run = g:vimbridge_imports.run

" The text of each cell of these rows, which count from 0.
function s:Cells(rows) abort
  call s:run.KeepScreen()
  return map(a:rows, 's:Row(v:val + 1)')
endfunction

" A wide character's second cell is empty. gvim may still report what was there before.
function s:Row(row) abort
  let cells = map(range(1, &columns), 'screenstring(a:row, v:val)')
  if join(cells, '') =~# '[^ -~]'
    call map(cells, 'v:key > 0 && strwidth(cells[v:key - 1]) == 2 ? "" : v:val')
  endif
  return cells
endfunction

function s:Lines() abort
  return map(s:Cells(range(&lines)), 'substitute(join(v:val, ""), " \\+$", "", "")')
endfunction

" A number for each cell, which is the same for cells that look alike.
function s:Attributes() abort
  call s:run.KeepScreen()
  return map(range(1, &lines), {_, row -> map(range(1, &columns), 'screenattr(row, v:val)')})
endfunction

function s:Cursor() abort
  if mode() =~# '^[cr!]'
    return [screenrow(), screencol()]
  endif
  let [row, column] = win_screenpos(0)
  return [row + winline() - 1, column + wincol() - 1]
endfunction

" The text and the number of each cell, the cursor, and pairs of a number and what `describe` says of its group.
function s:Frame(describe) abort
  let frame = [s:Cells(range(&lines)), s:Attributes(), s:Cursor()]
  let groups = {}
  for name in getcompletion('', 'highlight')
    let groups[string(map([name], a:describe)[0])] = name
  endfor
  let numbers = [[0, 'Normal']] + s:Numbers(values(groups))
  return frame + [map(numbers, {_, pair -> [pair[0], map([pair[1]], a:describe)[0]]})]
endfunction

" Nothing tells which colours a number stands for. So a cell of each group is drawn, unless that would wipe a prompt.
function s:Numbers(groups) abort
  if mode() =~# '^[r!]' || state('s') !=# '' || !has('popupwin')
    return []
  endif
  let groups = a:groups[: &columns * (&lines - &cmdheight) - 1]
  let rows = repeat([repeat('x', &columns)], (len(groups) - 1) / &columns + 1)
  let options = {'line': 1, 'col': 1, 'zindex': 32000, 'highlight': 'Normal', 'wrap': 0, 'scrollbar': 0}
  noautocmd let popup = popup_create(rows, options)
  try
    let places = map(range(len(groups)), '[v:val / &columns + 1, v:val % &columns + 1]')
    call map(copy(places), {at, place -> matchaddpos(groups[at], [place], 10, -1, {'window': popup})})
    unsilent redraw
    return map(places, {at, place -> [screenattr(place[0], place[1]), groups[at]]})
  finally
    noautocmd call popup_close(popup)
    unsilent redraw
  endtry
endfunction
