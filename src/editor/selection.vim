" Works out what `y` would take from the Visual selection.
"
" A real yank would end Visual mode, set marks and registers, and take over the clipboard. getregion() needs Vim 9.1.
"
" A corner is {line, byte, offset}: `byte` counts from 0, and `offset` is the screen cells past it under 'virtualedit'.
" A part is [line, before, inside, left, right]: the text of the line before the selection and inside it, and the number
" of spaces that a yank adds on each side, for a tab or wide character that is cut, or for cells past the end of the line.

let s:buffer = g:vimbridge_imports.buffer
let s:feed = g:vimbridge_imports.feed

let s:kinds = {'v': 'char', 's': 'char', 'V': 'line', 'S': 'line', "\<C-V>": 'block', "\<C-S>": 'block'}
" The column of a mark or the cursor that is at the end of any line.
let s:end_of_line = 0x7fffffff

" See VimSelection in selection.ts. v:null if nothing was ever selected in this buffer.
function s:Read() abort
  let active = has_key(s:kinds, mode())
  if !active && (line("'<") == 0 || line("'<") > line('$'))
    return v:null
  endif
  let kind = active ? s:kinds[mode()] : s:LastKind()
  let positions = active ? [getpos('v'), getpos('.')] : [getpos("'<"), getpos("'>")]
  let [start, end] = sort(map(positions, 's:Corner(v:val)'), function('s:Compare'))
  if kind ==# 'line'
    let parts = s:WholeLines(start.line, end.line)
  elseif kind ==# 'char'
    let parts = s:Characters(start, end)
  else
    let parts = s:Block(start, end, active ? winsaveview().curswant == s:end_of_line : s:LastWentToEnds(start, end))
  endif
  return {'buffer': bufnr('%'), 'lines': getline(1, '$'), 'tick': b:changedtick,
        \ 'finalNewline': s:buffer.HasFinalNewline(bufnr('%')), 'kind': kind, 'active': active ? v:true : v:false, 'parts': parts}
endfunction

" visualmode() is empty for marks that come from viminfo.
function s:LastKind() abort
  return getpos("'>")[2] == s:end_of_line ? 'line' : visualmode() ==# "\<C-V>" ? 'block' : 'char'
endfunction

" The text may have become shorter since the mark was set.
function s:Corner(position) abort
  let line = min([a:position[1], line('$')])
  let text = getline(line)
  let byte = a:position[2] > strlen(text) ? strlen(text) : byteidx(text, charidx(text, a:position[2] - 1))
  return {'line': line, 'byte': byte, 'offset': a:position[3]}
endfunction

function s:Compare(one, other) abort
  return a:one.line != a:other.line ? a:one.line - a:other.line
        \ : a:one.byte != a:other.byte ? a:one.byte - a:other.byte : a:one.offset - a:other.offset
endfunction

" With its composing characters. Empty at the end of the line.
function s:CharacterAt(corner) abort
  let rest = strpart(getline(a:corner.line), a:corner.byte)
  return strpart(rest, 0, byteidx(rest, 1))
endfunction

" The screen cells that the first bytes of a line take. Vim counts virtual text as a part of the character behind it.
function s:Cells(line, bytes) abort
  let head = strpart(getline(a:line), 0, a:bytes)
  if a:bytes == 0 || empty(prop_list(a:line))
    return strdisplaywidth(head)
  endif
  " virtcol() gives a character's last cell. While 'virtualedit' applies, it adds the offset to the first cell instead.
  let next = virtcol([a:line, a:bytes + 1, 2])
  return next != virtcol([a:line, a:bytes + 1, 3]) ? next - 3 : virtcol([a:line, byteidx(head, strchars(head, 1) - 1) + 1])
endfunction

" The first and last screen cell of a corner's character, from 0.
function s:CellsAt(corner) abort
  let [line, size] = [a:corner.line, strlen(s:CharacterAt(a:corner))]
  let first = s:Cells(line, a:corner.byte)
  return [first, max([first, size ? s:Cells(line, a:corner.byte + size) - 1 : virtcol([line, '$']) - 1])]
endfunction

