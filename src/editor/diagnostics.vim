" What diagnostics have beside their underlines: signs, a location list, and the message of those under the cursor.
"
" Their layer, as in layers.vim, has an `owner`. Its styles also have the `rank` of a severity. It keeps the `ranges` as
" the client gave them, in JSON, and the buffer's `text` that they are in, so that any client can tell where they are now.

let s:lists = g:vimbridge_imports.lists
let s:props = g:vimbridge_imports.props

" By rank, the gravest first.
let s:severities = ['Error', 'Warning', 'Info', 'Hint']
let s:colors = ['Red', 'Orange', 'LightBlue', 'Gray']
let s:terminal_colors = ['Red', 'Yellow', 'Blue', 'Gray']
let s:sign_highlights = ['ErrorMsg', 'WarningMsg', 'MoreMsg', 'NonText']

let s:prefix = 'vimbridge_' . matchstr(expand('<SID>'), '\d\+') . '_'
let s:signs = mapnew(s:severities, 's:prefix . v:val')
" Each layer has a sign group. These are the ones in use.
let s:groups = {}
let s:last_group = 0
let s:popup = 0

function s:DefineHighlights() abort
  for rank in range(len(s:severities))
    let name = 'Vimbridge' . s:severities[rank]
    execute 'highlight default' name 'term=underline cterm=underline gui=undercurl guisp=' . s:colors[rank]
          \ 'ctermul=' . s:terminal_colors[rank]
    execute 'highlight default link' name . 'Sign' s:sign_highlights[rank]
  endfor
  highlight default link VimbridgeText NonText
endfunction

function s:Place(buffer, layer) abort
  if !has_key(a:layer, 'group')
    let s:last_group += 1
    let a:layer.group = s:prefix . s:last_group
    let s:groups[a:layer.group] = 1
  endif
  let a:layer.ranks = mapnew(a:layer.styles, 'v:val.rank')
  let a:layer.text = {'tick': getbufvar(a:buffer, 'changedtick'), 'lines': getbufline(a:buffer, 1, '$')}
  " A plugin may have undefined all signs.
  for rank in filter(copy(a:layer.ranks), 'empty(sign_getdefined(s:signs[v:val]))')
    call sign_define(s:signs[rank], {'text': s:severities[rank][0] . '>', 'texthl': 'Vimbridge' . s:severities[rank] . 'Sign'})
  endfor
  call s:PlaceSigns(a:layer.group, a:buffer, bufloaded(a:buffer) ? a:layer.items : [], a:layer.ranks)
endfunction

" A line gets the sign of its gravest item. They are placed from the bottom up and with ids, because Vim would otherwise
" walk its list of signs for each.
def s:PlaceSigns(group: string, buffer: number, items: any, ranks: any)
  var names: any = s:signs
  var sign = {lnum: 0, priority: 0}
  for item in reverse(copy(items))
    var rank: number = ranks[item[4]]
    if item[0] != sign['lnum'] || 12 - rank > sign['priority']
      sign['lnum'] = item[0]
      sign['priority'] = 12 - rank
      sign_place(item[0], group, names[rank], buffer, sign)
    endif
  endfor
enddef

function s:Erase(buffer, layer, for_good) abort
  if !has_key(a:layer, 'group')
    return
  elseif bufexists(a:buffer)
    call sign_unplace(a:layer.group, {'buffer': a:buffer})
  endif
  if a:for_good
    unlet s:groups[a:layer.group]
    for sign in empty(s:groups) ? filter(copy(s:signs), '!empty(sign_getdefined(v:val))') : []
      call sign_undefine(sign)
    endfor
  endif
endfunction

function s:List(buffer, layers) abort
  call s:lists.Set(a:buffer, filter(copy(a:layers), '!empty(v:val.items)'))
endfunction

" For getDiagnostics(). Texts are sent only where the buffer has changed since a layer was placed.
function s:Describe(buffer, layers) abort
  let described = {'number': a:buffer, 'name': getbufinfo(a:buffer)[0].name, 'layers': []}
  for layer in a:layers
    call add(described.layers, {'owner': layer.owner, 'ranges': layer.ranges,
          \ 'ranks': mapnew(layer.items, 'layer.ranks[v:val[4]]'), 'messages': mapnew(layer.items, 'v:val[5]')})
    if bufloaded(a:buffer) && !empty(layer.text.lines) && layer.text.tick != getbufvar(a:buffer, 'changedtick')
      let described.layers[-1].lines = layer.text.lines
      let described.lines = getbufline(a:buffer, 1, '$')
    endif
  endfor
  return described
endfunction

" The message at the cursor

function s:HideMessages() abort
  if s:popup
    call popup_close(s:popup)
    let s:popup = 0
  endif
endfunction

function s:ShowMessages(layers) abort
  call s:HideMessages()
  if empty(a:layers) || mode() !=# 'n'
    return
  endif
  let [lines, column] = [[], col('.')]
  let here = filter(prop_list(line('.')), 'v:val.col <= column && column < v:val.col + max([get(v:val, "length"), 1])')
  for layer in a:layers
    for property in filter(copy(here), 'index(get(layer, "types", []), get(v:val, "type", "")) >= 0')
      " After an undo, it may be left from an earlier placing.
      let item = get(layer.items, s:props.IndexOf(property), [])
      let lines += empty(item) ? [] : split(item[5] . ' [' . layer.owner . ']', "\n")
    endfor
  endfor
  if !empty(lines)
    let s:popup = popup_atcursor(lines, {'pos': 'topleft', 'line': 'cursor+1', 'moved': 'any', 'padding': [0, 1, 0, 1],
          \ 'maxwidth': &columns - 2, 'maxheight': &lines / 3, 'scrollbar': 0})
  endif
endfunction

defcompile
