" Vim's side of the seam: all that differs between a client on X11 and one that has a channel.

" By the client's address: its channel, how many bytes of notifications were sent on it, how many of those the client
" has read, and how many do not count. A client that is not here is on X11.
let s:links = {}
let s:close_listeners = []

" Called for a channel that channel/knock.ts has opened, once this script is loaded.
function s:Link(client, channel) abort
  if !has_key(s:links, a:client) || s:links[a:client].channel != a:channel
    let s:links[a:client] = {'channel': a:channel, 'sent': 0, 'read': 0, 'exempt': 0}
    call ch_setoptions(a:channel, {'close_cb': function('s:Unlink', [a:client])})
  endif
endfunction

function s:Unlink(client, channel) abort
  if has_key(s:links, a:client) && s:links[a:client].channel == a:channel
    unlet s:links[a:client]
  endif
  " Vim notes an error if it could not write a last reply.
  if v:errmsg =~# '^E63[01]: \%(expr\|call\)()'
    let v:errmsg = ''
  endif
  for Listener in s:close_listeners
    call Listener()
  endfor
endfunction

function s:OnChannelClosed(Listener) abort
  call add(s:close_listeners, a:Listener)
endfunction

function s:Links() abort
  return s:links
endfunction

def s:HasChannel(client: string): bool
  return has_key(s:links, client) && ch_status(s:links[client].channel) == 'open'
enddef

" Sends text to the client at that address. Returns whether the client is still there.
def s:Send(client: string, text: string): number
  if s:HasChannel(client)
    var link = s:links[client]
    try
      ch_sendraw(link.channel, '#' .. strlen(text) .. ' ' .. &encoding .. "\n" .. text)
      link.sent = link.sent + strlen(text)
      return 1
    catch /:E63[01]:/
      # The client has closed its end.
    endtry
  endif
  if has_key(s:links, client)
    remove(s:links, client)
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
  if !has_key(s:links, client)
    return 0
  endif
  var link = s:links[client]
  return link.sent - max([link.read, link.exempt])
enddef

" Takes what was sent so far out of the backlog.
function s:ResetBacklog(client) abort
  if has_key(s:links, a:client)
    let s:links[a:client].exempt = s:links[a:client].sent
  endif
endfunction

" The client says how many bytes of notifications it has read.
function s:NoteRead(client, size) abort
  if has_key(s:links, a:client)
    let s:links[a:client].read = a:size
  endif
endfunction

" Whether text arrives unchanged as a request's value. On a channel that is JSON, which holds valid UTF-8 only, and
" takes Vim longer to write than Send() does.
def s:FitsReply(client: string, text: string): bool
  var size = strlen(text)
  if !has_key(s:links, client)
    return true
  elseif size >= 2000 || &encoding != 'utf-8'
    return false
  endif
  # ASCII has one character and one cell for each byte. An invalid byte takes four cells.
  return strchars(text) == size && strwidth(text) == size || json_decode(json_encode(text)) == text
enddef

" Serves the client's requests for a moment, or until it wakes us. Only a channel can do that.
function s:Pause(client) abort
  if !s:HasChannel(a:client)
    return
  endif
  let channel = s:links[a:client].channel
  " The second read runs the requests that came just before the wake, which the first has only queued.
  if type(ch_read(channel, {'id': 1, 'timeout': 3})) == v:t_list
    call ch_read(channel, {'id': 1, 'timeout': 0})
  endif
endfunction

defcompile
