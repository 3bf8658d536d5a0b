// What only Neovim has. both/ has all that it shares with Vim.
import { Server } from 'node:net'
import { fileURLToPath } from 'node:url'
import { describe, expect, onTestFinished, test as plainTest, vi } from 'vitest'
import { checkLaunchOptions } from '../../src/launch/options.js'
import { startEditor } from '../../src/vitest/executables.js'
import { createTest } from '../../src/vitest/index.js'
import { exists } from '../launch/support.js'
import { tree } from '../support/files.js'
import { failure } from '../support/vim.js'
import { NEOVIM, runner, runProject } from './support.js'

const plugin = fileURLToPath(new URL('lua-plugin', import.meta.url))
const test = createTest({ executables: [NEOVIM], plugins: [plugin], strict: true })

test("a plugin's Lua loads at the start", async ({ vim }) => {
  await vim.type(':Hello<CR>')
  expect(await vim.eval('[getline(1), g:late]')).toEqual(['hello', 2])
})

test('and with addPlugin()', async ({ vim }) => {
  await vim.addPlugin(tree({ 'plugin/a.lua': 'vim.g.a = require("a")', 'lua/a.lua': 'return 7' }))
  expect(await vim.eval('g:a')).toBe(7)
})

test('settle() does not wait for what Neovim asks its terminal', async ({ vim, skip }) => {
  const [module] = await vim.eval(
    `filter(['tty', 'termcap'], 'filereadable($VIMRUNTIME . "/lua/vim/" . v:val . ".lua")')`,
  )
  skip(!module, 'needs Neovim 0.10')
  await vim.command(`lua require('vim.${module}').query('Ms', function() end)`)
  await vim.command('call timer_start(90000, "len")')
  const { message } = await failure(vim.settle({ timeoutMs: 5 }))
  expect(message).toMatch(/still has:\n {2}a timer of 90000 ms for len$/)
})

test('a Lua error rejects the call that it came from', async ({ vim }) => {
  const message = expect.stringContaining('hello.lua:8: broken')
  await expect(vim.command('lua require("hello").fail()')).rejects.toMatchObject({ name: 'ExprError', message })
  await expect(vim.type(':lua require("hello").fail()<CR>')).rejects.toMatchObject({ name: 'KeysError', message })
})

test.for([
  'vim.schedule(fail)',
  'vim.defer_fn(fail, 1)',
  'vim.loop.new_timer():start(1, 0, fail)',
  'vim.keymap.set("n", "Q", fail) vim.api.nvim_input("Q")',
  'vim.api.nvim_create_autocmd("InsertEnter", { callback = fail }) vim.api.nvim_input("i")',
  'vim.schedule(function() vim.notify("hello.lua:8: broken", vim.log.levels.ERROR) end)',
])('one that no call returns is for strict: %s', async (code, { vim }) => {
  await vim.command(`lua local fail = require("hello").fail ${code}`)
  await expect(vim).toShow(/traceback|^hello/m)
  expect(await vim.takeErrors()).toEqual([expect.stringContaining('hello.lua:8: broken')])
})

test("settle() knows of Lua's timers and processes", async ({ vim }) => {
  const spawn = 'vim.loop.spawn("sleep", { args = { "0.03" } }, vim.schedule_wrap(require("hello").greet))'
  await vim.command(`lua vim.defer_fn(function() ${spawn} end, 30) vim.loop.new_timer():start(5, 5, function() end)`)
  await vim.settle()
  expect(await vim.text()).toBe('hello')
  await vim.command('lua require("hello").later()')
  await expect(vim.settle({ timeoutMs: 0 })).rejects.toThrow(`a Lua timer (${plugin}/lua/hello.lua:12)`)
})

test("any other of a client's members is refused at once", async ({ vim }) => {
  const calls = [vim.buffer(), vim.open('a'), vim.subscribe('BufEnter', () => {}), vim.sendKeys('a'), vim.closed]
  for (const call of calls) await expect(call).rejects.toMatchObject({ code: 'ERR_VIM_UNSUPPORTED' })
  expect(() => vim.sendExprSync('1')).toThrow('sendExprSync is not supported on Neovim')
  expect(() => vim.serverName).toThrow('not supported')
})

describe('a start that goes wrong [nvim]', () => {
  plainTest.for([
    [{ vimrc: ['bogus'] }, 'ERR_VIM_STARTUP', 'E492'],
    [{ vimrc: `${plugin}/broken-init.lua` }, 'ERR_VIM_STARTUP', 'no good'],
    [{ args: ['--bogus'] }, 'ERR_VIM_LAUNCH', '--bogus'],
    [{ vimrc: ['cquit 3'] }, 'ERR_VIM_LAUNCH', 'while it started'],
    [{ vimrc: ['sleep 100'], timeoutMs: 300 }, 'ERR_VIM_TIMEOUT', 'did not finish starting'],
  ] as const)('%j says why', async ([options, code, text], context) => {
    const error = await failure(runner(context, { executable: NEOVIM, ...options })(() => {}))
    expect(error).toMatchObject({ code, message: expect.stringContaining(text) })
  })

  plainTest('a long message is no failure', async (context) => {
    const run = runner(context, { executable: NEOVIM, vimrc: ['echo join(range(60), "\\n")'] })
    await run((vim) => expect(vim).toBeIdle({ timeoutMs: 0 }))
  })
})

plainTest('one that hangs in Lua does not outlive a Node that is killed, and Vim loads no msgpack [nvim]', async () => {
  const { stderr } = await runProject(
    `import { createRequire } from 'node:module'
    import { writeSync } from 'node:fs'
    const hasMsgpack = () => Object.keys(createRequire(import.meta.url).cache).some((path) => path.includes('msgpack'))
    createTest({ executables: ['vim'] })('a', ({ vim }) => writeSync(2, 'msgpack ' + hasMsgpack() + '\\n'))
    createTest({ executable: ${JSON.stringify(NEOVIM)} })('b', async ({ vim }) => {
      await vim.command('lua while true do end', { timeoutMs: 100 }).catch(() => {})
      writeSync(2, 'msgpack ' + hasMsgpack() + ', pid ' + vim.pid + '\\n')
      process.kill(process.pid, 'SIGKILL')
    })`,
    [],
  )
  const [, pid] = /msgpack false\n[\s\S]*msgpack true, pid (\d+)/.exec(stderr) ?? expect.fail(stderr)
  await expect.poll(() => exists(Number(pid))).toBe(false)
})

plainTest('a Neovim that is quicker to connect than Node is to listen starts', async () => {
  const { listen } = Server.prototype
  // As when the kernel gives our core to others for a while.
  const slow = vi.spyOn(Server.prototype, 'listen').mockImplementation(function (...args) {
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 300)
    return listen.apply(this, args)
  })
  onTestFinished(() => slow.mockRestore())
  const editor = await startEditor(checkLaunchOptions({ executable: NEOVIM, x11: false, timeoutMs: 20_000 }))
  onTestFinished(() => editor.stop())
  expect([slow.mock.calls.length, editor.running]).toEqual([1, true])
})
