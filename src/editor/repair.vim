" Keeps our text properties from harming the current buffer.
"
" Vim can crash when it joins, sorts or deletes lines with a property that goes on in the next line, or that has lost its
" type. We add none of these, but a line break inside a range makes the first, and an undo can bring back the second.
" What is taken away here is placed again by layers.vim.

let s:props = g:vimbridge_imports.props

" Removes such properties. Virtual text has an id below 0.
def s:RemoveHarmful()
  for property in s:AllProperties()
    if !has_key(property, 'type')
      if s:props.IndexOf(property) >= 0 || get(property, 'id', 0) < 0
        prop_remove({id: property['id'], all: 1}, property['lnum'])
      endif
    elseif property['start'] + property['end'] < 2 && s:props.IndexOf(property) >= 0
      prop_remove({id: property['id'], type: property['type'], both: 1, all: 1}, property['lnum'])
    endif
  endfor
enddef

def s:AllProperties(): any
  if has('patch-8.2.3652')
    return prop_list(1, {end_lnum: -1})
  endif
  var all: any = []
  for line in range(1, line('$'))
    for property in prop_list(line)
      property['lnum'] = line
      add(all, property)
    endfor
  endfor
  return all
enddef

" No event comes between keys that were typed ahead in Insert mode. So a range around the cursor is cut in two there,
" before Enter can make it span lines. Returns whether there was one.
function s:CutAtCursor() abort
  let [line, column] = [line('.'), col('.')]
  let all = prop_list(line)
  let around = filter(copy(all), 'v:val.col < column && column < v:val.col + get(v:val, "length")')
  for cut in filter(around, 'has_key(v:val, "type") && s:props.IndexOf(v:val) >= 0')
    let same = {'id': cut.id, 'type': cut.type}
    " An earlier cut has left pieces with the same id, and Vim cannot remove just one.
    call prop_remove(extend({'both': 1, 'all': 1}, same), line)
    for piece in filter(copy(all), 'get(v:val, "id") == cut.id && get(v:val, "type", "") ==# cut.type')
      let end = piece.col + piece.length
      for [from, to] in piece is cut ? [[piece.col, column], [column, end]] : [[piece.col, end]]
        call prop_add(line, from, extend({'length': to - from}, same))
      endfor
    endfor
  endfor
  return !empty(around)
endfunction

" Everyday commands that split no line, if they call no function and no other command follows.
let s:harmless = '\v^%([ :0-9.,;$%<>+-]|''.)*%(w%[rite]|w[aq]|up%[date]|x|q%[uit]|e%[dit]|b%[uffer]|[blc]%(n%[ext]|p%[revious])|ls'
      \ . '|se%[tlocal]|let|echo|noh%[lsearch]|h%[elp]|d%[elete]|y%[ank]|m%[ove]|t|j%[oin]|sort|u%[ndo]|red%[o])?%(\a@<=[ !0-9.$+-][^|(]*)?$'
let s:substitute = '\v%(^|\A|''\a)%(s%[ubstitute]|sm%[agic]|sno%[magic]|s[cgiIr][cegiInlpr]?)%(\A|$)|^\A*[&~]'

" Which of our properties must be out of the way of a command line: 'all', 'range' or ''. No event comes while it runs, and
" it may split a range and then join or sort the lines. And when a :substitute asks for confirmation, each change to a
" line with any property is an undo step of its own. `type` is "@" for an answer to input(), after which a command goes on.
function s:InTheWayOf(type, line) abort
  return a:type ==# '@' ? 'range' : a:line =~# s:substitute ? 'all' : a:line =~# s:harmless ? '' : 'range'
endfunction

" Vim counts inline text when it wraps lines at 'textwidth'. No event comes before an operator in Visual mode.
function s:MayFormat() abort
  return v:operator =~# '^g[qw]$' && !empty(s:props.Types(bufnr('%'), 'inline'))
endfunction

function s:BeforeTyping() abort
  if (&textwidth || &wrapmargin) && &formatoptions =~# '[tca]'
    let lines = &formatoptions =~# 'a' ? [] : [line('.')]
    " With 'list', virtcol() may count a tab as two cells, and wrapping does not.
    let column = virtcol('.') + strdisplaywidth(v:char) + &list * &tabstop * count(getline('.'), "\t")
    if empty(lines) || column > (&textwidth ? &textwidth : winwidth(0) / 2 - &wrapmargin)
      call call(s:props.Remove, [bufnr('%'), s:props.Types(bufnr('%'), 'inline')] + lines)
    endif
  endif
endfunction

defcompile
