" Vim's side of the seam. It is loaded as the first part of core.vim.
"
" A client that has a channel has a link, `g:vimbridge_link_<address>`: the channel, how many bytes of notifications
" were sent on it, and how many of those the client has read. See channel/knock.ts. Any other client is on X11.

" Sends text to the client at that address. Returns whether the client is still there.
def s:Send(client: string, text: string): number
  var link = get(g:, 'vimbridge_link_' .. client, {})
  if !empty(link)
    try
      if ch_status(link.channel) == 'open'
        ch_sendraw(link.channel, '#' .. strlen(text) .. ' ' .. &encoding .. "\n" .. text)
        link.sent += strlen(text)
        return 1
      endif
    catch /:E63[01]:/
      # The client has closed its end.
    endtry
    remove(g:, 'vimbridge_link_' .. client)
  endif
  return s:SendOverX11(client, text)
enddef

function s:SendOverX11(client, text) abort
  try
    return a:client =~# '^0x' && server2client(a:client, a:text) == 0
  catch /:E\%(258\|240\):/
    " The client's window is gone, or the display is.
    return 0
  endtry
endfunction

" How many bytes wait in Vim for the client to read them, at most.
def s:Backlog(client: string): number
  var link = get(g:, 'vimbridge_link_' .. client, {sent: 0, read: 0})
  return link.sent - max([link.read, get(link, 'excused', 0)])
enddef

" Takes what was sent so far out of the backlog.
function s:Excuse(client) abort
  let link = get(g:, 'vimbridge_link_' . a:client, {'sent': 0})
  let link.excused = link.sent
endfunction

" Whether text arrives unchanged as a request's value. On a channel that is JSON, which holds valid UTF-8 only, and
" takes Vim longer to write than Send() does.
def s:FitsReply(client: string, text: string): bool
  return !has_key(g:, 'vimbridge_link_' .. client)
        \ || strlen(text) < 2000 && &encoding == 'utf-8' && json_decode(json_encode(text)) == text
enddef

" Serves the client's requests for a moment, or until it wakes us. Only a channel can do that.
function s:Pause(client) abort
  let channel = get(g:, 'vimbridge_link_' . a:client, {'channel': 0}).channel
  " The second read runs the requests that came just before the wake, which the first has only queued.
  if type(channel) && ch_status(channel) ==# 'open' && type(ch_read(channel, {'id': 1, 'timeout': 3})) == v:t_list
    call ch_read(channel, {'id': 1, 'timeout': 0})
  endif
endfunction

" Evaluates a request at the top level, as legacy script. Vim also serves requests while a function or a Vim9 script
" waits, and would read them in its scope. A request to ourselves does not go through X.
function s:AtTopLevel(request)
  if has('clientserver') && v:servername =~# '^[^/:]\+$'
    try
      return remote_expr(v:servername, a:request)
    catch /:E240:/
      " Vim has lost its display.
    endtry
  endif
  return s:InScript(a:request)
endfunction

" For messages.
function s:ServerName() abort
  return v:servername ==# '' ? 'Vim' : v:servername
endfunction

let s:script = ''
let s:source_events = 'SourcePre,SourceCmd,SourcePost,OptionSet'

" The only other way out of a function's scope is a script.
function s:InScript(request)
  if !filereadable(s:script)
    let s:script = tempname() . '-vimbridge.vim'
    call writefile(['let s:outcome = [eval(s:Begin()), s:Hush()][0]'], s:script, 'S')
  endif
  let s:request = a:request
  call s:Hush()
  try
    execute 'source' fnameescape(s:script)
  finally
    call s:Unhush()
  endtry
  return remove(g:, 's:outcome'[2:])
endfunction

function s:Begin() abort
  call s:Unhush()
  return remove(g:, 's:request'[2:])
endfunction

" The user's autocommands must not take our script for one of theirs. But they must see those that a request sources.
function s:Hush() abort
  if exists('#SourcePre') || exists('#SourceCmd') || exists('#SourcePost')
    let s:eventignore = &eventignore
    let &eventignore = s:source_events
  endif
endfunction

function s:Unhush() abort
  if &eventignore ==# s:source_events
    " An error in the user's OptionSet autocommand must not fail the request.
    silent! let &eventignore = s:eventignore
  endif
endfunction