function s:Part(line, from, to, left, right) abort
  let text = getline(a:line)
  return [a:line, strpart(text, 0, a:from), strpart(text, a:from, a:to - a:from), a:left, a:right]
endfunction

" The empty part at the end stands for the last line break.
function s:WholeLines(first, last) abort
  return map(getline(a:first, a:last) + [''], '[a:first + v:key, "", v:val, 0, 0]')
endfunction

" Characters

function s:Characters(start, end) abort
  let [start, end] = [a:start, a:end]
  let virtual = uniq(split(&virtualedit, ',')) ==# ['all']
  if &selection ==# 'exclusive' && start != end
    let end = s:StepBack(end, virtual)
  endif
  if s:CharacterAt(end) !=# '' || virtual && end.line == a:end.line
    return s:Between(start, end, 1, virtual)
  elseif &selection !=# 'old'
    " The line break is selected, and the last line has none.
    return s:Between(start, end.line < line('$') ? {'line': end.line + 1, 'byte': 0, 'offset': 0} : end, 0, virtual)
  elseif end.byte > 0 || start.line == end.line
    return s:Between(start, end, 0, virtual)
  endif
  " It ends on an empty line. See :help exclusive-linewise.
  if start.byte <= matchend(getline(start.line), '^\s*')
    return s:WholeLines(start.line, end.line - 1)
  endif
  return s:Between(start, s:StepBack(end, 0), 0, 0)
endfunction

function s:StepBack(corner, virtual) abort
  let corner = copy(a:corner)
  if corner.offset > 0
    let corner.offset -= 1
  elseif corner.byte > 0
    let before = strpart(getline(corner.line), 0, corner.byte)
    let corner.byte = byteidx(before, strchars(before, 1) - 1)
    if a:virtual && has('patch-9.1.0433')
      let [first, last] = s:CellsAt(corner)
      let corner.offset = last - first
    endif
  else
    let corner.line -= 1
    let corner.byte = strlen(getline(corner.line))
  endif
  return corner
endfunction

function s:Between(start, end, inclusive, virtual) abort
  let [from, left] = [a:start.byte, 0]
  let character = s:CharacterAt(a:end)
  let [to, right] = [a:end.byte + (a:inclusive ? strlen(character) : 0), 0]
  if a:virtual
    let [first, last] = s:CellsAt(a:start)
    if a:start.offset > 0 && first < last
      let [from, left] = [from + strlen(s:CharacterAt(a:start)), max([last - first + 1 - a:start.offset, 0])]
    endif
    let [first, last] = s:CellsAt(a:end)
    if character ==# '' || first + a:end.offset < last && strlen(character) == 1
      if [a:start.line, a:start.byte] == [a:end.line, a:end.byte]
        return [s:Part(a:end.line, a:end.byte, a:end.byte, a:end.offset - a:start.offset + a:inclusive, 0)]
      endif
      let [to, right] = [a:end.byte, a:end.offset + a:inclusive]
    endif
  endif
  if a:start.line == a:end.line
    return [s:Part(a:start.line, from, to, left, right)]
  endif
  return [s:Part(a:start.line, from, strlen(getline(a:start.line)), left, 0)]
        \ + s:WholeLines(a:start.line + 1, a:end.line - 1)[: -2] + [s:Part(a:end.line, 0, to, 0, right)]
endfunction

" Blocks

" Whether the last block was extended with `$`. That leaves a corner at the end of its line, but so does `l`. Only `gv`
" tells the two apart. Where Vim cannot take that command unnoticed, a corner past the last character counts as `$`.
function s:LastWentToEnds(start, end) abort
  let rests = map([a:start, a:end], 'strchars(strpart(getline(v:val.line), v:val.byte), 1)')
  if min(rests) > 1
    return 0
  endif
  let marks_hold = map([a:start, a:end], '[0, v:val.line, v:val.byte + 1, v:val.offset]') == [getpos("'<"), getpos("'>")]
  try
    let is_unnoticed = mode() =~# '^[niRc]' && state('s') ==# '' && s:feed.IsNormalSafe()
    return marks_hold && is_unnoticed ? s:Reselect() == s:end_of_line : min(rests) == 0
  catch /:E523:/
    " :normal is not allowed here, as in an <expr> mapping.
    return min(rests) == 0
  endtry
