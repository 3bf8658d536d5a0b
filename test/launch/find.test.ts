import { execFileSync } from 'node:child_process'
import { symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { launch } from '../../src/index.js'
import { tree } from '../support/files.js'
import { spawnScript } from '../support/node.js'
import { needs } from '../support/patches.js'
import { launched } from '../support/vim.js'

/** Like a Vim that lacks what we need: it tells its version, and refuses --servername. */
const lesser = (version: string) => `#!/bin/sh\n[ "$1" = --version ] || exit 1\necho '${version}'\n`
const BASIC = lesser('VIM - Vi IMproved 9.0\nHuge version without GUI.\n-clientserver -xterm_clipboard')

test('passes over unsuitable Vims on PATH', async () => {
  needs('x11')
  const PATH = `${tree({ gvim: BASIC, vim: lesser('NVIM v0.10') })}:${process.env.PATH}`
  const vim = await launched({ env: { PATH } })
  expect(await vim.eval('has("clientserver")')).toBe(1)
})

test('with none, lists each candidate, its fault, and what to install', async () => {
  const PATH = tree({
    gvim: BASIC,
    vim: lesser('NVIM v0.10'),
    vimx: lesser('VIM - Vi IMproved 9.0\nHuge version without GUI.\n+clientserver +xterm_clipboard'),
    'vim.gtk3': '#!/bin/sh\necho "libgtk is missing" >&2\nexit 127\n',
  })
  const error = await launch({ env: { PATH } }).catch((error) => error)
  expect(error.code).toBe('ERR_VIM_EXECUTABLE')
  expect(error.message.split('\n').slice(1)).toEqual([
    `  ${PATH}/gvim: built without +clientserver`,
    `  ${PATH}/vim: it is Neovim, which has no +clientserver`,
    `  ${PATH}/vim.gtk3: its --version failed: libgtk is missing`,
    `  ${PATH}/vimx: built without a GUI; it would do with gui: false`,
    expect.stringContaining('apt install vim-gtk3'),
  ])
})

test('a terminal Vim also needs +xterm_clipboard', async () => {
  const executable = join(tree({ vim: lesser('VIM - Vi IMproved 9.0\n+clientserver -xterm_clipboard') }), 'vim')
  await expect(launch({ executable, gui: false })).rejects.toThrow(`${executable}: built without +xterm_clipboard`)
})

test('uses the given executable, even a wrapper, and no other', async () => {
  needs('gui')
  const executable = join(tree({ 'my vim': '#!/bin/sh\nWRAPPED=yes gvim "$@"\n' }), 'my vim')
  const vim = await launched({ executable })
  expect(await vim.eval('[$WRAPPED, getpid()]')).toEqual(['yes', vim.pid])
  await expect(launch({ executable: './nowhere' })).rejects.toThrow(/nowhere: no such file/)
  await expect(launch({ executable: 'no-such-vim' })).rejects.toThrow(/no-such-vim: not on PATH/)
  await expect(launch({ executable: './package.json' })).rejects.toThrow(/not an executable file/)
})

test('says what to install when Xvfb is missing', async () => {
  const script = "await (await import('vimbridge')).launch().catch((error) => console.log(error.code, error.message))"
  const node = spawnScript(script, { PATH: tree({ gvim: BASIC }), DISPLAY: undefined })
  expect(await node.line()).toMatch(/^ERR_VIM_TOOL_NOT_FOUND There is no Xvfb.*apt install xvfb/)
})

test('reports what an Xvfb that fails said', async () => {
  const PATH = `${tree({ Xvfb: '#!/bin/sh\necho "no fonts" >&2\nexit 1\n' })}:${process.env.PATH}`
  await expect(launch({ headless: true, env: { PATH } })).rejects.toThrow(/Xvfb exited with code 1.*\nno fonts/)
})

test('with no Xvfb it goes without X11, unless an option asks for it', async () => {
  const PATH = tree()
  for (const name of ['vim', 'cat', 'id', 'ln', 'ls', 'mkdir', 'mkfifo', 'rm']) {
    symlinkSync(execFileSync('sh', ['-c', `command -v ${name}`], { encoding: 'utf8' }).trim(), join(PATH, name))
  }
  const script = `const { launch } = await import('vimbridge')
    for (const options of [{}, { gui: false }, { gui: true }, { headless: true }, { x11: true }]) {
      console.log(await launch(options).then((vim) => vim.eval('6 * 7').then((value) => value + vim.display), (error) => error.code))
    }`
  const { stdout } = await spawnScript(script, { PATH, DISPLAY: undefined }).ended
  expect(stdout.trim().split('\n')).toEqual(['42', '42', ...Array(3).fill('ERR_VIM_TOOL_NOT_FOUND')])
})

test.for([{ gui: true }, { display: ':0' }, { transport: 'x11' }] as const)(
  'x11: false with %j is refused',
  async (options) => {
    await expect(launch({ x11: false, ...options })).rejects.toMatchObject({ code: 'ERR_VIM_LAUNCH_OPTION' })
  },
)

test('x11: false goes with headless: true, and starts no Xvfb', async () => {
  const vim = await launch({ x11: false, headless: true })
  onTestFinished(() => vim.close())
  expect([vim.display, await vim.eval('$DISPLAY')]).toEqual(['', ''])
})
