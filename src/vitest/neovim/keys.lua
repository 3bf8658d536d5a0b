-- Feeds keys, and tells whether one failed. See keyboard.ts.
--
-- Two keys of ours are <Ignore> with modifiers, which all of Neovim skips and vim.on_key() still sees. The marker is fed behind
-- a run's keys, and Neovim drops it with them when one fails. The probe is typed, so it comes in any case.

local notify = ...
local api, fn = vim.api, vim.fn

local function termcodes(notation)
  return api.nvim_replace_termcodes(notation, true, true, true)
end

local MARKER_NAME, PROBE_NAME = '<D-C-Ignore>', '<D-T-Ignore>'
local MARKER, PROBE = termcodes(MARKER_NAME), termcodes(PROBE_NAME)
local MAPPING_TEST = '<D-S-Ignore>'

local keys = {}
-- The keys that are being run as a mapping's.
local run
-- The register that has just been recorded.
local recorded

local function count(text, part)
  return #vim.split(text, part, { plain = true }) - 1
end

-- The error that the run has shown, if any. :silent! sets v:errmsg too, but leaves no message.
local function shown_error()
  local errmsg = vim.v.errmsg
  if errmsg == '' then
    return nil
  end
  local messages, line = fn.execute('messages'), errmsg:match('[^\n]+') or errmsg
  if count(messages, line) > count(run.messages, line) then
    return errmsg
  end
  return vim.startswith(messages, run.messages) and ('\n' .. messages:sub(#run.messages + 1)):match('\n(E%d+: [^\n]*)') or nil
end

-- On a command line, a mapped <Esc> runs the command and a mapped <Tab> does not complete. There a part's first key is typed,
-- and the rest of the part must wait for the next probe.
local function feed()
  local part = run.parts[1]
  if part[1] ~= '' and fn.mode() == 'c' then
    api.nvim_feedkeys(termcodes(part[1]), run.flags .. 't', false)
    part[1] = ''
    run.awaits_marker = false
  else
    table.remove(run.parts, 1)
    api.nvim_feedkeys(MARKER, 'mi', false)
    api.nvim_feedkeys(termcodes(part[1] .. part[2]), run.flags, false)
    run.awaits_marker = true
  end
end

local function on_probe()
  -- A script may have put the marker aside with inputsave(), to ask for input.
  local was_dropped = run.awaits_marker and fn.mode() ~= 'c' and fn.Vimbridge_in_function() == 0
  run.failure = shown_error() or was_dropped and '' or nil
  run.is_over = run.failure ~= nil or #run.parts == 0
  if not run.is_over then
    feed()
  elseif vim.v.errmsg == '' then
    vim.v.errmsg = run.errmsg
  end
end

function keys.on_key(key)
  if recorded then
    local text = table.concat(vim.split(fn.getreg(recorded), PROBE, { plain = true }))
    fn.setreg(recorded, text, 'v')
    recorded = nil
  end
  local is_running = run and not run.is_over
  if key == MARKER and is_running and run.awaits_marker then
    run.awaits_marker = false
    if #run.parts > 0 then
      feed()
    end
  elseif key == PROBE then
    if is_running then
      on_probe()
    end
    notify('probe')
  end
end

local group = api.nvim_create_augroup('vimbridge_keys', {})

-- Terminal mode skips no key, and would send ours to the job. So there mappings take them away.
api.nvim_create_autocmd('TermOpen', {
  group = group,
  callback = function()
    for name, key in pairs({ [MARKER_NAME] = MARKER, [PROBE_NAME] = PROBE }) do
      vim.keymap.set('t', name, function()
        keys.on_key(key)
        return ''
      end, { expr = true, buffer = true })
    end
  end,
})

-- `q` records the probe, as it does all that is typed.
api.nvim_create_autocmd('RecordingLeave', {
  group = group,
  callback = function()
    recorded = fn.reg_recording():lower()
  end,
})

function keys.start(parts, remap)
  -- A new undo step begins by itself for typed keys only.
  if fn.mode(1):match('^[nvV\22]$') then
    vim.cmd('noautocmd let &g:undolevels = &g:undolevels')
  end
  run = { parts = parts, flags = remap and 'mi' or 'ni', errmsg = vim.v.errmsg, messages = fn.execute('messages') }
  vim.v.errmsg = ''
  feed()
end

function keys.are_waiting()
  return fn.getchar(1) ~= 0
end

-- False while there is more to do. Then true, or the message of the failure.
function keys.outcome()
  return run.failure or run.is_over == true
end

-- The keys to press, as nvim_input() takes them. That knows no <Leader>, and would drop a name that is no key's.
function keys.spell(pieces)
  local presses = {}
  for _, piece in ipairs(pieces) do
    local text = termcodes(piece)
    local is_leader = piece:lower():match('^<leader>$') or piece:lower():match('^<localleader>$')
    if piece:match('^<') and (text == piece or is_leader) then
      for _, character in ipairs(fn.split(text, [[\zs]])) do
        table.insert(presses, character == '<' and '<lt>' or character)
      end
    else
      table.insert(presses, piece)
    end
  end
  return presses
end

function keys.press_unmapped(key)
  api.nvim_feedkeys(termcodes(key == '\22' and '<C-V>' or key), 'nt', false)
end

-- Neovim does not say that it waits in getchar(). But no mapping applies there.
local MODES = { '', 'i', 't' }

function keys.test_mappings()
  keys.has_mapped = false
  for _, mode in ipairs(MODES) do
    local note = [[luaeval('rawset(require("vimbridge.bridge").keys, "has_mapped", true) and ""')]]
    api.nvim_set_keymap(mode, MAPPING_TEST, note, { expr = true })
  end
  api.nvim_feedkeys(termcodes(MAPPING_TEST), 'm', false)
end

function keys.mappings_applied()
  for _, mode in ipairs(MODES) do
    api.nvim_del_keymap(mode, MAPPING_TEST)
  end
  return keys.has_mapped or vim.o.paste
end

return keys
