" Feeds keys as a mapping's, all at once, and finds out whether one failed.
"
" The end marker follows the keys, and tells of a failure. But a script could see it with getchar(1), and would then block
" for a key that never comes. So last keys that only start a script go without it. Any keys have also failed if they show
" an error: one inside :normal drops only the rest of that command, and the marker arrives.
"
" Advance() is called whenever Vim waits for a key. The run's fields are described in notation.ts.

let s:marker = g:vimbridge_imports.marker
let s:typeahead = g:vimbridge_imports.typeahead

let s:between_commands = {'n': 1, 'v': 1, 'V': 1, "\<C-V>": 1}
" Whether the last run left a script asking for input.
let s:script_waits = 0

" Returns 'fed' or 'waiting' while there is more to do, and then 'done' or 'failed'.
def s:Advance(run: dict<any>): string
  if state('m') != ''
    s:typeahead.EndMappingWait()
    return 'waiting'
  elseif !has_key(run, 'errmsg')
    s:Start(run)
  elseif run.marked && !s:marker.HasArrived()
    return s:OnMissingMarker(run)
  elseif s:ShowedError(run)
    return 'failed'
  endif
  if !empty(run.parts) || !empty(run.tail)
    s:Feed(run)
  elseif run.marked && state('S') != '' && (mode() =~ '[iR]' || mode() == 'c' && run.endsInText)
    run.marked = false
    run.waking = true
    s:marker.Wake()
  elseif has_key(run, 'waking') && !s:marker.HasArrived() && s:marker.IsHeld()
    s:marker.Release()
  else
    s:script_waits = run.inScript && (mode() == 'c' || state('S') != '' && mode(1) != 'r') ? 1 : 0
    return 'done'
  endif
  return 'fed'
enddef

" Whether the marker has arrived behind the last key, and nothing is left to do or to check.
def s:IsOver(run: dict<any>): bool
  return get(run, 'marked', false) && s:marker.HasArrived() && empty(run.parts) && empty(run.tail) && run.expr == ''
        \ && v:errmsg == ''
enddef

def s:Start(run: dict<any>)
  # Vim starts a new undo step for typed keys only.
  if has_key(s:between_commands, mode(1))
    noautocmd &g:undolevels = &g:undolevels
  endif
  extend(run, {errmsg: v:errmsg, messages: execute('messages'), marked: false, inScript: false, tailMapping: ''})
  v:errmsg = ''
  if s:script_waits && (mode() == 'c' || state('S') != '' && mode(1) != 'r')
    extend(run, {tail: run.parts + run.tail, parts: []})
  elseif empty(run.tail) && !empty(run.parts)
    s:CutTail(run)
  endif
enddef

def s:OnMissingMarker(run: dict<any>): string
  if !s:marker.IsHeld()
    if v:errmsg != '' || state('S') == '' && mode() != 'c'
      s:marker.Forget()
      return 'failed'
    endif
    # A script has put it aside with inputsave(), and asks for input.
    run.marked = false
  endif
  s:marker.Release()
  return 'fed'
enddef

def s:ShowedError(run: dict<any>): bool
  return v:errmsg != '' && s:FindError(run.messages)
enddef

" :silent! sets v:errmsg too, but leaves no message. This puts the error that was shown back there. `before` is the history
" from before the keys.
function s:FindError(before) abort
  let [old, new] = [split(a:before, "\n"), split(execute('messages'), "\n")]
  " The first line may name the maintainer, and a full history loses lines after that.
  while len(old) > 1 && new[1 : len(old) - 1] !=# old[1 :]
    call remove(old, 1)
  endwhile
  let added = new[len(old) :]
  if stridx(join(added, "\n"), v:errmsg) >= 0
    return 1
  endif
  let v:errmsg = get(filter(added, 'v:val =~# ''^E\d\+:'''), -1, v:errmsg)
  return !empty(added)
endfunction

" Feeding

" Keys must count as mapped, or a failure would not drop them. But on the command line a mapped <Esc> runs the command
" and a mapped <Tab> does not complete. So the keys come in parts that start at such keys, and wherever a command line
" or a prompt may be open we stop and look.
def s:Feed(run: dict<any>)
  s:marker.RestoreFilters()
  var is_tail = empty(run.parts)
  var parts: list<any> = is_tail ? run.tail : run.parts
  # In front of any keys that a script has fed meanwhile, as the rest of a mapping would be.
  var flags = run.remap ? 'mi' : 'ni'
  var first: string = parts[0].first
  if first == "\r" || first == ' ' ? mode(1) == 'r' : first != '' && mode() == 'c'
    extend(parts[0], {first: ''})
    if parts[0].rest == ''
      remove(parts, 0)
    endif
    s:FeedUnmarked(run, first, flags .. 't')
    return
  endif
  var keys = s:TakeParts(parts)
  if is_tail && empty(parts) && s:StartsScript(run)
    run.inScript = true
    s:FeedUnmarked(run, keys, flags)
  else
    run.marked = true
    s:marker.Send(empty(run.parts) && empty(run.tail) ? [] : [function('s:FeedOn', [run])])
    feedkeys(keys, flags)
  endif
