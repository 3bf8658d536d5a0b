" Presses keys as a person does: one at a time, each when Vim waits for it.
"
" feedkeys() with `t` puts a key in the typeahead, and also ends Vim's wait for the rest of a mapping. With `L` it goes
" where the keyboard's bytes do. So that is the way, and a special key has to be spelled as the keyboard would spell it.
"
" Advance() is called whenever Vim waits for a key. The run's fields are described in notation.ts.

let s:typeahead = g:vimbridge_imports.typeahead

" Vim's code for a special key or a modifier is three bytes, of which this is the first.
let s:special = "\x80"
" What stands for that byte in gvim's input.
let s:gui_special = "\x9b"
" How gvim spells that byte inside a character.
let s:gui_escaped = "\x9b\xfdQ"
" A person takes at least this long from one key to the next.
let s:quickest_key_ms = 100
" The timer that is to press CTRL-C, or 0.
let s:interrupter = 0

" Returns 'fed', 'pausing' or 'waiting' while there is more to do, and then 'done'.
def s:Advance(run: dict<any>): string
  if s:interrupter != 0
    s:InterruptSoon()
    return 'waiting'
  endif
  s:RestoreOptions()
  if has_key(run, 'pauseDue')
    remove(run, 'pauseDue')
    return 'pausing'
  elseif empty(run.presses)
    return 'done'
  endif
  var press: dict<any> = s:NextPress(run.presses)
  if has_key(press, 'whole') || !run.remap
    if s:ReadsOnlyKeyboard()
      return s:AwaitTypeaheadReader()
    endif
    feedkeys(press.keys, run.remap ? 't' : 'nt')
  else
    s:Press(press)
  endif
  remove(run.presses, 0)
  if run.delayMs > 0
    run.pauseDue = true
  endif
  return 'fed'
enddef

" The first of the presses, after cutting it into characters if it is text.
function s:NextPress(presses) abort
  if type(a:presses[0]) == v:t_string
    call extend(a:presses, map(split(remove(a:presses, 0), '\zs'), '{"keys": v:val}'), 0)
  elseif a:presses[0].keys ==# a:presses[0]->get('name', "\n")
    " Vim knows no key of that name.
    let a:presses[0] = a:presses[0].name
    return s:NextPress(a:presses)
  endif
  return a:presses[0]
endfunction

" The more-prompt and a dialog do not look at the typeahead.
def s:ReadsOnlyKeyboard(): bool
  return mode() == 'r' && !eventhandler()
enddef

def s:AwaitTypeaheadReader(): string
  if mode(1) == 'rm'
    s:typeahead.SkipMorePrompt()
  endif
  return 'waiting'
enddef

function s:Press(press) abort
  " gvim, and a terminal that answers Vim's questions, may report CTRL-P as a modifier and a letter. Vim then skips the
  " mappings of the control character.
  let key = has('gui_running') || v:termresponse !=# '' ? get(a:press, 'modified', a:press.keys) : a:press.keys
  if a:press.keys ==# "\<C-C>" && maparg('<C-C>', s:typeahead.MappingMode()) ==# ''
    call s:InterruptSoon()
  elseif has('gui_running')
    call feedkeys(s:GuiBytes(key), 'L')
  elseif key ==# "\<Esc>" && !s:ReadsOnlyKeyboard() && !s:StartsLongerMapping('<Esc>')
    call s:PressEscape()
  elseif !s:IsSpecial(key)
    call feedkeys(key, 'L')
  elseif state('m') ==# '' && !s:ReadsOnlyKeyboard()
    " inputsave() makes Vim forget that it was to end its next wait for the rest of a mapping.
    eval [feedkeys(key, 't'), inputsave(), inputrestore()]
  else
    call feedkeys(s:TerminalBytes(key), 'L')
  endif
endfunction

" In a terminal, Vim waits to see whether <Esc> starts the code of another key, and `t` ends that wait. A recording then
" gets a <Nop> behind the <Esc>. Where Vim would wait long enough for a person's next key, it gets none, so neither may
" ours: with 'noesckeys', Insert mode does not wait at all.
function s:PressEscape() abort
  let wait_ms = &ttimeoutlen < 0 ? &timeoutlen : &ttimeoutlen
  if reg_recording() !=# '' && mode() =~# '[iR]' && wait_ms >= s:quickest_key_ms
    call s:SetForOneKey('&esckeys', 0)
  endif
  call feedkeys("\<Esc>", 't')
endfunction

def s:IsSpecial(key: string): bool
  return strlen(key) >= 3 && strpart(key, 0, 1) == s:special
enddef

function s:StartsLongerMapping(name) abort
  let mode = s:typeahead.MappingMode()
  if mapcheck(a:name, mode) ==# ''
    return 0
  endif
  " Only the listing tells a longer mapping from the key's own.
  return execute(mode . 'map <special> ' . a:name) =~# '\n...' . a:name . '\S'
endfunction

" From a timer, for it interrupts whatever runs, and that must not be our request.
function s:InterruptSoon() abort
  if empty(timer_info(s:interrupter))
    let s:interrupter = timer_start(0, function('s:Interrupt'))
  endif
endfunction

function s:Interrupt(timer) abort
  let s:interrupter = 0
  call feedkeys("\<C-C>", 'Lt')
endfunction

" Spelling

function s:GuiBytes(key) abort
  let [bytes, rest] = ['', a:key]
  while s:IsSpecial(rest)
    let [bytes, rest] = [bytes . s:gui_special . rest[1 : 2], rest[3 :]]
  endwhile
  for at in range(strlen(rest))
    let bytes .= rest[at] ==# s:gui_special ? s:gui_escaped : rest[at]
  endfor
  return bytes
endfunction

" A terminal may have no code for a key, or only one that 'noesckeys' turns off. So the key is lent one. Its first byte is
" in no UTF-8 text.
function s:TerminalBytes(key) abort
  let [bytes, rest] = ['', a:key]
  while s:IsSpecial(rest)
    let code = "\xff\x01" . len(s:saved_options)
    call s:SetForOneKey('&t_' . rest[1 : 2], code)
    let [bytes, rest] = [bytes . code, rest[3 :]]
  endwhile
  return bytes . rest
endfunction

" Options that are changed until Vim has read a key

let s:saved_options = {}

function s:SetForOneKey(option, value) abort
  let s:saved_options[a:option] = exists(a:option) ? eval(a:option) : ''
  call s:SetOption(a:option, a:value)
endfunction

" In Vim 8.2, :let cannot read the names of most keys' codes.
function s:SetOption(option, value) abort
  if a:option =~# '^&t_'
    noautocmd execute 'set' a:option[1 :] . '=' . escape(a:value, " \t\\|\"")
  else
    noautocmd execute 'let' a:option '= a:value'
  endif
endfunction

function s:RestoreOptions() abort
  for option in keys(s:saved_options)
    call s:SetOption(option, remove(s:saved_options, option))
  endfor
endfunction

defcompile
