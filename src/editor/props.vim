" Draws the items of a layer, as layers.vim describes them, with text properties.
"
" The types of the properties belong to the buffer. Each layer has a slot there, and a type for each of its styles is named
" after that slot. So a layer can be erased by type, and the next layer uses the same types again.

let s:prefix = 'vimbridge_' . matchstr(expand('<SID>'), '\d\+') . '_'
" A range has this plus the index of its item as its id. That tells it from a plugin's even when its type is gone.
let s:first_id = 0x56000000
" Vim copies all properties of a line to add or remove one.
let s:most_on_a_line = 1000
" Deleting a type clears the screen, so some that are not in use are kept.
let s:most_spare_types = 8
" These Vims crash when they join a line that has a property without a type, such as an undo brings back.
let s:needs_types = has('patch-9.0.0993') && !has('patch-9.0.2146')

" By buffer: `slots`, with the names of the types that each uses, and `types`, with the tick at which each was added.
let s:buffers = {}
" By name of a type: how many buffers have it.
let s:users = {}

" The layer has been erased.
function s:Draw(buffer, layer) abort
  let s:buffers[a:buffer] = get(s:buffers, a:buffer, {'slots': {}, 'types': {}})
  let slots = s:buffers[a:buffer].slots
  if !has_key(a:layer, 'slot')
    let a:layer.slot = 0
    while has_key(slots, a:layer.slot)
      let a:layer.slot += 1
    endwhile
  endif
  let erased = get(a:layer, 'types', [])
  let a:layer.types = mapnew(a:layer.styles, {_, style -> s:Type(a:buffer, a:layer.slot, style)})
  let slots[a:layer.slot] = a:layer.types
  call s:Remove(a:buffer, filter(copy(a:layer.types), 'index(erased, v:val) < 0'))
  call s:Add(a:buffer, a:layer.items, a:layer.types, mapnew(a:layer.styles, 'v:val.place'))
endfunction

" It is looked for each time, for a reload deletes a buffer's types, and a plugin may.
function s:Type(buffer, slot, style) abort
  let name = printf('%s%d_%s_%d_%s', s:prefix, a:slot, a:style.place, a:style.priority, a:style.highlight)
  let type = {'highlight': s:Highlight(a:style.highlight), 'combine': 1, 'priority': a:style.priority}
  let old = prop_type_get(name, {'bufnr': a:buffer})
  if get(old, 'highlight', '') !=? type.highlight
    call call(empty(old) ? 'prop_type_add' : 'prop_type_change', [name, extend({'bufnr': a:buffer}, type)])
  endif
  " A script that finds a property looks its type up by name alone.
  if empty(prop_type_get(name))
    call prop_type_add(name, type)
  endif
  let types = s:buffers[a:buffer].types
  if !has_key(types, name)
    let types[name] = empty(old) ? getbufvar(a:buffer, 'changedtick') : -1
    let s:users[name] = get(s:users, name, 0) + 1
  endif
  return name
endfunction

" Vim refuses a group that is not there yet, as Comment is before ":syntax on". Clearing one makes it.
function s:Highlight(name) abort
  if !hlexists(a:name)
    execute 'highlight clear' a:name
  endif
  return a:name
endfunction

" A range gets a property in each of its lines: see repair.vim. Making a Dict takes longer than the rest, so one serves
" all the ranges. Vim would check each item of a typed List, so the Lists here are `any`.
def s:Add(buffer: number, items: any, types: any, places: any)
  var range: dict<any> = {bufnr: buffer}
  var counts: any = repeat([0], getbufinfo(buffer)[0].linecount + 1)
  var id = s:first_id
  for item in items
    var line: number = item[0]
    var column: number = item[1]
    while line <= item[2]
      var drawn: number = counts[line]
      counts[line] = drawn + 1
      if drawn < s:most_on_a_line && places[item[4]] == 'range'
        range['end_col'] = line == item[2] ? item[3] : strlen(getbufline(buffer, line)[0]) + 1
        range['type'] = types[item[4]]
        range['id'] = id
        prop_add(line, column, range)
      elseif drawn < s:most_on_a_line
        s:AddText(buffer, item, types[item[4]], places[item[4]])
      endif
      line += 1
      column = 1
    endwhile
    id += 1
  endfor
