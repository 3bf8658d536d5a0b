import { existsSync, readFileSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { describe, expect, onTestFinished } from 'vitest'
import { pluginSource } from '../../src/client/internal.js'
import { scratch, tree, write } from '../support/files.js'
import { kill } from '../support/kill.js'
import { root } from '../support/node.js'
import { hasX11, needs, vimHas, vimProgram } from '../support/patches.js'
import { terminal } from '../support/tmux.js'
import { client, keptToX11, uniqueName } from '../support/vim.js'
import { cli, QUIET, type RunOptions, run } from './support.js'

/** The ways to a user's terminal Vim. Only the first has a display. */
const WAYS = { x11: 'on a display', plugin: 'with the plugin', socket: 'with a socket server (patch 9.1.1651)' }
type Way = keyof typeof WAYS

const AVAILABLE = { x11: hasX11, plugin: true, socket: vimHas('socketserver') }

/** Has the same tests for each way. */
export function describeMachines(title: string, tests: (way: Way) => void): void {
  for (const [way, words] of Object.entries(WAYS)) {
    describe.runIf(AVAILABLE[way])(`${title}, ${words}`, () => tests(way as Way))
  }
}

export interface DeskOptions {
  way?: Way
  /** Lines after defaults.vim. */
  vimrc?: string[]
  files?: Record<string, string>
  env?: RunOptions['env']
}

const shim = (name: string) => `#!/bin/sh\nexec "${process.execPath}" "${join(root, `dist/cli/${name}.js`)}" "$@"\n`

/** A user's account: a home with a vimrc, the bins on the PATH, a project, and doors of its own. */
export function desk({ way = keptToX11 ? 'x11' : 'plugin', vimrc = [], files = {}, env: more }: DeskOptions = {}) {
  if (way === 'x11') needs('x11')
  const home = tree({
    '.vimrc': [
      'source $VIMRUNTIME/defaults.vim',
      'set encoding=utf-8 laststatus=2',
      'autocmd VimEnter * call writefile([getpid()], $PID_FILE)',
      ...vimrc,
    ].join('\n'),
    '.gitconfig': '[user]\nname = Test\nemail = test@example.invalid\n[init]\ndefaultBranch = main\n',
    'bin/vimbridge': shim('main'),
    'bin/vimbridge-wait': shim('wait'),
    ...(way === 'plugin' && { '.vim/plugin/vimbridge.vim': pluginSource }),
  })
  const cwd = tree(files)
  const inherited = Object.keys(process.env).filter((name) => /^(GIT_|VIM_|EDITOR$|VISUAL$|WINDOWID$)/.test(name))
  const env: Record<string, string | undefined> = {
    ...Object.fromEntries(inherited.map((name) => [name, undefined])),
    ...{ HOME: home, XDG_CONFIG_HOME: home, XDG_RUNTIME_DIR: scratch(), GIT_CONFIG_NOSYSTEM: '1', LC_ALL: 'C.UTF-8' },
    PATH: join(home, 'bin') + delimiter + process.env.PATH,
    PID_FILE: join(home, 'pid'),
    TMPDIR: scratch(),
    ...(way !== 'x11' && { DISPLAY: undefined }),
    ...more,
  }
  const sh = (script: string, options?: RunOptions) =>
    run('sh', ['-ec', script], { cwd, ...options, env: { ...env, ...options?.env } })

  /** Resolves when a Vim has started that writes to this file. It is killed with the test. */
  async function started(pidFile = env.PID_FILE as string) {
    const read = () => (existsSync(pidFile) ? readFileSync(pidFile, 'utf8') : '')
    await expect.poll(read, { interval: 10 }).toMatch(/\n/)
    const pid = Number(read())
    onTestFinished(() => kill(pid, 'SIGKILL'))
  }

  /** A Vim in a terminal, which vimbridge has not touched. */
  async function vim(args = '') {
    const name = uniqueName()
    const pidFile = write(home, `${name}.pid`, '')
    const term = await terminal({ cwd, env: { ...env, PID_FILE: pidFile } })
    const [program, door] = {
      x11: [`${vimProgram} -v --servername ${name}`],
      plugin: [`vim -X --cmd 'let g:vimbridge_name = "${name}"'`, `vimbridge-${process.getuid?.()}/${name}.door`],
      socket: [`vim -X --clientserver socket --servername ${name}`, `vim/${name}`],
    }[way]
    await term.type(`${program} ${args}\r`)
    await started(pidFile)
    if (door)
      await expect.poll(() => existsSync(join(env.XDG_RUNTIME_DIR as string, door)), { interval: 10 }).toBe(true)

    const remote = (args: readonly string[], options?: RunOptions) =>
      cli(['--servername', name, ...args], { cwd, env, ...options })
    return {
      ...term,
      name,
      remote,
      /** Runs a script whose commands go to this Vim, whatever others are on the display. */
      sh: (script: string, options?: RunOptions) =>
        sh(script, { ...options, env: { VIM_SERVERNAME: name, VIM_TERMINAL: '900', ...options?.env } }),
      async eval(expr: string) {
        const result = await remote(['--json', '--remote-expr', expr])
        expect(result).toMatchObject({ ...QUIET, stdout: expect.any(String) })
        return JSON.parse(result.stdout)
      },
    }
  }

  return { home, cwd, env, sh, vim, started, terminal: () => terminal({ cwd, env }) }
}

/**
 * A Vim to send a signal to. One built with a GUI acts on SIGTERM only if it has a terminal or a window, and its handler
 * deadlocks if the signal finds it inside Xlib. So this one has a terminal and no display.
 */
export async function mortalVim() {
  const { name, remote } = await desk({ way: 'plugin', env: { XDG_RUNTIME_DIR: process.env.XDG_RUNTIME_DIR } }).vim()
  const vim = client({ serverName: name })
  return { vim, remote, pid: await vim.eval<number>('getpid()') }
}