enddef

" Goes on when the marker arrives, so that Vim is not idle in between. Advance() does it if a typed key would get in front
" of others, which Vim cannot do.
def s:FeedOn(run: dict<any>)
  if (!empty(run.parts) || !empty(run.tail)) && (mode() != 'c' || state('m') == '') && !s:ShowedError(run)
    s:Feed(run)
  endif
enddef

def s:FeedUnmarked(run: dict<any>, keys: string, flags: string)
  run.marked = false
  feedkeys(keys, flags)
enddef

" Takes the parts up to the next stop, and gives their keys.
def s:TakeParts(parts: list<any>): string
  var on_command_line = mode() == 'c'
  var keys: list<string> = []
  while !empty(parts)
    var part = remove(parts, 0)
    add(keys, part.first .. part.rest)
    if on_command_line || part.stop
      break
    endif
  endwhile
  return join(keys, '')
enddef

" The tail: last keys that may start a script

" Makes a tail of the last keys, if they are mapped or may end a command line. Whether they do start a script depends on
" the mode that the keys before them lead to.
def s:CutTail(run: dict<any>)
  var names: list<string> = run.lastNames
  var start = run.remap ? s:StartOfLastMapping(names) : -1
  if start < 0 && (run.endsLine || mode() == 'c') && names[-1] =~? "^\\%(<CR>\\|\r\\)$"
    start = len(names) - 1
  endif
  if start < 0
    return
  endif
  var keys = join(run.lastKeys[start :], '')
  var last = run.parts[-1]
  var kept = strlen(last.rest) - strlen(keys)
  if kept > 0 || kept == 0 && last.first != ''
    extend(last, {rest: strpart(last.rest, 0, kept)})
    run.tail = [{first: '', rest: keys, stop: 0}]
  elseif strlen(last.first .. last.rest) == strlen(keys)
    run.tail = [remove(run.parts, -1)]
  else
    return
  endif
  run.tailMapping = join(names[start :], '')
enddef

" Where the longest mapping that ends with the keys starts. -1 unless it may start a script, and no other mapping reaches
" across that point.
def s:StartOfLastMapping(names: list<string>): number
  for start in range(len(names))
    var name = join(names[start :], '')
    if s:IsMapped(name)
      return s:MayStartScript(name) && !s:IsInsideMapping(names, start) ? start : -1
    endif
  endfor
  return -1
enddef

def s:IsInsideMapping(names: list<string>, at: number): bool
  for first in range(at)
    for last in range(at, len(names) - 1)
      if s:IsMapped(join(names[first : last], ''))
        return true
      endif
    endfor
  endfor
  return false
enddef

function s:MayStartScript(name) abort
  return !empty(filter(['n', 'x', 's', 'o', 'i'], 's:MapsToScript(a:name, v:val)'))
endfunction

def s:IsMapped(name: string): bool
  return maparg(name, '') != '' || maparg(name, 'i') != ''
enddef

" Whether the tail, in the mode that Vim is in now, does nothing but start a script.
function s:StartsScript(run) abort
  if a:run.tailMapping ==# '' || mode() ==# 'c'
    return 1
  endif
  let is_mapped = a:run.remap && (mode(1) ==# 'r' || !s:marker.IsUnmapped())
  return is_mapped && s:MapsToScript(a:run.tailMapping, s:typeahead.MappingMode())
endfunction

function s:MapsToScript(name, mode) abort
  let keys = a:name
  for _ in range(5)
    let mapping = maparg(keys, a:mode, 0, 1)
    if empty(mapping) || mapping.expr
      " No one knows what keys an expression will give. But in Insert mode, keys do not fail without an error.
      return !empty(mapping) && a:mode ==# 'i'
    elseif mapping.rhs !~? '^<Plug>\|^<SID>'
      break
    endif
    let keys = substitute(mapping.rhs, '\c^<SID>', '<SNR>' . mapping.sid . '_', '')
  endfor
  return mapping.rhs =~? '^\%(<C-\\>\)\=\%(<C-[ON]>\|<Esc>\)\=\%(:\|<\%(Script\)\=Cmd>\|<C-R>=\).*<CR>$'
endfunction

defcompile
