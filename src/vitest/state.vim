" Reads and restores what has a name in Vim. Each kind has a Read function, which gives a Dict, and a Restore function,
" which takes the keys that differ, the old Dict and the new. What cannot be restored throws.

function s:Read(kind) abort
  return call(s:FunctionFor('Read' . a:kind), [])
endfunction

function s:Restore(kind, old) abort
  let new = s:Read(a:kind)
  let keys = s:Differing(a:old, new)
  if !empty(keys)
    call call(s:FunctionFor('Restore' . a:kind), [keys, a:old, new])
  endif
endfunction

function s:FunctionFor(name) abort
  return substitute('s:Name', 'Name$', a:name, '')
endfunction

function s:Differing(old, new) abort
  if a:old ==# a:new
    return []
  endif
  return keys(filter(copy(a:old), '!has_key(a:new, v:key) || [v:val] !=# [a:new[v:key]]'))
        \ + filter(keys(a:new), '!has_key(a:old, v:val)')
endfunction

function s:GiveUp(reason) abort
  throw 'vimbridge(RESET): ' . a:reason
endfunction

" The directories of 'runtimepath' at the start.
let s:roots = []

" Whether a script belongs to Vim or to a plugin that it started with, and so is there for every test.
function s:IsPermanent(script) abort
  let script = resolve(fnamemodify(a:script, ':p'))
  return !empty(filter(copy(s:roots), 'stridx(script, v:val) == 0'))
endfunction

function s:ReadVariables() abort
  return filter(copy(g:), 'v:key !~? "^vimbridge_"')
endfunction

function s:RestoreVariables(names, old, new) abort
  for name in a:names
    silent! execute 'unlockvar! g:' . matchstr(name, '^[[:alnum:]_#]*')
    if !has_key(a:old, name)
      call remove(g:, name)
    elseif index([v:t_dict, v:t_list], type(a:old[name])) >= 0 && type(get(a:new, name)) == type(a:old[name])
      " In place, for a plugin may hold it under another name too.
      call extend(filter(g:[name], 0), deepcopy(a:old[name]))
    else
      let g:[name] = deepcopy(a:old[name])
    endif
  endfor
endfunction

let s:parsed = {}

" Calls `Parse` with the output of a command, unless that is as it was the last time. To list is quick, to parse is not.
function s:Parsed(command, Parse) abort
  let listing = execute(a:command)
  if !has_key(s:parsed, a:command) || s:parsed[a:command][0] !=# listing
    let s:parsed[a:command] = [listing, a:Parse(listing)]
  endif
  return s:parsed[a:command][1]
endfunction

" The entries of a listing, by name. With :verbose each says where it was defined, which shows if it was replaced.
function s:Entries(name, listing) abort
  let entries = {}
  for entry in split(a:listing, '\n\t\@!')
    let entries[matchstr(entry, a:name)] = entry
  endfor
  return entries
endfunction

function s:ReadFunctions() abort
  return s:Parsed('verbose function /^\%(Vimbridge_\)\@![[:alpha:]]', function('s:Entries', [' \zs[^(]*']))
endfunction

function s:RestoreFunctions(names, old, new) abort
  for name in a:names
    let script = matchstr(get(a:new, name, ''), '\n\t.\{-} \zs[~/].*\ze \S\+ \d\+$')
    if has_key(a:old, name)
      call s:GiveUp('a test changed the function ' . name)
    elseif script !=# '' && s:IsPermanent(script)
      " A file type plugin may define its functions only once.
      let a:old[name] = a:new[name]
    else
      execute 'delfunction g:' . name
    endif
  endfor
endfunction

function s:ReadCommands() abort
  return s:Parsed('command', function('s:ParseCommands'))
endfunction

function s:ParseCommands(listing) abort
  " Those of a buffer have a `b` among their flags, and go with it.
  return filter(s:Entries('\u\w*', substitute(a:listing, '^\n[^\n]*', '', '')), 'v:val !~# "^[!\"|]*b"')
endfunction

function s:RestoreCommands(names, old, new) abort
  for name in a:names
    if has_key(a:old, name)
      call s:GiveUp('a test changed the command ' . name)
    endif
    execute 'delcommand' name
  endfor
endfunction

function s:ReadMappings() abort
  let mappings = {}
  for mapping in filter(maplist() + maplist(1), '!v:val.buffer && v:val.rhs !~# "Vimbridge_\\w*_Seen"')
    let mappings[mapping.abbr . mapping.mode . ':' . mapping.lhs] = mapping
  endfor
  return mappings
endfunction

function s:RestoreMappings(keys, old, new) abort
  for command in ['mapclear', 'mapclear!', 'lmapclear', 'tmapclear', 'abclear']
    execute command
  endfor
  " mapset() unmaps first, which also takes away a mapping that has those keys on its right-hand side.
  for pass in range(10)
    let present = s:ReadMappings()
    let missing = values(filter(copy(a:old), '!has_key(present, v:key)'))
    if empty(missing)
      return
    endif
    call map(missing, 'mapset(v:val)')
  endfor
  call s:GiveUp('a mapping does not come back')
