" Reads and restores what has a name in Vim. Each kind has a Read function, which gives a Dict, and a Restore function,
" which takes the keys that differ, the old Dict and the new. If a key still differs after that, it gives up.

let s:context = g:vimbridge_imports.context
let s:mappings = g:vimbridge_imports.mappings

function s:Read(kind) abort
  return call(s:FunctionFor('Read' . a:kind), [])
endfunction

function s:Restore(kind, old) abort
  let new = s:Read(a:kind)
  let keys = s:Differing(a:old, new)
  if empty(keys)
    return
  endif
  call call(s:FunctionFor('Restore' . a:kind), [keys, a:old, new])
  for key in s:Differing(a:old, s:Read(a:kind))
    call s:GiveUp(printf('a test changed %s, among the %s that Vim started with', key, tolower(a:kind)))
  endfor
endfunction

function s:FunctionFor(name) abort
  return expand('<SID>') . a:name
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

let s:parsed = {}

" Gives what `Parse` makes of a command's output. Parsing is slow, so the result is kept until the output changes.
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
  return s:Parsed('verbose function /^\%(Vimbridge_\|<lambda>\)\@!', function('s:ParseFunctions'))
endfunction

" Keeps only where each was defined, because compiling a :def function changes how its arguments are listed.
function s:ParseFunctions(listing) abort
  return map(filter(s:Entries(' \zs[^(]*', a:listing), '!s:context.IsOurFunction(v:key)'), 'matchstr(v:val, "\n.*")')
endfunction

function s:RestoreFunctions(names, old, new) abort
  for name in filter(copy(a:names), '!has_key(a:old, v:val)')
    execute 'delfunction' name =~# '^<SNR>' ? name : 'g:' . name
  endfor
endfunction

function s:ReadCommands() abort
  return s:Parsed('verbose command', function('s:ParseCommands'))
endfunction

function s:ParseCommands(listing) abort
  let commands = s:Entries('\u\w*', substitute(a:listing, '^\n[^\n]*', '', ''))
  " Those of a buffer have a `b` among their flags, and go with it.
  return filter(commands, 'v:val !~# "^[!\"|]*b" && v:key !~# "^\\%(V\\|Xv\\)imbridge\\d"')
endfunction

function s:RestoreCommands(names, old, new) abort
  for name in filter(copy(a:names), '!has_key(a:old, v:val)')
    execute 'delcommand' name
  endfor
endfunction

function s:ReadMappings() abort
  return s:mappings.Read()
endfunction

function s:RestoreMappings(keys, old, new) abort
  call s:mappings.Restore(a:keys, a:old, a:new)
endfunction

function s:ReadMenus() abort
  " E328 or E329, if there is none.
  return {'a menu': execute(['amenu', 'tlmenu'], 'silent!')}
endfunction

function s:RestoreMenus(keys, old, new) abort
  call execute(['aunmenu *', 'tlunmenu *'], 'silent!')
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

" Leaves out those of a buffer, which go when it is wiped out.
function s:AutocmdsOf(event) abort
  return filter(autocmd_get({'event': a:event}), '!has_key(v:val, "bufnr") && stridx(v:val.group, "vimbridge_") != 0')
endfunction

" Removes those that a test added, which are listed last. If an old one has the same group and pattern, it goes too.
" Adding it again would not give it its script back, so the reset then gives up.
function s:RestoreAutocmds(events, old, new) abort
  for event in a:events
    let old = get(a:old, event, [])
    for added in get(a:new, event, [])[len(old) :]
      call autocmd_delete([{'group': added.group, 'event': event, 'pattern': added.pattern}])
    endfor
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
  " hlset() cannot take a font's name back, and 'guifont' restores it.
  for highlight in map(filter(hlget(), '!get(v:val, "cleared")'), 'filter(v:val, "v:key !=# ''font''")')
    " A group without attributes has only an id and a name.
    if len(highlight) > 2
      let highlights[highlight.name] = highlight
    endif
  endfor
  return highlights
endfunction

function s:RestoreHighlights(names, old, new) abort
  for name in a:names
    " In this order: :highlight clear goes back to the default link, and a link to NONE would keep a later one out.
    execute 'highlight! default link' name 'NONE'
    execute 'highlight clear' name
    if has_key(a:old, name)
      call hlset([extend({'force': v:true}, a:old[name])])
    endif
  endfor
endfunction

function s:ByName(definitions) abort
  let named = {}
  call map(a:definitions, 'extend(named, {v:val.name: v:val})')
  return named
endfunction

function s:ReadSigns() abort
  return s:ByName(sign_getdefined())
endfunction

function s:RestoreSigns(names, old, new) abort
  call sign_undefine(filter(copy(a:names), '!has_key(a:old, v:val)'))
endfunction

function s:ReadProperties() abort
  return s:ByName(map(prop_type_list(), 'extend(prop_type_get(v:val), {"name": v:val})'))
endfunction

function s:RestoreProperties(names, old, new) abort
  call map(filter(copy(a:names), '!has_key(a:old, v:val)'), 'prop_type_delete(v:val)')
endfunction

function s:ReadVimVariables() abort
  return {'this_session': v:this_session, 'completed_item': copy(v:completed_item), 'testing': v:testing,
        \ 'fcs_choice': v:fcs_choice, 'scrollstart': v:scrollstart}
endfunction

function s:RestoreVimVariables(names, old, new) abort
  for name in a:names
    execute 'let v:' . name '= copy(a:old[name])'
  endfor
endfunction

" These cannot be put back, so a change to one makes the reset give up.
function s:ReadSettings() abort
  return {
        \ 'the digraphs': digraph_getlist(),
        \ 'the language': [v:lang, v:ctype, v:lc_time, v:collate],
        \ 'the widths of cells': exists('*getcellwidths') ? getcellwidths() : [],
        \ 'the number of colors': &t_Co,
        \ 'the breakpoints': execute('breaklist'),
        \ 'the lock of a variable': sort(filter(keys(g:), 'v:val =~# "^\\h\\w*$" && islocked("g:" . v:val)'))}
endfunction

function s:RestoreSettings(names, old, new) abort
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
