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

" The entries of a :verbose listing. Each says where it was defined, which shows when a test has replaced one.
function s:Entries(listing, name) abort
  let entries = {}
  for entry in split(a:listing, '\n\t\@!')
    let entries[matchstr(entry, a:name)] = entry
  endfor
  return entries
endfunction

function s:ReadFunctions() abort
  return s:Entries(execute('verbose function /^\%(Vimbridge_\)\@![[:alpha:]]'), ' \zs[^(]*')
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
  let listing = substitute(execute('verbose command'), '^\n[^\n]*', '', '')
  " Those of a buffer have a `b` among their flags, and go with it.
  return filter(s:Entries(listing, '\u\w*'), 'v:val !~# "^[!\"|]*b"')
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
  for mapping in values(a:old)
    call mapset(mapping)
  endfor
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

let s:detection = {'listing': '', 'autocmds': []}

" By group. Those of a buffer go with it.
function s:ReadAutocmds() abort
  let groups = {}
  for group in filter(getcompletion('', 'augroup'), 'v:val !~# "^vimbridge_" && exists("#" . v:val)') + ['']
    " It has thousands, and to compare their listing takes a fraction of the time.
    if group ==# 'filetypedetect'
      let listing = execute('autocmd filetypedetect')
      if listing !=# s:detection.listing
        let s:detection = {'listing': listing, 'autocmds': s:AutocmdsOf(group)}
      endif
    endif
    let groups[group] = group ==# 'filetypedetect' ? s:detection.autocmds : s:AutocmdsOf(group)
  endfor
  return groups
endfunction

function s:AutocmdsOf(group) abort
  return filter(autocmd_get({'group': a:group}), '!has_key(v:val, "bufnr")')
endfunction

" Vim removes autocommands only by event and pattern, and one that we added again would have lost its script.
function s:RestoreAutocmds(groups, old, new) abort
  for group in a:groups
    let known = {}
    call map(copy(get(a:old, group, [])), 'extend(known, {v:val.event . " " . v:val.pattern: 1})')
    for added in filter(copy(get(a:new, group, [])), '!has_key(known, v:val.event . " " . v:val.pattern)')
      call autocmd_delete([{'group': group, 'event': added.event, 'pattern': added.pattern}])
    endfor
    if !has_key(a:old, group)
      execute 'autocmd!' group
      execute 'augroup!' group
    elseif s:AutocmdsOf(group) !=# a:old[group]
      call s:GiveUp('a test changed autocommands that Vim started with')
    endif
  endfor
endfunction

function s:ReadHighlights() abort
  let highlights = {}
  for highlight in filter(hlget(), '!get(v:val, "cleared")')
    let highlights[highlight.name] = highlight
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

function s:ReadEnvironment() abort
  return environ()
endfunction

function s:RestoreEnvironment(names, old, new) abort
  for name in a:names
    call setenv(name, get(a:old, name, v:null))
  endfor
endfunction

" Not * and +, which belong to the display.
function s:ReadRegisters() abort
  let registers = {}
  for name in split('abcdefghijklmnopqrstuvwxyz0123456789-/="', '\zs')
    let registers[name] = [getreg(name, 1, 1), getregtype(name)]
  endfor
  return registers
endfunction

function s:RestoreRegisters(names, old, new) abort
  for name in filter(copy(a:names), 'v:val !=# "\""')
    let [lines, type] = a:old[name]
    call setreg(name, name =~# '[/=]' ? join(lines) : lines, type)
  endfor
  " The unnamed register only points to another.
  for name in filter(keys(a:old), 'v:val =~# "[-[:alnum:]]" && a:old[v:val] ==# a:old["\""]')[:0]
    call setreg(name, {'regcontents': a:old[name][0], 'regtype': a:old[name][1] . (empty(a:old[name][1]) ? 'v' : ''),
          \ 'isunnamed': v:true})
  endfor
endfunction