endfunction

function s:ReadMenus() abort
  return {'all': execute(['amenu', 'tlmenu'], 'silent!')}
endfunction

function s:RestoreMenus(keys, old, new) abort
  silent! aunmenu *
  silent! tlunmenu *
  if s:ReadMenus() !=# a:old
    call s:GiveUp('a test changed the menus')
  endif
endfunction

" File type detection has thousands of autocommands for these two, which a change to another event need not read again.
let s:busy_events = ['BufNewFile', 'BufRead']
let s:other_events = filter(getcompletion('', 'event'), 'index(s:busy_events + ["BufReadPost"], v:val) < 0')

" By event.
function s:ReadAutocmds() abort
  let autocmds = {}
  for events in [s:busy_events, s:other_events]
    call extend(autocmds, s:Parsed('autocmd ' . join(events, ','), function('s:ParseAutocmds', [events])))
  endfor
  return autocmds
endfunction

function s:ParseAutocmds(events, listing) abort
  let listing = a:listing
  let autocmds = {}
  for event in filter(copy(a:events), 'stridx(listing, v:val . "\n") >= 0')
    let autocmds[event] = s:AutocmdsOf(event)
  endfor
  return filter(autocmds, '!empty(v:val)')
endfunction

" Those of a buffer go with it.
function s:AutocmdsOf(event) abort
  return filter(autocmd_get({'event': a:event}), '!has_key(v:val, "bufnr") && stridx(v:val.group, "vimbridge_") != 0')
endfunction

" New ones come last. Vim removes them only by group and pattern, and one that we added again would have lost its script.
function s:RestoreAutocmds(events, old, new) abort
  for event in a:events
    let old = get(a:old, event, [])
    for added in get(a:new, event, [])[len(old) :]
      call autocmd_delete([{'group': added.group, 'event': event, 'pattern': added.pattern}])
    endfor
    if s:AutocmdsOf(event) !=# old
      call s:GiveUp('a test changed autocommands that Vim started with')
    endif
  endfor
endfunction

function s:ReadGroups() abort
  let groups = {}
  call map(filter(getcompletion('', 'augroup'), 'v:val !~# "^vimbridge_"'), 'extend(groups, {v:val: 1})')
  return groups
endfunction

function s:RestoreGroups(names, old, new) abort
  for name in a:names
    if has_key(a:old, name)
      execute 'augroup' name
      augroup END
    elseif exists('#' . name)
      execute 'autocmd!' name
      execute 'augroup!' name
    endif
  endfor
endfunction

function s:ReadHighlights() abort
  return s:Parsed('highlight', function('s:Highlights'))
endfunction

function s:Highlights(listing) abort
  let highlights = {}
  for highlight in filter(hlget(), '!get(v:val, "cleared")')
    " hlset() cannot take a font's name back, and 'guifont' restores it.
    let highlights[highlight.name] = filter(highlight, 'v:key !=# "font"')
  endfor
  return highlights
endfunction

function s:RestoreHighlights(names, old, new) abort
  for name in a:names
    call hlset([{'name': name, 'cleared': v:true}, {'name': name, 'linksto': 'NONE', 'force': v:true}])
    if has_key(a:old, name)
      call hlset([extend({'force': v:true}, a:old[name])])
    endif
  endfor
endfunction

function s:ReadDigraphs() abort
  return {'all': digraph_getlist()}
endfunction

function s:RestoreDigraphs(names, old, new) abort
  call s:GiveUp('a digraph cannot be removed')
endfunction

function s:ReadEnvironment() abort
  return environ()
endfunction

function s:RestoreEnvironment(names, old, new) abort
  for name in a:names
    call setenv(name, get(a:old, name, v:null))
  endfor
endfunction

" Not * and +, which belong to the display.
let s:registers = {}
call map(split('abcdefghijklmnopqrstuvwxyz0123456789-/="', '\zs'), 'extend(s:registers, {v:val: 0})')

function s:ReadRegisters() abort
  return map(copy(s:registers), '[getreg(v:key, 1, 1), getregtype(v:key)]')
endfunction

function s:RestoreRegisters(names, old, new) abort
  for name in filter(copy(a:names), 'v:val !=# "\""')
    let [lines, type] = a:old[name]
    call setreg(name, name =~# '[/=]' ? join(lines) : lines, type)
  endfor
  " The unnamed register only points to another.
  let is_right = getreg('"', 1, 1) ==# a:old['"'][0]
  for name in is_right ? [] : filter(keys(a:old), 'v:val =~# "[-[:alnum:]]" && a:old[v:val] ==# a:old["\""]')[:0]
    call setreg(name, {'regcontents': a:old[name][0], 'regtype': a:old[name][1] . (empty(a:old[name][1]) ? 'v' : ''),
          \ 'isunnamed': v:true})
  endfor
endfunction
