import { symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { describe, expect } from 'vitest'
import { QUIET, remote } from '../../cli/support.js'
import { write } from '../../support/files.js'
import { failure } from '../../support/vim.js'
import { listed, settled, test, waitFor } from './support.js'

const TEXT = 'some text\n'.repeat(20)
const CURSOR = '[expand("%:t")] + getpos(".")[1:2]'

/** The ways in which vimrcs and plugins swap a symbolic link for its target. */
const SWAPS = {
  'a new buffer': ['enew', 'bwipeout #', 'execute "edit" target'],
  'a wipe-out first': ['bwipeout', 'execute "edit" target'],
  'a new name': ['execute "file" target', 'edit'],
}

describe.for(Object.entries(SWAPS))('where an autocommand follows a link by %s', ([, swap]) => {
  // A wipe-out closes the window, or goes to the next buffer, whoever opened the file.
  const keepsWindow = swap[0] !== 'bwipeout'

  async function link(vim, name = 'target') {
    const path = join(vim.dir, `link-${name}`)
    symlinkSync(write(vim.dir, name, TEXT), path)
    await vim.command([
      ...['function! Follow()', 'let target = resolve(expand("%:p"))', 'if target !=# expand("%:p")', ...swap, 'endif'],
      ...['endfunction', 'autocmd! BufReadPost link-* ++nested call Follow()'],
    ])
    return path
  }

  test('the target opens at the line', async ({ vim }) => {
    await link(vim)
    expect([await remote(vim, ['link-target:10']), await vim.eval(CURSOR)]).toEqual([QUIET, ['target', 10, 1]])
  })

  if (!keepsWindow) return

  test('the wait is for the target', async ({ vim }) => {
    await vim.command('edit work')
    const { opened, hasEnded } = await waitFor(vim, [await link(vim)], { line: 10, layout: 'tab' })
    expect([await vim.eval(CURSOR), await hasEnded()]).toEqual([['target', 10, 1], false])
    const buffer = await vim.eval('bufnr()')
    await vim.command('set hidden | quit')
    expect(await opened).toEqual({ buffers: [buffer], warnings: [], exitCode: 0 })
    expect(await listed(vim)).toEqual([join(vim.dir, 'work')])
  })

  test('a later file in the argument list has its line too', async ({ vim }) => {
    await link(vim)
    await link(vim, 'second')
    const waiting = remote(vim, ['--remote-wait', 'link-target:10', 'link-second:12:3'])
    await expect.poll(() => vim.eval(CURSOR)).toEqual(['target', 10, 1])
    await vim.type(':next<CR>')
    await expect.poll(() => vim.eval(CURSOR)).toEqual(['second', 12, 3])
    await settled(vim)
    expect(await vim.eval('exists(":VimbridgeAbort")')).toBe(2)
    await vim.command('%bdelete')
    expect(await waiting).toEqual(QUIET)
  })

  test('the errors of -q lead to the target', async ({ vim }) => {
    await link(vim)
    expect(await remote(vim, ['-q', '-'], { input: 'link-target:10:3:a\nlink-target:12:1:b\n' })).toEqual(QUIET)
    expect(await vim.eval(CURSOR)).toEqual(['target', 10, 3])
    await vim.command('cnext')
    expect(await vim.eval(CURSOR)).toEqual(['target', 12, 1])
  })
})

test('open takes a file: URL for the file', async ({ vim }) => {
  await vim.open(`${pathToFileURL(write(vim.dir, 'a é#', TEXT))}?query#fragment`, { line: 10, column: 3 })
  expect(await vim.eval(CURSOR)).toEqual(['a é#', 10, 3])
})

test.for(['/dev/stdin', '/dev/fd/63', 'file://elsewhere.invalid/a'])(
  'open refuses %s, which would be another file to Vim',
  async (name, { vim }) => {
    expect(await failure(vim.open(name))).toMatchObject({
      code: 'ERR_VIM_PATH',
      message: expect.stringContaining(name),
    })
  },
)
