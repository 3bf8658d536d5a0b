import { join } from 'node:path'
import { describe, expect, it, onTestFinished } from 'vitest'
import { connect, serve, serverList } from '../../src/index.js'
import { currentFile, listed, ownVim, test, untilShown, windows } from '../client/files/support.js'
import { scratch, write } from '../support/files.js'
import { hasGui, vimProgram } from '../support/patches.js'
import { ownDisplay } from '../support/vim.js'
import { bin, cli, QUIET, remote, run } from './support.js'

const failure = (text: RegExp, code = 1) => ({
  code,
  stdout: '',
  stderr: expect.stringMatching(new RegExp(`^vimbridge: .*${text.source}.*\\n$`)),
})

describe('keys and expressions', () => {
  test('an expression sees the keys before it', async ({ vim }) => {
    const args = ['--remote-expr', 'getline(1) . 0', '--remote-send', 'ia<Esc>', '--remote-expr', 'getline(1) . 1']
    expect(await remote(vim, args)).toEqual({ ...QUIET, stdout: '0\na1\n' })
  })

  test('--json keeps every value', async ({ vim }) => {
    const expr = '{"a": [1, 2.5, v:true, v:null, "é\\n", 9223372036854775807, 0z01ff, 1.0 / 0]}'
    const { stdout } = await remote(vim, ['--json', '--remote-expr', expr])
    expect(stdout).toBe('{"a":[1,2.5,true,null,"é\\n",9223372036854775807,[1,255],"Infinity"]}\n')
  })

  test("an error is Vim's own, on one line", async ({ vim }) => {
    expect(await remote(vim, ['--remote-expr', 'Missing()'])).toEqual(failure(/E117/))
    expect(await remote(vim, ['-c', 'throw "a\\nb"'])).toEqual(failure(/a\\nb/))
  })

  test('a reader that stops early is no error', async ({ vim }) => {
    const args = [process.execPath, bin, '--servername', vim.serverName, '--remote-expr', 'range(200000)']
    expect(await run('sh', ['-c', '"$@" | head -1', 'sh', ...args], { env: vim.env })).toEqual({
      ...QUIET,
      stdout: '0\n',
    })
  })
})

it('says what is missing, and -s keeps quiet about a server', async () => {
  const env = { DISPLAY: (await ownDisplay()).display, VIMBRIDGE_CMD: 'false' }
  expect(await cli(['--serverlist'], { env })).toEqual(QUIET)
  expect(await cli(['--serverlist', '--json'], { env })).toEqual({ ...QUIET, stdout: '[]\n' })
  expect(await cli(['--remote-send', 'x'], { env })).toEqual(failure(/no Vim/))
  expect(await cli(['--nostart', 'a'], { env })).toEqual(failure(/no Vim/))
  expect(await cli(['--nostart', '-s', 'a'], { env })).toEqual({ ...QUIET, code: 1 })
  expect(await cli(['a'], { env: { DISPLAY: undefined } })).toEqual(failure(/DISPLAY/))
})

it('describes each server, a stuck one too', async () => {
  const { display } = await ownDisplay()
  const [env, cwd] = [{ DISPLAY: display }, scratch()]
  const live = await ownVim({ display, cwd, serverName: 'LIVE', args: ['é.txt'] })
  const stuck = await ownVim({ display, serverName: 'STUCK' })
  await using _node = await serve('NODE', { expr: (text) => `<${text}>` }, { display })
  process.kill(stuck.pid, 'SIGSTOP')
  onTestFinished(() => void process.kill(stuck.pid, 'SIGCONT'))

  const unknown = { pid: null, cwd: null, file: null }
  expect(JSON.parse((await cli(['--serverlist', '--json'], { env })).stdout)).toEqual([
    { name: 'LIVE', pid: live.pid, cwd, file: join(cwd, 'é.txt'), stuck: false },
    { name: 'STUCK', ...unknown, stuck: true },
    { name: 'NODE', ...unknown, stuck: false },
  ])
  expect(await remote(stuck, ['--timeout', '200ms', '--remote-expr', '1'], { env })).toEqual(failure(/STUCK/, 124))
  expect((await cli(['--servername=node', '--json', '--remote-expr', 'a'], { env })).stdout).toBe('"<a>"\n')
})

