" The end marker, which shows whether Vim ran the keys in front of it. When a key fails, Vim drops all mapped keys that
" wait, and a key that only beeps leaves no other trace.
"
" The marker is not a key. It is the code that announces a modifier, here one that no keyboard has, with no key after it.
" Where mappings apply, ours takes it away and notes that it arrived. Elsewhere (after `f` or CTRL-V, in getchar(), at a
" prompt, for a popup's filter) Vim holds the modifier and waits for its key, and getcharmod() shows that.

let s:filters = g:vimbridge_imports.filters

let s:modifier = 1
" Twice, because :map would read past the end of a single one.
let s:marker = repeat("\x80\xfc\x01", 2)
let s:ignore = "\<Ignore>"
" Vim puts this key behind a Select mode mapping. Unlike <Ignore>, it sends Insert mode round its loop, and it does
" nothing else.
let s:select = "\x80\xf5X"

" With <SNR> in it, :mksession leaves the mapping out.
let s:rhs = expand('<SID>') . 'OnMarker()'
let s:mapping = {'lhs': '<Plug>(vimbridge-marker)', 'lhsraw': s:marker, 'rhs': s:rhs, 'expr': 1, 'noremap': 0,
      \ 'script': 0, 'silent': 0, 'nowait': 1, 'buffer': 0, 'sid': 0, 'lnum': 0}
" Only mapset() can map these bytes, and only the right-hand side can name such a mapping to :unmap.
let s:unmap_lines = ['unmap <special> ' . s:rhs, 'unmap! <special> ' . s:rhs]
let s:is_mapped = 0

" 'sent', then in Normal mode 'near', then 'arrived'. One that is to wake Vim starts as 'waking'.
let s:progress = 'arrived'
let s:was_held = 0
" Holds the function to call when the marker arrives, if more keys are to follow.
let s:on_arrival = []

" Puts the marker at the front of the typeahead. `next` is empty, or has a function that feeds the keys behind it.
def s:Send(next: list<any>)
  s:Map()
  s:progress = 'sent'
  s:was_held = 0
  s:on_arrival = next
  feedkeys(s:marker, 'mi')
enddef

def s:Map()
  if !s:is_mapped
    s:is_mapped = 1
    for mode in ['', 'i', 'c']
      mapset(mode, false, s:mapping)
    endfor
  endif
enddef

def s:Unmap()
  if s:is_mapped
    s:is_mapped = 0
    # E31, if the keys have cleared the mappings.
    var errmsg = v:errmsg
    execute(s:unmap_lines, 'silent!')
    v:errmsg = errmsg
  endif
enddef

def s:OnMarker(): string
  var is_typing = stridx('iRc', mode()) >= 0
  if s:progress == 'sent' && !is_typing
    # After `fx` Vim looks ahead for a composing character, and gets here before the command can fail. So the marker
    # counts only when it comes again.
    s:progress = 'near'
    s:BypassFilters({})
    return s:ignore .. s:marker
  endif
  var is_waking = s:progress == 'waking'
  s:progress = 'arrived'
  if !empty(s:on_arrival)
    call(remove(s:on_arrival, 0), [])
    return ''
  elseif is_typing && !is_waking
    return ''
  endif
  # While the marker waited, Vim skipped events. This sends it round its loop once more.
  s:BypassFilters({})
  return is_typing ? s:select : s:ignore
enddef

def s:HasArrived(): bool
  return s:progress == 'arrived'
enddef

" Whether Vim has read the marker without mappings, and waits for the key that goes with it.
def s:IsHeld(): bool
  return getcharmod() == s:modifier && s:progress != 'arrived'
enddef

" Whether Vim is still where it held the last marker, and so reads the next key without mappings.
def s:IsUnmapped(): bool
  return s:was_held && state('S') != ''
enddef

" Gives a held marker its key. All that reads keys without mappings skips <Ignore>.
def s:Release()
  if s:IsHeld()
    s:progress = 'arrived'
    s:was_held = 1
  endif
  s:BypassFilters({})
  # The second clears the modifier, which an older getchar(0) would return by itself.
  feedkeys(s:ignore .. s:ignore, 'n')
enddef

" Notes that Vim has dropped the marker.
def s:Forget()
  s:progress = 'arrived'
enddef

" Has Insert mode or the command line fire the idle events that it skipped while the marker waited. The key for that
" comes from the mapping, for after CTRL-V or CTRL-R it would be text.
def s:Wake()
  s:BypassFilters({mapping: 1})
  s:Send([])
  s:progress = 'waking'
  # Vim decided whether to apply mappings when it began to wait. <Ignore> makes it decide again.
  feedkeys(s:ignore, 'ni')
enddef

def s:BypassFilters(options: dict<any>)
  if !empty(popup_list())
    s:filters.Hide('marker', [s:ignore, strpart(s:marker, 0, 3) .. s:ignore, s:select], options)
  endif
enddef

def s:RestoreFilters()
  s:filters.Unhide('marker')
enddef

defcompile
