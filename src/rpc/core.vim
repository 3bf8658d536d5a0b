" Gets the results of a client's requests to it, exact and whole.
"
" A function has its own scope, where `foo` is not `g:foo`. So the caller's code never runs in one of ours, but in lines
" that the request hands to execute() at the top level; see calls.ts. Vim parses a line each time it runs, which is
" most of what a call costs, so the functions on that path are compiled. None of those runs the caller's code, which would
" take on their stricter rules.

" As in limits.ts.
let s:max_bytes = 256 * 1024 * 1024
let s:max_depth = 99

" Removes an autocommand group. With 'verbose' at 9, Vim may wait at a prompt just before it runs an autocommand, and
" crashes if that is gone. The group then stays, so its autocommands must be harmless.
function s:Unhook(group) abort
  if exists('#' . a:group) && (&verbose < 9 || mode() !=# 'r')
    execute 'autocmd!' a:group
    " W19 warns of a group whose autocommand is running.
    execute 'silent! augroup!' a:group
  endif
endfunction

" Sending

" One X request holds less than 16 MiB. Pieces this small also let the client read while we write.
let s:piece_bytes = 256 * 1024

" The tags that start a reply, and the header of a notification, are read in envelope.ts.
def s:Pack(client: string, text: string): string
  return strlen(text) > s:max_bytes ? "\x15" .. s:TooLarge() : s:Reply(client, "\x02" .. text)
enddef

" What cannot be a request's value goes ahead of it, in pieces.
def s:Reply(client: string, tagged: string): string
  if strlen(tagged) <= s:piece_bytes && s:FitsReply(client, tagged)
    return tagged
  endif
  s:SendPieces(client, "\x0e", tagged)
  # However large, it was asked for, and is no sign of a client that does not read.
  s:Excuse(client)
  return "\x03"
enddef

" Each use of a String copies it, so it is cut in few steps, of a few parts each.
function s:SendPieces(client, tag, text) abort
  let size = strlen(a:text)
  if size <= s:piece_bytes
    return s:Notify(a:client, 0, a:tag . a:text)
  endif
  let part = size / 4 + 1
  for start in range(0, size - 1, part)
    call s:SendPieces(a:client, start ? "\x0f" : a:tag, strpart(a:text, start, part))
  endfor
endfunction

" Like Deliver(), for text that is already packed.
def s:Notify(client: string, token: number, packed: string): number
  return s:Send(client, "\x01vimbridge" .. token .. ':' .. packed)
enddef

" Sends text to the client's route of that token. Returns whether the client is still there.
def s:Deliver(client: string, token: number, text: string): number
  if s:Backlog(client) > s:max_backlog
    return s:Overflow(client)
  elseif strlen(text) <= s:piece_bytes
    return s:Notify(client, token, "\x02" .. text)
  endif
  s:SendPieces(client, "\x0e", strlen(text) > s:max_bytes ? "\x15" .. s:TooLarge() : "\x02" .. text)
  return s:Notify(client, token, "\x03")
enddef

" A client that is stopped must not make Vim grow without end. Nothing is dropped before it is this far behind.
let s:max_backlog = 64 * 1024 * 1024
" By client: its backlog just after it was last told.
let s:overflowed = {}

function s:Overflow(client) abort
  if get(s:overflowed, a:client) == s:Backlog(a:client)
    return 1
  endif
  let alive = s:Notify(a:client, 0, "\x1a")
  let s:overflowed[a:client] = s:Backlog(a:client)
  return alive
endfunction

function s:Alive(client) abort
  return s:Deliver(a:client, 0, '')
endfunction

function s:TooLarge() abort
  return printf('vimbridge(TOO_LARGE): The result is larger than the limit of %d MiB', s:max_bytes / 1024 / 1024)
endfunction

" Receiving a request in pieces

let s:uploads = {}
let s:upload_patience = 600

function s:Put(key, index, piece) abort
  if !has_key(s:uploads, a:key)
    " What a client left when it was killed.
    call filter(s:uploads, 'localtime() - v:val.touched < s:upload_patience')
    let s:uploads[a:key] = {'pieces': {}}
  endif
  let s:uploads[a:key].pieces[a:index] = a:piece
  let s:uploads[a:key].touched = localtime()
  return "\x02"
endfunction

" In another encoding Vim has converted the JSON, perhaps with a loss.
function s:PutJson(key, index, piece) abort
  return &encoding ==# 'utf-8' ? s:Put(a:key, a:index, a:piece) : "\x18"
endfunction

" Takes an upload's pieces, in order. Empty unless they are all there.
function s:Uploaded(key, count) abort
  let pieces = has_key(s:uploads, a:key) ? remove(s:uploads, a:key).pieces : {}
  return len(pieces) == a:count ? map(range(a:count), 'remove(pieces, v:val)') : []
endfunction

" The whole request, or one that tells the client to start again.
function s:Take(key, count) abort
  let pieces = s:Uploaded(a:key, a:count)
  return empty(pieces) ? '"\x18" . &encoding' : join(pieces, '')
endfunction

" Values

" string() rounds a Float, and json_encode() loses more. decode.ts reads this. `path` is the Lists and Dicts that hold
" the value.
def s:Encode(value: any, path: list<any>): string
  var kind = type(value)
  if kind == v:t_number
    return 'n' .. value .. ':'
  elseif kind == v:t_string
    return 's' .. strlen(value) .. ':' .. value
  elseif kind != v:t_list && kind != v:t_dict
    return s:EncodeRare(value)
  elseif len(path) >= s:max_depth
    s:RefuseDepth(path + [value])
  endif
  return len(path) == 10 ? s:EncodeDeep(value, path + [value]) : s:EncodeItems(value, path + [value])
enddef

" Each level takes up to four function calls, and the default 'maxfuncdepth' allows 100.
function s:EncodeDeep(value, path) abort
  let depth = &maxfuncdepth
  try
    noautocmd let &maxfuncdepth += 4 * s:max_depth
    return s:EncodeItems(a:value, a:path)
  finally
    noautocmd let &maxfuncdepth = depth
  endtry
endfunction

def s:EncodeItems(value: any, path: list<any>): string
  if type(value) == v:t_list
    return len(value) > 8 ? s:EncodeList(value, path) : s:EncodeEach(value, path)
  endif
  var parts = ['d' .. len(value) .. ':']
  for key in keys(value)
    add(parts, 's' .. strlen(key) .. ':' .. key .. s:Encode(value[key], path))
  endfor
  return join(parts, '')
enddef

def s:EncodeEach(list: any, path: list<any>): string
  var parts = ['l' .. len(list) .. ':']
  for item in list
    add(parts, s:Encode(item, path))
  endfor
  return join(parts, '')
enddef

" A long List of one simple type is left to a built-in function, which is many times quicker than a walk in script.
def s:EncodeList(list: any, path: list<any>): string
  var kind = empty(list) ? v:t_none : type(list[0])
  for item in list
    if type(item) != kind
      return s:EncodeEach(list, path)
    endif
  endfor
  if kind == v:t_number
    return 'N' .. join(list, ',') .. ':'
  endif
  return kind == v:t_string ? s:EncodeStrings(list) : s:EncodeEach(list, path)
enddef

" As JSON, unless that is not exact: json_encode() converts to UTF-8, and makes U+FFFD of an invalid byte, or
" in an older Vim a Latin-1 character.
function s:EncodeStrings(strings) abort
  let json = &encoding ==# 'utf-8' ? json_encode(a:strings) : ''
  let exact = json !=# '' && (has('patch-8.2.4695') ? stridx(json, "\ufffd") < 0 : json_decode(json) ==# a:strings)
  return exact ? 'j' . strlen(json) . ':' . json : s:EncodeEach(a:strings, [])
endfunction

function s:RefuseDepth(path) abort
  for holder in a:path
    if len(filter(copy(a:path), 'v:val is holder')) > 1
      throw 'A value that holds itself has no JavaScript form'
    endif
  endfor
  throw s:TooDeep()
endfunction

function s:TooDeep() abort
  return printf('vimbridge(TOO_LARGE): The result nests deeper than the limit of %d levels', s:max_depth)
endfunction

function s:EncodeRare(value) abort
  let type = type(a:value)
  if type == v:t_float
    return printf('f%.16e:', a:value)
  elseif type == v:t_bool
    return a:value ? 't1:' : 't0:'
  elseif type == v:t_none
    return 'z:'
  elseif type == v:t_blob
    return 'b' . string(a:value) . ':'
  endif
  let names = {v:t_func: 'Funcref', v:t_job: 'Job', v:t_channel: 'Channel'}
  throw 'A ' . get(names, type, 'value of type ' . type) . ' has no JavaScript form'
endfunction

function s:EncodeError(exception) abort
  return 'e' . strlen(a:exception) . ':' . a:exception
endfunction

" Replies. The caller's code has left its value in g:Vimbridge_, or else its exception in g:vimbridge_. See calls.ts.

" The value as text. `output` is that of the execute() which ran the code.
def s:Text(output: string, client: string): string
  if !has_key(g:, 'Vimbridge_')
    return s:Failure(remove(g:, 'vimbridge_'), client)
  endif
  var kind = type(get(g:, 'Vimbridge_'))
  if kind == v:t_number
    return "\x02" .. remove(g:, 'Vimbridge_')
  endif
  return kind == v:t_string ? s:Pack(client, remove(g:, 'Vimbridge_')) : s:TextOf(remove(g:, 'Vimbridge_'), client)
enddef

function s:TextOf(value, client) abort
  try
    let text = type(a:value) == v:t_list ? join(a:value, "\n") : string(a:value)
  catch /:E724:/
    " It nests too deep.
    return s:Failure(v:exception, a:client)
  endtry
  return s:Pack(a:client, text)
endfunction

" The value, exact.
def s:Value(output: string, client: string): string
  s:RedrawSoon()
  if !has_key(g:, 'Vimbridge_')
    return s:Failure(remove(g:, 'vimbridge_'), client)
  elseif type(get(g:, 'Vimbridge_')) == v:t_number
    return "\x02n" .. remove(g:, 'Vimbridge_') .. ':'
  endif
  var text = ''
  try
    text = s:Encode(remove(g:, 'Vimbridge_'), [])
  catch
    return s:Failure(v:exception, client)
  endtry
  return s:Pack(client, text)
enddef

function s:Failure(exception, client) abort
  call s:KeepInsertion()
  return s:Reply(a:client, "\x15" . a:exception)
endfunction

let s:insertion = []

" Notes where the user is inserting, if that is past the end of the line.
def s:Before(): number
  s:insertion = mode() =~ '[iR]' && col('.') == col('$') ? [win_getid(), getline('.'), getcurpos()] : []
  return 0
enddef

" :normal takes the cursor back onto the last character, and the user's next key would land before that.
function s:KeepInsertion() abort
  if !empty(s:insertion)
    let [window, line, position] = s:insertion
    let s:insertion = []
    let same = [win_getid(), getline('.'), line('.'), getcurpos()[4]] ==# [window, line, position[1], position[4]]
    if same && mode() =~# '[iR]' && charcol('.') == charcol('$') - 1
      call setpos('.', position)
    endif
  endif
endfunction

" The value in a List of one. A Vim9 function that returns nothing leaves something there that cannot be taken out.
function s:After(before, box) abort
  if !empty(s:insertion)
    call s:KeepInsertion()
  endif
  try
    let a:box[0] = a:box[0]
  catch /:E1031:/
    return v:null
  endtry
  return a:box[0]
endfunction

let s:redrawn_from = [0, 0]

" Vim shows no change that a request made until the next key. But it redraws after any timer, as suits its mode.
def s:RedrawSoon()
  if abs(reltimefloat(reltime(s:redrawn_from))) > 0.03
    s:redrawn_from = reltime()
    timer_start(30, 's:Nothing')
  endif
enddef

function s:Nothing(timer) abort
endfunction
