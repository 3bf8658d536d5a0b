" Sends text of any size to a client, and takes down what a client has set up when that client ends.

let s:load = g:vimbridge_imports.load
let s:transport = g:vimbridge_imports.transport
let s:values = g:vimbridge_imports.values

" Sending. The tags that start a reply, and the header of a notification, are read in envelope.ts.

let s:max_bytes = s:values.MaxBytes()
" One X request holds less than 16 MiB. Pieces this small also let the client read while we write.
let s:piece_bytes = 256 * 1024

" The value that a request returns to give this text to its client.
def s:Pack(client: string, text: string): string
  return strlen(text) > s:max_bytes ? "\x15" .. s:values.TooLarge() : s:PackTagged(client, "\x02" .. text)
enddef

" Text that cannot be a request's value goes ahead of it, in pieces.
def s:PackTagged(client: string, tagged: string): string
  if strlen(tagged) <= s:piece_bytes && s:transport.FitsReply(client, tagged)
    return tagged
  endif
  s:SendPieces(client, "\x0e", tagged)
  # However large, it was asked for, and is no sign of a client that does not read.
  s:transport.ResetBacklog(client)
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
  return s:transport.Send(client, "\x01vimbridge" .. token .. ':' .. packed)
enddef

" Sends text to the client's listener of that token. Returns whether the client is still there.
def s:Deliver(client: string, token: number, text: string): number
  if s:transport.Backlog(client) > s:max_backlog
    return s:ReportOverflow(client)
  elseif strlen(text) <= s:piece_bytes
    return s:Notify(client, token, "\x02" .. text)
  endif
  s:SendPieces(client, "\x0e", strlen(text) > s:max_bytes ? "\x15" .. s:values.TooLarge() : "\x02" .. text)
  return s:Notify(client, token, "\x03")
enddef

" A client that is stopped must not make Vim grow without end. Nothing is dropped before it is this far behind.
let s:max_backlog = 64 * 1024 * 1024
" By client: its backlog just after it was last told.
let s:overflowed = {}

function s:ReportOverflow(client) abort
  if get(s:overflowed, a:client) == s:transport.Backlog(a:client)
    return 1
  endif
  let alive = s:Notify(a:client, 0, "\x1a")
  let s:overflowed[a:client] = s:transport.Backlog(a:client)
  return alive
endfunction

function s:Alive(client) abort
  return s:Deliver(a:client, 0, '')
endfunction

" For messages.
function s:ServerName() abort
  return v:servername ==# '' ? 'Vim' : v:servername
endfunction

" Calls a function for a timer or a callback, where no :try is open. Without one, a CTRL-C that hits compiled code never
" reaches the user's command, and our own code goes on as if the function that was hit had returned 0.
function s:CallInterruptibly(Function, ...) abort
  try
    call a:Function()
  catch /^Vim:Interrupt$/
    call interrupt()
  endtry
endfunction

" Cleaning up. See attachment.ts.

" By client, and then by token: the function that takes that attachment down.
let s:attachments = {}
" Vim hears at once when a channel closes. X11 tells it nothing, so there it looks this often.
let s:poll_ms = 500
let s:poll_timer = -1
let s:poll_group = 'vimbridge_poll' . matchstr(expand('<SID>'), '\d\+')

" Has `Detach(client, token)` called once: when the client closes that attachment, or ends.
function s:OnDetach(client, token, Detach) abort
  if !has_key(s:attachments, a:client)
    let s:attachments[a:client] = {}
  endif
  let s:attachments[a:client][a:token] = a:Detach
  if !s:transport.HasChannel(a:client)
    call s:StartPolling()
  endif
endfunction

" The timer repeats, so that a CTRL-C which ends one look does not end them all. A plugin may call timer_stopall(), so an
" autocommand starts it again.
function s:StartPolling() abort
  if empty(timer_info(s:poll_timer))
    let s:poll_timer = timer_start(s:poll_ms, s:Poll, {'repeat': -1})
    execute 'augroup' s:poll_group
    autocmd!
    autocmd SafeState,SafeStateAgain * call s:StartPolling()
    augroup END
  endif
endfunction

function s:StopPollingIfDone() abort
  if empty(s:ClientsWithoutChannel())
    call timer_stop(s:poll_timer)
    call s:RemoveGroup(s:poll_group)
  endif
endfunction

function s:ClientsWithoutChannel() abort
  return filter(keys(s:attachments), '!s:transport.HasChannel(v:val)')
endfunction

" Calls a script's Attach(), and later its Detach().
function s:Attach(client, token, script_id, args) abort
  let script = s:load.scripts[a:script_id]
  call s:OnDetach(a:client, a:token, script.Detach)
  return call(script.Attach, [a:client, a:token] + a:args)
endfunction

function s:Detach(client, token) abort
  if !has_key(get(s:attachments, a:client, {}), a:token)
    return
  endif
  let Detach = remove(s:attachments[a:client], a:token)
  if empty(s:attachments[a:client])
    unlet s:attachments[a:client]
    call s:StopPollingIfDone()
  endif
  call Detach(a:client, a:token)
endfunction

" Looks at the clients that have no channel.
function s:DetachEndedClients() abort
  for client in filter(s:ClientsWithoutChannel(), '!s:Alive(v:val)')
    " The newest first, as it may cover an older one.
    for token in reverse(sort(map(keys(s:attachments[client]), 'str2nr(v:val)'), 'N'))
      try
        call s:Detach(client, token)
      catch /^\%(Vim:Interrupt\)\@!/
        " Nobody is left to tell, and the rest must still go.
        call ch_log('vimbridge: ' . v:exception . ' in ' . v:throwpoint)
      endtry
    endfor
    call filter(s:overflowed, 'v:key !=# client')
  endfor
  call s:StopPollingIfDone()
endfunction

let s:Poll = function('s:CallInterruptibly', [function('s:DetachEndedClients')])

" A killed client's X window can outlive its channel by a moment.
function s:OnChannelClosed() abort
  call s:StartPolling()
  call s:Poll()
  if !empty(timer_info(s:poll_timer))
    call timer_start(20, s:Poll)
  endif
endfunction

call s:transport.OnChannelClosed(function('s:OnChannelClosed'))

" Removes an autocommand group. With 'verbose' at 9, Vim may wait at a prompt just before it runs an autocommand, and
" crashes if that is gone. The group then stays, so its autocommands must be harmless.
function s:RemoveGroup(group) abort
  if exists('#' . a:group) && (&verbose < 9 || mode() !=# 'r')
    execute 'autocmd!' a:group
    " W19 warns of a group whose autocommand is running.
    execute 'silent! augroup!' a:group
  endif
endfunction

" Uploads. These are those of load.vim, and also drop the pieces of a client that ends. See upload.ts.

function s:Put(client, token, index, piece) abort
  if a:index == 0
    call s:OnDetach(a:client, a:token, {client, token -> s:load.Take(client, token, 0)})
  endif
  return s:load.Put(a:client, a:token, a:index, a:piece)
endfunction

function s:Uploaded(client, token, count) abort
  let pieces = s:load.Take(a:client, a:token, a:count)
  call s:Detach(a:client, a:token)
  return pieces
endfunction

function s:TakeArguments(client, token, count) abort
  return eval(join(s:Uploaded(a:client, a:token, a:count), ''))
endfunction

" Makes a call whose arguments came as JSON. In another encoding Vim has converted those, perhaps with a loss.
function s:InUtf8(name, args) abort
  return &encoding ==# 'utf-8' ? call(a:name, a:args) : "\x18" . &encoding
endfunction

defcompile