endfunction

" The column that the cursor aims for after `gv`.
function s:Reselect() abort
  let [view, previous_position] = [winsaveview(), getpos("''")]
  " With these flags, the end of Visual mode copies the selection to the clipboard.
  let options = filter({'guioptions': '[aP]', 'clipboard': 'autoselect\%(plus\)\=\>,\='},
        \ 'exists("+" . v:key) && eval("&" . v:key) =~# v:val')
  let saved = map(copy(options), 'eval("&" . v:key)')
  try
    for [name, flags] in items(options)
      execute 'noautocmd let &' . name '= substitute(saved[name], ''\C'' . flags, "", "g")'
    endfor
    noautocmd silent call s:feed.Normal("gv\<Cmd>call " . expand('<SID>') . "NoteColumn()\<CR>\<Esc>")
    return s:wanted_column
  finally
    for name in keys(saved)
      execute 'noautocmd let &' . name '= saved[name]'
    endfor
    call winrestview(view)
    " Vim 8.2 moves this mark back when a command ends with the cursor on it.
    call setpos("''", previous_position)
  endtry
endfunction

function s:NoteColumn() abort
  let s:wanted_column = winsaveview().curswant
endfunction

function s:Block(start, end, to_ends) abort
  " An operator measures the lines as if 'linebreak' were off.
  if &linebreak
    let view = winsaveview()
    noautocmd setlocal nolinebreak
    try
      return s:Block(a:start, a:end, a:to_ends)
    finally
      noautocmd setlocal linebreak
      call winrestview(view)
    endtry
  endif
  let virtual = &virtualedit =~# 'all\|block'
  let [left, right] = s:CornerCells(a:start, virtual)
  let [first, last] = s:CornerCells(a:end, virtual)
  let left = min([left, first])
  if a:to_ends
    let right = max(map(range(a:start.line, a:end.line), 'virtcol([v:val, "$"]) - 1')) + (virtual ? a:start.offset : 0)
  elseif last > right
    let right = &selection ==# 'exclusive' && first > right ? first - 1 : last
  endif
  return map(range(a:start.line, a:end.line), 's:BlockPart(v:val, left, right, virtual)')
endfunction

" Under 'virtualedit' a corner can be on one cell of a tab or of an unprintable character, but not of a wide one.
function s:CornerCells(corner, virtual) abort
  let [first, last] = s:CellsAt(a:corner)
  if !a:virtual
    return [first, last]
  endif
  let character = s:CharacterAt(a:corner)
  let is_wide = strtrans(character) ==# character && strwidth(character) == 2
  return is_wide && a:corner.offset < 2 ? [first, first + 1] : [first + a:corner.offset, first + a:corner.offset]
endfunction

" The bytes of the fewest characters that fill so many cells, or of the whole line.
function s:BytesToFill(line, cells) abort
  let text = getline(a:line)
  let [low, high] = [0, min([strchars(text, 1), a:cells])]
  while low < high
    let middle = (low + high) / 2
    if s:Cells(a:line, byteidx(text, middle)) < a:cells
      let low = middle + 1
    else
      let high = middle
    endif
  endwhile
  return byteidx(text, low)
endfunction

function s:BlockPart(line, left, right, virtual) abort
  let text = getline(a:line)
  let from = s:BytesToFill(a:line, a:left)
  let first = s:Cells(a:line, from)
  if first < a:left || first > a:right
    " The line ends before the block, or one character covers all of it.
    return s:Part(a:line, from, from, a:right - a:left + 1, 0)
  endif
  let to = s:BytesToFill(a:line, a:right + 1)
  let is_cut = s:Cells(a:line, to) > a:right + 1
  if is_cut
    let to = byteidx(text, strchars(strpart(text, 0, to), 1) - 1)
  endif
  return s:Part(a:line, from, to, first - a:left, is_cut || a:virtual ? a:right + 1 - s:Cells(a:line, to) : 0)
endfunction