enddef

def s:AddText(buffer: number, item: any, type: string, place: string)
  var text: dict<any> = {bufnr: buffer, type: type, text: item[5]}
  if stridx(item[5], "\t") >= 0
    text['text'] = substitute(item[5], "\t", repeat(' ', getbufvar(buffer, '&tabstop')), 'g')
  endif
  if place != 'inline'
    text['text_align'] = place
  endif
  prop_add(item[0], place == 'inline' ? item[1] : 0, text)
enddef

function s:Remove(buffer, types, ...) abort
  for type in bufloaded(a:buffer) ? a:types : []
    if !empty(prop_type_get(type, {'bufnr': a:buffer}))
      call call('prop_remove', [{'type': type, 'bufnr': a:buffer, 'all': 1}] + a:000)
    endif
  endfor
endfunction

function s:Erase(buffer, layer) abort
  call s:Remove(a:buffer, get(a:layer, 'types', []))
endfunction

" Gives up the slot of a layer that was erased.
function s:Release(buffer, layer) abort
  if has_key(a:layer, 'slot')
    silent! unlet s:buffers[a:buffer].slots[a:layer.slot]
  endif
endfunction

" The names of all our types in a buffer, or of those for one place. An earlier client may have left some.
function s:Types(buffer, place = '') abort
  return filter(prop_type_list({'bufnr': a:buffer}), {_, name -> name =~# '^' . s:prefix . '\d\+_' . a:place})
endfunction

function s:SpareTypes(buffer) abort
  let spare = copy(get(s:buffers, a:buffer, {'types': {}}).types)
  for type in empty(spare) ? [] : flatten(values(s:buffers[a:buffer].slots))
    silent! unlet spare[type]
  endfor
  return keys(spare)
endfunction

" An undo may have brought back the properties of layers that are gone.
function s:Sweep(buffer) abort
  call s:Remove(a:buffer, s:SpareTypes(a:buffer))
endfunction

" Deletes the types that no layer uses: all of them, or else only if there are many.
function s:Trim(buffer, all) abort
  let spare = s:SpareTypes(a:buffer)
  for type in a:all || len(spare) > s:most_spare_types ? spare : []
    call s:DeleteType(a:buffer, type)
  endfor
  if has_key(s:buffers, a:buffer) && empty(s:buffers[a:buffer].types) && empty(s:buffers[a:buffer].slots)
    unlet s:buffers[a:buffer]
  endif
endfunction

function s:DeleteType(buffer, name) abort
  let may_be_in_undo = remove(s:buffers[a:buffer].types, a:name) != getbufvar(a:buffer, 'changedtick', 0)
  if bufloaded(a:buffer) && !empty(prop_type_get(a:name, {'bufnr': a:buffer}))
    call s:Remove(a:buffer, [a:name])
    if s:needs_types && may_be_in_undo
      " It shows nothing, and goes with the buffer.
      call prop_type_change(a:name, {'bufnr': a:buffer, 'highlight': s:Highlight('VimbridgeNone')})
    else
      call prop_type_delete(a:name, {'bufnr': a:buffer})
    endif
  endif
  let s:users[a:name] -= 1
  if s:users[a:name] == 0
    unlet s:users[a:name]
    call prop_type_delete(a:name)
  endif
endfunction

" The index of the item that a property from prop_list() stands for, or -1 if it is no range of ours.
def s:IndexOf(property: any): number
  var index: number = get(property, 'id', 0) - s:first_id
  return index >= 0 && stridx(get(property, 'type', s:prefix), s:prefix) == 0 ? index : -1
enddef

defcompile
