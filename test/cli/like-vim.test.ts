import { join } from 'node:path'
import { expect, it } from 'vitest'
import { createTest } from '../../src/vitest/index.js'
import { ownVim, untilShown } from '../client/files/support.js'
import { scratch, write } from '../support/files.js'
import { hasX11 } from '../support/patches.js'
import { ownDisplay, suited } from '../support/vim.js'
import { cli, remote, run } from './support.js'

// The same command line goes to the real `vim` and to the bin, each with a server of its own.

/** With no buffer numbers: whether `:drop` takes over that of the empty buffer depends on Vim's version. */
const STATE = `{
  'buffers': map(getbufinfo({'buflisted': 1}), '[v:val.name, v:val.loaded, v:val.changed]'),
  'tabs': map(range(1, tabpagenr('$')), {_, tab -> map(tabpagebuflist(tab), 'bufname(v:val)')}),
  'current': [tabpagenr(), winnr(), bufname(), line('.'), mode(), &tabstop],
  'arguments': [argv(), argidx()],
  'directory': getcwd()}`.replaceAll('\n', '')

async function twoServers() {
  const cwd = scratch()
  for (const name of ['a', 'b', 'c d', '+e', 'old']) write(cwd, name, 'one\ntwo\nthree\n')
  const vimrc = ['set noswapfile', 'runtime plugin/rrhelper.vim']
  const [real, ours] = await Promise.all([1, 2].map(() => ownVim({ cwd, vimrc, x11: true, gui: false })))
  const both = (args: readonly string[]) =>
    Promise.all([run('vim', ['--servername', real.serverName, ...args], { cwd }), remote(ours, args, { cwd })])
  const states = () => Promise.all([real, ours].map((vim) => vim.sendKeys2('', `string(${STATE})`)))
  return { cwd, vims: [real, ours], both, states }
}

it.for([
  ['', [['--remote', 'a']]],
  ['', [['--remote-silent', '+2', 'a', 'b', 'c d', 'new']]],
  ['', [['--remote', '+set tabstop=3', './+e']]],
  ['', [['--remote-tab', 'a', 'b']]],
  [':edit old<CR>', [['--remote-tab-silent', '+3', 'a', 'b']]],
  [
    ':edit old<CR>',
    [
      ['--remote-tab', 'a'],
      ['--remote-tab', 'b'],
      ['--remote-tab', 'a'],
    ],
  ],
  [
    ':edit old<CR>ix',
    [
      ['--remote', 'a'],
      ['--remote', 'old'],
    ],
  ],
  [
    ':set hidden<CR>:edit old<CR>x',
    [
      ['--remote', 'a', 'b'],
      ['--remote', 'b'],
    ],
  ],
  ['', [['--remote-send', 'ione<CR>two<C-\\><C-N>:file <lt>x<CR>']]],
] as const)('after %j, %j gives the same buffers and windows', async ([keys, commands]) => {
  const { vims, both, states } = await twoServers()
  for (const vim of vims) await vim.type(keys)
  for (const args of commands) {
    const [expected, actual] = await both(args)
    expect(actual).toEqual(expected)
    const [real, ours] = await states()
    expect(ours).toBe(real)
  }
})

it.for(['--remote-wait', '--remote-wait-silent', '--remote-tab-wait', '--remote-tab-wait-silent'])(
  '%s opens the same, and ends at the same command',
  async (flag) => {
    const { cwd, vims, both, states } = await twoServers()
    for (const vim of vims) await vim.command('edit old')
    const ended = both([flag, 'a'])
    for (const vim of vims) await untilShown(vim, join(cwd, 'a'))
    const [real, ours] = await states()
    expect(ours).toBe(real)
    for (const vim of vims) await vim.type(':bdelete<CR>')
    const [expected, actual] = await ended
    expect(actual).toEqual(expected)
  },
)

createTest(suited())
  .runIf(hasX11)
  .for(['1 + 1', '""', '"a\\n"', '"é 日本"', '["a", "b"]', '[]', '1.5', 'v:true', '-1'])(
  '--remote-expr %s prints the same',
  async (expr, { vim }) => {
    const expected = await run('vim', ['--servername', vim.serverName, '--remote-expr', expr])
    expect(await remote(vim, ['--remote-expr', expr])).toEqual(expected)
  },
)

it('--serverlist prints the same', async () => {
  const env = { DISPLAY: (await ownDisplay()).display }
  for (const serverName of ['one', 'two']) await ownVim({ display: env.DISPLAY, serverName })
  const expected = await run('vim', ['--serverlist'], { env })
  expect([await cli(['--serverlist'], { env }), expected.stdout]).toEqual([expected, 'ONE\nTWO\n'])
})
