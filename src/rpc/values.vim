" Writes a value as text that values/decode.ts reads back exactly. string() rounds a Float, and json_encode() loses more.

" As in values/limits.ts.
let s:max_bytes = 256 * 1024 * 1024
let s:max_depth = 99

def s:MaxBytes(): number
  return s:max_bytes
enddef

def s:Encode(value: any): string
  return s:EncodeAt(value, [])
enddef

" Like Encode(), and several times quicker for most Lists and Dicts. It must run under a legacy :try, for Vim serves a
" request as under :silent!, and the :try of a compiled function then catches nothing.
def s:EncodeResult(value: any): string
  var kind = type(value)
  if kind == v:t_string
    return 's' .. strlen(value) .. ':' .. value
  elseif kind == v:t_list && len(value) > 8 && type(value[0]) <= v:t_string
    return s:EncodeList(value, [value])
  elseif (kind == v:t_dict || kind == v:t_list) && &encoding == 'utf-8'
    try
      # deepcopy() refuses a value that nests too deep for json_encode().
      var json = json_encode(deepcopy([value], 1)[0])
      if json_decode(json) == value && stridx(json, 'Infinity') < 0
        return 'J' .. strlen(json) .. ':' .. json
      endif
    catch /^Vim\%((\a*)\)\=:E\d/
      # The walk below names what is wrong with the value.
    endtry
  endif
  return s:EncodeAt(value, [])
enddef

" `path` is the Lists and Dicts that hold the value.
def s:EncodeAt(value: any, path: list<any>): string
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
    add(parts, 's' .. strlen(key) .. ':' .. key .. s:EncodeAt(value[key], path))
  endfor
  return join(parts, '')
enddef

def s:EncodeEach(list: any, path: list<any>): string
  var parts = ['l' .. len(list) .. ':']
  for item in list
    add(parts, s:EncodeAt(item, path))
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

" json_encode() makes U+FFFD of an invalid byte, or in an older Vim a Latin-1 character.
let s:marks_invalid_bytes = has('patch-8.2.4695')

" As JSON, unless that is not exact.
def s:EncodeStrings(strings: any): string
  if &encoding == 'utf-8'
    var json = json_encode(strings)
    if s:marks_invalid_bytes ? stridx(json, "\xef\xbf\xbd") < 0 : json_decode(json) == strings
      return 'j' .. strlen(json) .. ':' .. json
    endif
  endif
  return s:EncodeEach(strings, [])
enddef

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

function s:TooLarge() abort
  return printf('vimbridge(TOO_LARGE): The result is larger than the limit of %d MiB', s:max_bytes / 1024 / 1024)
endfunction

" An exception, to stand in place of a value.
function s:EncodeError(exception) abort
  return 'e' . strlen(a:exception) . ':' . a:exception
endfunction

defcompile
