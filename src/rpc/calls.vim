" Runs several [function, args] calls for one request, until one fails or the time is up.
"
" The calls come in groups, and the time is looked at after each. A group is run by map(), which is several times
" quicker than a loop, and which leaves each result in its call's place.

" A later call may change a value, so it is encoded, or at least copied, at once. Copies can be encoded together, which
" is quicker; but then a value that cannot be encoded does not stop the calls after it.
let s:encoding = 'core#Encode(%s, [])'
let s:copying = 'deepcopy(%s)'

" One for each run under way: Vim serves other requests while a call sleeps.
let s:frames = []

let s:lines = [
      \ 'try',
      \ 'while s:NextGroup(s:frames[-1])',
      \ 'call map(s:frames[-1].running, s:frames[-1].step)',
      \ 'endwhile',
      \ 'catch',
      \ 'let s:frames[-1].exception = v:exception',
      \ 'endtry']

" With a `name`, each call is just its arguments.
function s:Prepare(groups, name, seconds, copies, slow) abort
  let call = a:name ==# '' ? 'call(v:val[0],v:val[1])' : 'call(' . string(a:name) . ',v:val)'
  let step = printf(a:copies ? s:copying : s:encoding, a:slow ? 'core#After(core#Before(), [' . call . '])' : call)
  call add(s:frames, {'groups': a:groups, 'seconds': a:seconds, 'copies': a:copies, 'start': reltime(),
        \ 'step': step, 'results': [], 'group': [], 'running': []})
  return s:lines
endfunction

function s:NextGroup(frame) abort
  if !empty(a:frame.running)
    " If map() has stopped early without an exception, that call is still reported, and not run again.
    if a:frame.running[-1] is a:frame.group[-1]
      throw 'The call failed without a message'
    endif
    call extend(a:frame.results, remove(a:frame.running, 0, -1))
    if empty(a:frame.groups) || reltimefloat(reltime(a:frame.start)) > a:frame.seconds
      return 0
    endif
  endif
  let a:frame.group = remove(a:frame.groups, 0)
  let a:frame.running = copy(a:frame.group)
  return 1
endfunction

" Replies with a List of the results, or with one after another. An exception follows them.
function s:Finish(output, client) abort
  call core#RedrawSoon()
  call core#KeepInsertion()
  let frame = remove(s:frames, -1)
  let results = frame.results + filter(frame.running, 'v:val isnot frame.group[v:key]')
  let exception = get(frame, 'exception', '')
  if frame.copies && exception =~# ':E698:'
    let exception = core#TooDeep()
  endif
  let text = frame.copies ? s:EncodeTogether(results) : ''
  if text ==# ''
    let text = s:Join(frame.copies ? map(results, 's:EncodeOne(v:val)') : results)
  endif
  return core#Pack(a:client, has_key(frame, 'exception') ? text . core#EncodeError(exception) : text)
endfunction

function s:EncodeTogether(results) abort
  try
    let text = core#EncodeList(a:results, [])
    return strlen(text) < core#max_bytes ? '*' . text : ''
  catch
    " EncodeOne() finds the value at fault, and reports it.
    return ''
  endtry
endfunction

function s:EncodeOne(result) abort
  try
    return core#Encode(a:result, [])
  catch
    return core#EncodeError(v:exception)
  endtry
endfunction

" A result for which the reply has no room becomes an error.
function s:Join(texts) abort
  let text = join(a:texts, '')
  if strlen(text) < core#max_bytes
    return text
  endif
  let [text, room] = ['', core#max_bytes - 200 * len(a:texts)]
  for each in a:texts
    let text .= strlen(text) + strlen(each) < room ? each : core#EncodeError(core#TooLarge())
  endfor
  return text
endfunction
