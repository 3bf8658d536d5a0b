import { readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { describe, expect, test } from 'vitest'
import { launch, ServerGoneError, serverList, TimeoutError, VimClient, XIOError } from '../../src/index.js'
import { tree } from '../support/files.js'
import { spawnScript } from '../support/node.js'
import { hasGui, needs } from '../support/patches.js'
import { launched } from '../support/vim.js'
import { commandLine, descendants, launches } from './support.js'

describe.for(launches)('$kind', ({ gui, x11 }) => {
  const headless = x11 ?? true

  test('is a client of the process that it started', async () => {
    const vim = await launched({ gui, x11 })
    expect(vim).toBeInstanceOf(VimClient)
    const [display, name] = x11 === false ? ['', ''] : [process.env.DISPLAY, vim.serverName]
    expect(vim.display).toBe(display)
    expect(await vim.eval('[getpid(), v:servername, has("gui_running")]')).toEqual([vim.pid, name, +gui])
    expect(await serverList()).toContain(vim.serverName)
  })

  test('takes nothing from the home directory, and writes nothing there', async () => {
    const line = 'let g:from_home = 1'
    const HOME = tree({
      '.vimrc': line,
      '.gvimrc': line,
      '.vim/plugin/a.vim': line,
      '.vim/pack/a/start/a/plugin/a.vim': line,
    })
    const vim = await launched({ gui, x11, env: { HOME, VIMINIT: line } })
    expect(await vim.eval('[exists("g:from_home"), &compatible, &swapfile, &viminfofile]')).toEqual([0, 0, 0, 'NONE'])
    expect(await vim.command('filetype')).toMatch(/detection:ON +plugin:ON/)
    await vim.close()
    expect(statSync(join(HOME, '.viminfo'), { throwIfNoEntry: false })).toBeUndefined()
  })

  test('loads nothing that the system has added', async () => {
    const line = 'let g:from_system = 1'
    const VIM = tree({ 'vimfiles/pack/a/start/a/plugin/a.vim': line, 'vimfiles/plugin/a.vim': line, vimrc: line })
    const VIMRUNTIME = await (await launched({ x11: false })).eval<string>('$VIMRUNTIME')
    const vim = await launched({ gui, x11, env: { VIM, VIMRUNTIME } })
    expect(await vim.eval('[exists("g:from_system"), g:loaded_matchparen]')).toEqual([0, 1])
  })

  test('is not kept off the display by $VIM_CLIENTSERVER', async () => {
    const vim = await launched({ gui, x11, env: { VIM_CLIENTSERVER: 'socket' } })
    expect(await vim.eval('[$VIM_CLIENTSERVER, getpid()]')).toEqual(['', vim.pid])
  })

  test('takes the longest name, and refuses a longer one', async () => {
    const serverName = `${process.pid}é`.padEnd(89, 'X')
    expect((await launched({ gui, x11, serverName })).serverName).toBe(serverName)
    await expect(launch({ gui, x11, serverName: 'X'.repeat(101) })).rejects.toThrow(/at most 90 bytes/)
  })

  test('loads the vimrc, then the plugins, then their after directories', async () => {
    const log = (text: string) => `call add(g:log, '${text}')`
    const root = tree({
      vimrc: "let g:log = ['vimrc']",
      'one/plugin/deep/a.vim': log('one'),
      'one/after/plugin/a.vim': log('one after'),
      'one/ftdetect/a.vim': 'autocmd BufNewFile *.one setfiletype one',
      'one/ftplugin/one.vim': log('ftplugin'),
      "t wo,[$HOME]'/plugin/a.vim": log('two'),
    })
    const plugins = [join(root, 'one'), pathToFileURL(join(root, "t wo,[$HOME]'"))]
    const vim = await launched({ gui, x11, vimrc: join(root, 'vimrc'), plugins, args: ['a.one'], cwd: root })
    expect(await vim.eval('g:log')).toEqual(['vimrc', 'one', 'two', 'one after', 'ftplugin'])
  })

  test('passes arguments, the directory and the environment as data', async () => {
    const cwd = tree()
    const files = ['a b', '$(touch x)', `"'\`;\n`, '-é']
    const env = { ODD: '$HOME "x"', SHELL: '/bin/bash', LANG: undefined }
    const vim = await launched({ gui, x11, cwd, env, args: ['--', ...files] })
    expect(await vim.eval('[argv(), getcwd(), $ODD, &shell, &encoding]')).toEqual([
      files,
      cwd,
      env.ODD,
      env.SHELL,
      'utf-8',
    ])
    const inherited = [...Object.keys(process.env), 'VIMBRIDGE_DOORS', 'VIMBRIDGE_VIM'].filter(
      (name) => name !== 'LANG',
    )
    const names = Object.keys(await vim.eval('environ()')).filter((name) => !inherited.includes(name))
    expect(names.filter((name) => /^VIMBRIDGE_|^LANG$/.test(name))).toEqual([])
  })

  test('resolves only after a slow VimEnter', async () => {
    const vim = await launched({ gui, x11, vimrc: ['autocmd VimEnter * sleep 200m | let g:done = 1'] })
    expect(await vim.eval('g:done')).toBe(1)
  })

  test('gets past the prompts of long start-up messages', async () => {
    const vimrc = [
      'set guioptions-=c',
      'for i in range(60) | echomsg i | endfor',
      'autocmd VimEnter * echo "a\\nb\\nc"',
    ]
    const vim = await launched({ gui, x11, vimrc })
    expect(await vim.eval('[mode(1), v:vim_did_enter, &guioptions =~# "c"]')).toEqual(['n', 1, 0])
  })

  test('accepts a start-up that silences an error, or ends in Insert mode', async () => {
    const vim = await launched({ gui, x11, vimrc: ['silent! bogus'], args: ['-c', 'startinsert'] })
    expect(await vim.eval('mode()')).toBe('i')
  })

  test.for([
    ['the vimrc', () => ({ vimrc: ['set number', 'bogus'] }), /line +2:\nE492: Not an editor command: bogus/],
    ['a plugin', () => ({ plugins: [tree({ 'plugin/p.vim': 'echoerr "no good"' })] }), /p\.vim[\s\S]*no good/],
    ['a -c command', () => ({ args: ['-c', 'call Nope()'] }), /E117.*Nope/],
    ['VimEnter', () => ({ vimrc: ['autocmd VimEnter * throw "up"'] }), /E605.*up/],
    ['a slow VimEnter', () => ({ vimrc: ['autocmd VimEnter * sleep 300m | throw "up"'] }), /E605.*up/],
  ] as const)('rejects with what Vim said when %s fails', async ([, options, said]) => {
    await expect(launch({ gui, x11, ...options() })).rejects.toMatchObject({
      code: 'ERR_VIM_STARTUP',
      message: expect.stringMatching(said),
    })
  })

  test.for([
    [{ vimrc: ['echomsg "giving up"', 'cquit 3'] }, /exited with code 3 .*\ngiving up/],
    [{ args: ['--bogus'] }, /Unknown option argument: "--bogus"/],
  ] as const)('rejects with what Vim said when it exits first: %j', async ([options, said]) => {
    await expect(launch({ gui, x11, ...options })).rejects.toMatchObject({
      code: 'ERR_VIM_LAUNCH',
      message: expect.stringMatching(said),
    })
  })

  test('gives two launches of one name a Vim each', async () => {
    const serverName = `twin-${process.pid}-${gui}`
    const vims = await Promise.all([launched({ gui, x11, serverName }), launched({ gui, x11, serverName })])
    const name = serverName.toUpperCase()
    expect(vims.map((vim) => vim.serverName?.toUpperCase()).sort()).toEqual([name, `${name}1`])
    for (const vim of vims) expect(await vim.call('getpid')).toBe(vim.pid)
  })

  test('shows the screen, with wide and composed characters once each', async () => {
    const vim = await launched({ gui, x11 })
    await vim.call('setline', [1, ['日本語 e\u0301 😀|', '\tx']])
    await vim.type(':abc')
    expect(await vim.screen()).toEqual(['日本語 e\u0301 😀|', '        x', ...Array(21).fill('~'), ':abc'])
  })

  test('shows the message above a prompt', async () => {
    const vim = await launched({ gui, x11 })
    await vim.type(':echo "one\\ntwo"<CR>')
    expect((await vim.screen()).slice(-3)).toEqual(['one', 'two', 'Press ENTER or type command to continue'])
  })

  test('reports a Vim that quits as gone, and can still be closed', async () => {
    const vim = await launched({ gui, x11, headless })
    await expect(vim.command('qall!')).rejects.toThrow(ServerGoneError)
    await vim.closed
  })
})

test('a terminal Vim has a terminal, which is drained while Node blocks', async () => {
  const vim = await launched({ gui: false })
  expect(await vim.eval('[has("ttyin"), has("ttyout")]')).toEqual([1, 1])
  expect(vim.sendExprSync('len(map(range(2000), {-> echoraw(repeat(" ", 1000))}))')).toBe('2000')
})

test('a terminal Vim goes on after it was stopped and continued', async () => {
  const vim = await launched({ gui: false })
  process.kill(vim.pid, 'SIGSTOP')
  await expect(vim.ping({ timeoutMs: 50 })).rejects.toThrow(TimeoutError)
  process.kill(vim.pid, 'SIGCONT')
  expect(await vim.eval('len(map(range(500), {-> echoraw(repeat(" ", 1000))}))')).toBe(500)
})

test('a terminal Vim that cannot register is an error, not a wait', async () => {
  needs('x11')
  await expect(launch({ gui: false, args: ['-X'] })).rejects.toThrow(/could not register/)
})

test('gvim uses X11 in a Wayland session', async () => {
  needs('gui')
  const vim = await launched({ env: { GDK_BACKEND: 'wayland', WAYLAND_DISPLAY: 'vimbridge-none' } })
  expect(await vim.eval('has("gui_running")')).toBe(1)
})

test('detects the file types of a directory that the vimrc adds', async () => {
  const cwd = tree({ 'ftdetect/a.vim': 'autocmd BufNewFile *.one setfiletype one' })
  const vim = await launched({ cwd, vimrc: ['let &rtp .= "," . getcwd()'], args: ['a.one'] })
  expect(await vim.eval('&filetype')).toBe('one')
})

test('lets args choose the encoding, and another vimrc', async () => {
  const vim = await launched({ args: ['--cmd', 'set encoding=latin1', '-u', 'NONE'] })
  expect(await vim.eval('[&encoding, &loadplugins]')).toEqual(['latin1', 0])
})

describe('the private display', () => {
  test('is started when there is no other', async () => {
    needs('x11')
    const vim = await launched({ env: { DISPLAY: undefined, HOME: tree() } })
    expect(vim.display).not.toBe(process.env.DISPLAY)
    expect(await serverList({ display: vim.display })).toEqual([vim.serverName])
  })

  test('has no TCP port, and lets in only a process with the cookie', async () => {
    const vim = await launched({ headless: true })
    const [xvfb] = descendants(process.pid).filter((pid) => commandLine(pid)[0]?.endsWith('/Xvfb'))
    expect(commandLine(xvfb).join(' ')).toContain('-nolisten tcp')
    const port = (6000 + Number(vim.display.slice(1))).toString(16).toUpperCase()
    expect(readFileSync('/proc/net/tcp', 'utf8')).not.toMatch(new RegExp(`:${port} \\S+ 0A `))
    expect(statSync(vim.env.XAUTHORITY).mode & 0o077).toBe(0)

    const list = "console.log(String(await (await import('vimbridge')).serverList().catch((error) => error.code)))"
    expect(await spawnScript(list, vim.env).line()).toBe(vim.serverName)
    expect(await spawnScript(list, { ...vim.env, XAUTHORITY: '/dev/null' }).line()).toBe('ERR_VIM_X_IO')
  })

  test("can be used by another process's launch, with the cookie in its env alone", async () => {
    const { display, env } = await launched({ headless: true, gui: false })
    const options = JSON.stringify({ gui: false, display, env: { XAUTHORITY: env.XAUTHORITY } })
    const script = `console.log(await (await (await import('vimbridge')).launch(${options})).eval('$DISPLAY'))`
    expect(await spawnScript(script, { XAUTHORITY: undefined }).line()).toBe(display)
  })

  test('takes a second Vim', async () => {
    const first = await launched({ headless: true })
    const second = await launched({ display: first.display, gui: false })
    expect(await serverList({ display: first.display })).toEqual([first.serverName, second.serverName])
  })
})

describe('giving up', () => {
  test('a start-up that waits for ever times out, with what Vim said', async () => {
    const vimrc = ['echomsg "still here"', 'sleep 1000']
    const error = await launch({ gui: false, vimrc, timeoutMs: 3000 }).catch((error) => error)
    expect(error).toBeInstanceOf(TimeoutError)
    expect(error.message).toMatch(/3000 ms:\nstill here/)
    expect(descendants(process.pid)).toEqual([])
  })

  test('a signal ends the launch with its reason', async () => {
    const reason = new Error('enough')
    await expect(launch({ signal: AbortSignal.abort(reason) })).rejects.toBe(reason)
    const signal = AbortSignal.timeout(100)
    await expect(launch({ headless: hasGui, vimrc: ['sleep 1000'], signal })).rejects.toHaveProperty(
      'name',
      'TimeoutError',
    )
    expect(descendants(process.pid)).toEqual([])
  })

  test('a display that cannot be opened is an XIOError', async () => {
    await expect(launch({ display: 'not a display' })).rejects.toThrow(XIOError)
  })
})

test.for([
  [null, /options must be an object/],
  [{ gui: 'no' }, /gui must be a boolean/],
  [{ plugins: 'dir' }, /plugins must be an array/],
  [{ args: [1] }, /Each of args must be a string/],
  [{ vimrc: 1 }, /vimrc must be a string/],
  [{ env: { A: 1 } }, /env.A must be a string/],
  [{ timeoutMs: -1 }, /timeoutMs/],
])('a wrong type is a TypeError: %j', async ([options, message]) => {
  await expect(launch(options as never)).rejects.toThrow(TypeError)
  await expect(launch(options as never)).rejects.toThrow(message)
})

test.for([
  [{ vimrc: 'set number' }, 'ERR_VIM_PATH', /give lines as an array/],
  [{ plugins: ['package.json'] }, 'ERR_VIM_PATH', /must be a directory/],
  [{ cwd: 'nowhere' }, 'ERR_VIM_PATH', /nowhere does not exist/],
  [{ serverName: '' }, 'ERR_VIM_LAUNCH_OPTION', /cannot be empty/],
  [{ args: ['a\0'] }, 'ERR_VIM_LAUNCH_OPTION', /NUL/],
  [{ args: ['--servername', 'A'] }, 'ERR_VIM_LAUNCH_OPTION', /as serverName/],
  [{ headless: true, display: ':1' }, 'ERR_VIM_LAUNCH_OPTION', /not both/],
] as const)('a bad option is named: %j', async ([options, code, message]) => {
  await expect(launch(options)).rejects.toMatchObject({ code, message: expect.stringMatching(message) })
})

test('importing the package does not load the launcher', async () => {
  const script = "await import('vimbridge'); console.log(process.moduleLoadList.includes('NativeModule child_process'))"
  expect(await spawnScript(script).line()).toBe('false')
})