it('sends a file to the Vim of its project, unless it comes from a :terminal', async () => {
  const { display } = await ownDisplay()
  const [one, two] = await Promise.all(['ONE', 'TWO'].map((serverName) => ownVim({ display, serverName })))
  const env = { DISPLAY: display, VIMBRIDGE_CMD: 'false' }
  const [cwd, outside] = [await two.eval<string>('getcwd()'), scratch()]
  await cli(['a:3'], { env, cwd })
  await cli(['b'], { env: { ...env, VIM_SERVERNAME: 'ONE', VIM_TERMINAL: '900' }, cwd })
  await cli(['c'], { env: { ...env, VIM_SERVERNAME: 'ONE' }, cwd: outside })
  expect([await listed(one), await listed(two)]).toEqual([[join(cwd, 'b'), join(outside, 'c')], [join(cwd, 'a')]])
  expect(await cli(['-s', 'd'], { env, cwd: outside })).toEqual(failure(/Cannot choose/))
})

describe('with no server', () => {
  /** A display and a home. The Vims that the bin starts there are told to quit when the test ends. */
  async function emptyDesktop(vimrc = '') {
    const [{ display }, home] = [await ownDisplay(), scratch()]
    write(home, '.vimrc', vimrc)
    onTestFinished(async () => {
      for (const serverName of await serverList({ display })) {
        using vim = await connect({ display, serverName })
        await Promise.all([vim.closed, vim.sendKeys('<C-\\><C-N>:qa!<CR>')])
      }
    })
    const env = { DISPLAY: display, HOME: home, NO_AT_BRIDGE: '1', VIMBRIDGE_CMD: undefined }
    return { display, home, options: { cwd: home, env } }
  }

  it.runIf(hasGui)("starts a gvim with the user's vimrc, which outlives the command", async () => {
    const { display, home, options } = await emptyDesktop('let g:mine = 1')
    const notice = expect.stringMatching(/^vimbridge: .*starting one\n$/)
    expect(await cli(['--remote', '-O', 'a', 'b'], options)).toEqual({ ...QUIET, stderr: notice })
    using vim = await connect({ display })
    expect([vim.serverName, await vim.eval('[g:mine, getcwd()]')]).toEqual(['GVIM', [1, home]])
    expect(await windows(vim)).toEqual([['a', 'b']])
  })

  it.runIf(hasGui)(
    'starts $VIMBRIDGE_CMD under the name that was asked for, past a prompt at start-up, and waits',
    async () => {
      const { display, home, options } = await emptyDesktop('autocmd VimEnter * echo "a\\nb\\nc"')
      const env = { ...options.env, VIMBRIDGE_CMD: `gvim -f --cmd 'let g:mine = "a b"'` }
      const ended = cli(['--servername', 'my $name', '--remote-wait-silent', 'a'], { ...options, env })
      using vim = await connect({ display, serverName: 'MY $NAME', wait: true })
      await untilShown(vim, join(home, 'a'))
      expect(await vim.eval('g:mine')).toBe('a b')
      await vim.sendKeys(':cquit 5<CR>')
      expect(await ended).toEqual({ ...QUIET, code: 5 })
      await vim.closed
    },
  )

  it.runIf(hasGui)('starts one Vim for many commands at once', async () => {
    const { display, home, options } = await emptyDesktop()
    const names = ['a', 'b', 'c', 'd', 'e', 'f']
    expect(await Promise.all(names.map((name) => cli([write(home, name)], options)))).toEqual(names.map(() => QUIET))
    expect(await serverList({ display })).toEqual(['GVIM'])
    using vim = await connect({ display })
    expect((await listed(vim)).sort()).toEqual(names.map((name) => join(home, name)))
    expect(await currentFile(vim)).toContain(home)
  })

  it.for([
    ['no-such-vim', /no such command/, 1],
    ['false', /status 1/, 1],
    [`${vimProgram} -v -u NONE -i NONE`, /Cannot start.*no terminal/, 1],
    ['true', /Timed out/, 124],
  ] as const)('reports that %s gives no server', async ([command, text, code]) => {
    const env = { DISPLAY: (await ownDisplay()).display, VIMBRIDGE_CMD: command }
    expect(await cli(['--timeout', code === 124 ? '0.5' : '0', 'a'], { env })).toEqual(failure(text, code))
  })
})
