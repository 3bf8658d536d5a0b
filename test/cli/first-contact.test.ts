import { expect, it } from 'vitest'
import { HELP } from '../../src/cli/help.js'
import { ownDisplay } from '../support/vim.js'
import { describeMachines, desk } from './desk.js'
import { QUIET } from './support.js'

// Each command line is the first thing that its Vim hears from vimbridge, and the terminal shows what came of it.

const files = { a: 'first a\nsecond a\n', b: 'first b\n', tags: 'second\ta\t2\n', errors: 'a:2:3:bad\n' }

interface Case {
  args: string[]
  input?: string | Uint8Array
  screen?: RegExp
  stdout?: RegExp
  /** What ends a command that goes on. */
  keys?: string
}

const waits = (flag: string): Case => ({ args: [flag, 'a'], screen: /first a/, keys: ':qa\r' })

const CASES: Case[] = [
  { args: ['a:2:3'], screen: /second a.* 2,3 /s },
  ...['--remote', '--remote-silent'].map((flag) => ({ args: [flag, 'a'], screen: /first a/ })),
  ...['--remote-tab', '--remote-tab-silent', '-p'].map((flag) => ({ args: [flag, 'a', 'b'], screen: /^ a {2}b / })),
  ...['--remote-wait', '--remote-wait-silent', '--remote-tab-wait', '--remote-tab-wait-silent'].map(waits),
  { args: ['--wait', '--reuse-window', '--goto', 'a:2:3'], screen: /second a.* 2,3 /s, keys: ':qa\r' },
  { args: ['-w', '-r', '-n', '-g', 'a:2:3'], screen: /second a.* 2,3 /s, keys: ':qa\r' },
  { args: ['-o', 'a', 'b'], screen: /first a.*\nfirst b/s },
  { args: ['-O', 'a', 'b'], screen: /first a.*first b/ },
  { args: ['-d', '--diff', '--new-window', 'a', 'b'], screen: /first a.*first b/, keys: ':qa\r' },
  { args: ['-l', '-s', '--nostart', '--timeout', '30', '+2', 'a'], screen: / 2,1 / },
  { args: ['-'], input: 'hi\n', screen: /^hi/ },
  { args: ['--encoding', 'latin1', '-'], input: Buffer.from('café', 'latin1'), screen: /^café/ },
  { args: ['-q', 'errors'], screen: /second a.* 2,3 /s },
  { args: ['-t', 'second'], screen: /second a.* 2,1 /s },
  { args: ['-c', 'call setline(1, "after")'], screen: /^after/ },
  { args: ['-cc', 'call setline(1, "before")'], screen: /^before/ },
  { args: ['--remote-send', 'ityped<Esc>'], screen: /^typed/ },
  { args: ['--remote-expr', '6 * 7'], stdout: /^42\n$/ },
  { args: ['--json', '--remote-expr', '[1]'], stdout: /^\[1\]\n$/ },
  { args: ['--whitespaste'], input: 'pasted\n', screen: /^pasted/m },
]

it('covers every flag that talks to a Vim', () => {
  const below = ['--servername', '--serverlist', '--whitespaste-attach']
  const covered = [
    ...CASES.flatMap(({ args }) => args),
    ...below,
    '-h',
    '--help',
    '--version',
    '--print-plugin',
    '--build-addon',
  ]
  const flags = HELP.slice(0, HELP.indexOf('Environment:')).match(/(?<= )--?[a-z][\w-]*/gi) ?? []
  expect(flags.length).toBeGreaterThan(25)
  expect(flags.filter((flag) => !covered.includes(flag))).toEqual([])
})

describeMachines('an untouched Vim', (way) => {
  it.for(CASES.map((each) => [each.args.join(' '), each] as const))('%s', async ([, each]) => {
    const vim = await desk({ way, files }).vim()
    const ended = vim.remote(each.args, { input: each.input })
    if (each.screen) await vim.until(each.screen)
    if (each.keys) {
      expect(ended.child.exitCode).toBeNull()
      await vim.type(each.keys)
    }
    expect(await ended).toEqual({ ...QUIET, stdout: expect.stringMatching(each.stdout ?? /^$/) })
  })

  it('--whitespaste-attach', async () => {
    const vimrc = ['call timer_start(20, {-> maparg("p") != "" && setline(1, "mapped")}, {"repeat": -1})']
    const vim = await desk({ way, vimrc }).vim()
    const ended = vim.remote(['--whitespaste-attach'])
    await vim.until(/^mapped/)
    ended.child.kill('SIGINT')
    expect(await ended).toEqual(QUIET)
  })

  const alone = async () => desk({ way, files, env: way === 'x11' ? { DISPLAY: (await ownDisplay()).display } : {} })

  it('--serverlist, and with --json', async () => {
    const user = await alone()
    const { name } = await user.vim('a')
    expect(await user.sh('vimbridge --serverlist')).toEqual({ ...QUIET, stdout: `${name}\n` })
    expect(JSON.parse((await user.sh('vimbridge --serverlist --json')).stdout)).toEqual([
      { name, pid: expect.any(Number), cwd: user.cwd, file: `${user.cwd}/a`, stuck: false },
    ])
  })

  it('echo hi | vimbridge - finds the only Vim, and makes one buffer', async () => {
    const user = await alone()
    const vim = await user.vim('a')
    expect(await user.sh('echo hi | vimbridge -')).toEqual(QUIET)
    expect(await vim.eval('[getline(1, "$"), len(getbufinfo())]')).toEqual([['hi'], 2])
  })

  it.for(['a', 'b'])('of two Vims, the one that has %s gets it', async (name) => {
    const user = await alone()
    const vims = { a: await user.vim('a'), b: await user.vim('b') }
    expect(await user.sh(`vimbridge ${name}:1:4`)).toEqual(QUIET)
    expect(await Promise.all([vims.a, vims.b].map((vim) => vim.eval('bufname() . col(".")')))).toEqual(
      name === 'a' ? ['a4', 'b1'] : ['a1', 'b4'],
    )
  })
})
