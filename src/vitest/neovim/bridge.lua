-- What Node calls in Neovim. See connection.ts.

local directory = ...
local api, fn, uv = vim.api, vim.fn, vim.uv or vim.loop
local channel = fn.sockconnect('pipe', directory .. '/socket', { rpc = true })

local function notify(...)
  -- This fails once Node has ended, and Neovim is about to follow.
  pcall(vim.rpcnotify, channel, ...)
end

local function load_part(name, ...)
  return loadfile(('%s/0-vimbridge-%s.lua'):format(directory, name))(...)
end

local bridge = { keys = load_part('keys', notify), work = load_part('work') }
package.loaded['vimbridge.bridge'] = bridge

-- Neovim keeps no list of its errors, and a later :silent! overwrites v:errmsg. So Node hears of each that has been shown.
local errmsg = ''
local function note_errmsg()
  if vim.v.errmsg ~= errmsg then
    errmsg = vim.v.errmsg
    local line = errmsg:match('[^\n]+')
    if line and fn.execute('messages'):find(line, 1, true) then
      notify('errmsg', line)
    end
  end
end

-- At a prompt and in half a command, Neovim handles signals and no requests. But while it waits for an answer from Node, it
-- serves what Node has asked before. A request may reset `blocking`, so that counts until the next key.
local is_blocked = false
local KNOCK = api.nvim_replace_termcodes('<D-M-Ignore>', true, true, true)

local function serve()
  pcall(vim.rpcrequest, channel, 'serve')
end

local group = api.nvim_create_augroup('vimbridge_bridge', {})

api.nvim_create_autocmd('Signal', {
  group = group,
  pattern = 'SIGUSR1',
  nested = true,
  callback = function()
    is_blocked = is_blocked or api.nvim_get_mode().blocking
    if is_blocked then
      serve()
    end
  end,
})

vim.on_key(function(key)
  is_blocked = false
  note_errmsg()
  bridge.keys.on_key(key)
  if key == KNOCK then
    serve()
  end
end)

-- The id of a process that has ended may become another's.
api.nvim_create_autocmd('VimLeave', {
  group = group,
  callback = function()
    os.remove(directory .. '/pid')
  end,
})

-- Evaluates outside any function, so that `foo` is `g:foo`.
function bridge.evaluate(exprs)
  note_errmsg()
  local lines = { 'try' }
  for _, expr in ipairs(exprs) do
    -- A :call that fails may take the rest of its line with it, and an :execute does not.
    table.insert(lines, ("execute 'call Vimbridge_hold(%s)' | call Vimbridge_result()"):format((expr:gsub("'", "''"))))
  end
  vim.list_extend(lines, { 'catch', 'call Vimbridge_exception()', 'endtry' })
  fn.Vimbridge_begin()
  local has_run, problem = pcall(api.nvim_command, table.concat(lines, ' | '))
  local results = fn.Vimbridge_end()
  assert(has_run, problem)
  return results
end

function bridge.mode()
  return fn.mode(1)
end

function bridge.why_busy()
  local mode = fn.mode(1)
  if mode:match('^r') then
    return 'waits at a prompt'
  elseif fn.Vimbridge_in_function() == 1 then
    return 'runs a script, which may wait for a key'
  elseif mode:match('^c') then
    return 'has a command line open'
  end
  local has_register = mode:match('^[nvV\22]') and vim.v.register ~= bridge.default_register()
  local is_half_done = is_blocked or has_register or mode:match('^n[oi]') or mode:match('^.+[sx]$')
  return is_half_done and 'is in the middle of a command' or ''
end

function bridge.default_register()
  local clipboard = vim.o.clipboard
  return clipboard:match('unnamedplus') and '+' or clipboard:match('unnamed') and '*' or '"'
end

-- The messages if one of them is an error, the mode, and whether VimEnter has fired. :silent! leaves no message.
function bridge.startup()
  bridge.work.has_started = true
  local messages = vim.trim(fn.execute('messages'))
  local has_failed = vim.v.errmsg ~= '' and messages:find(vim.v.errmsg:match('[^\n]*'), 1, true)
    or ('\n' .. messages):match('\nE%d+: ')
  return { has_failed and messages or '', fn.mode(1), vim.v.vim_did_enter == 1 }
end

function bridge.quit()
  vim.cmd('silent! qall!')
end

notify('hello', fn.getpid(), uv.os_getppid())
