-- Lists the jobs and the one-shot timers, for settle().

local uv = vim.uv or vim.loop

-- Those of Lua, each with what to call it. uv.walk() would find them too, but crashes an older Neovim.
local handles = setmetatable({}, { __mode = 'k' })

local work = { has_started = false }
local runtime = vim.env.VIMRUNTIME .. '/'

-- The first line on the stack that is not Neovim's own, such as that of vim.defer_fn().
local function caller()
  for level = 3, 10 do
    local frame = debug.getinfo(level, 'Sl')
    local path = frame and frame.source:match('^@(/.*)')
    if path and not vim.startswith(path, runtime) and not path:find('/0-vimbridge-', 1, true) then
      return (' (%s:%d)'):format(path, frame.currentline)
    end
  end
  return ''
end

local new_timer, spawn = uv.new_timer, uv.spawn

function uv.new_timer()
  local timer, place = new_timer(), caller()
  -- As it starts, Neovim gives the terminal a second to answer its questions. No test waits for that. One question follows
  -- the answer to another, and so may come after the start.
  local source = debug.getinfo(2, 'S').source
  local asks_terminal = source:find('vim/tty%.lua$') or source:find('vim/termcap%.lua$')
  if place ~= '' or work.has_started and not asks_terminal then
    handles[timer] = 'a Lua timer' .. place
  end
  return timer
end

function uv.spawn(path, options, ...)
  local results = { spawn(path, options, ...) }
  if results[1] then
    handles[results[1]] = ('the job `%s`'):format(table.concat({ path, unpack(options.args or {}) }, ' '))
  end
  return unpack(results, 1, table.maxn(results))
end

function work.pending()
  local names = {}
  for _, channel in ipairs(vim.api.nvim_list_chans()) do
    -- The channel of a terminal stays for as long as its buffer.
    if channel.stream == 'job' and (not channel.buffer or pcall(vim.fn.jobpid, channel.id)) then
      table.insert(names, ('the job `%s`'):format(table.concat(channel.argv or {}, ' ')))
    end
  end
  local timers = vim.api.nvim_eval([[map(filter(timer_info(), 'index([0, 1], v:val.repeat) >= 0 && !v:val.paused'),]]
    .. [[ 'printf("a timer of %d ms for %s", v:val.time, get(function(v:val.callback), "name"))')]])
  vim.list_extend(names, timers)
  for handle, name in pairs(handles) do
    -- A handle that has been closed and freed refuses the question.
    local is_known, is_active = pcall(uv.is_active, handle)
    if is_known and is_active and not (handle.get_repeat and handle:get_repeat() > 0) then
      table.insert(names, name)
    end
  end
  return names
end

return work
