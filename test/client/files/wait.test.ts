import { describe, expect, it } from 'vitest'
import { ServerGoneError, TimeoutError, VimClient } from '../../../src/index.js'
import { mortalVim } from '../../cli/desk.js'
import { scratch, write } from '../../support/files.js'
import { ownVim, test, waitFor, waitHooks, windows } from './support.js'

const entered = (keys: string) => (keys.includes(':') ? `${keys}<CR>` : keys)

describe.for(['hidden', 'nohidden'])('with %s', (hidden) => {
  test.for([
    ':q',
    ':wq',
    'ZZ',
    ':q!',
    ':close',
    ':bdelete',
    ':bwipeout',
    ':bunload',
    '<C-W>w:1q',
    ':noautocmd bdelete',
  ])('%s ends the wait, and leaves nothing in Vim', async (keys, { vim }) => {
    await vim.command(`set ${hidden}`)
    await vim.edit('other', ['other'])
    const { opened, hasEnded } = await waitFor(vim, [write(vim.dir, 'a')], { layout: 'split' })
    expect(await hasEnded()).toBe(false)
    await vim.type(entered(keys))
    expect((await opened).exitCode).toBe(0)
    expect(await waitHooks(vim)).toBe(0)
  })

  test.for([':edit!', ':write', ':split<CR>:q', ':new<CR>:q', ':tabnew<CR>:q', '<C-W>T', ':help<CR>:q'])(
    '%s does not end it',
    async (keys, { vim }) => {
      await vim.command([`set ${hidden}`, 'split'])
      const { opened, hasEnded } = await waitFor(vim, [write(vim.dir, 'a')])
      await vim.type(entered(keys))
      expect(await hasEnded()).toBe(false)
      await vim.type(':q<CR>')
      await opened
    },
  )

  test(':tabclose ends the wait for a diff, whose file may stay in the window that it had', async ({ vim }) => {
    await vim.command(`set ${hidden}`)
    const paths = [await vim.edit('a', ['a']), write(vim.dir, 'b'), write(vim.dir, 'c')]
    const { opened, hasEnded } = await waitFor(vim, paths, { layout: 'diff' })
    expect(await hasEnded()).toBe(false)
    await vim.type(':tabclose<CR>')
    await opened
    expect(await windows(vim)).toEqual([['a']])
  })

  test('another open does not push the file out', async ({ vim }) => {
    await vim.command(`set ${hidden}`)
    const { hasEnded } = await waitFor(vim, [write(vim.dir, 'a')])
    await vim.open(write(vim.dir, 'b'))
    expect([await hasEnded(), await windows(vim)]).toEqual([false, [['b', 'a']]])
  })
})

test.for([':enew', ':edit other', ':new<CR>:only', ':enew<CR>:split<CR>:q'])(
  'a look at another buffer with %s does not end the wait',
  async (keys, { vim }) => {
    await vim.command('set hidden')
    const { opened, hasEnded } = await waitFor(vim, [write(vim.dir, 'a')])
    await vim.type(entered(keys))
    expect(await hasEnded()).toBe(false)
    await vim.type(':sbuffer a<CR>:q<CR>')
    await opened
  },
)

test('a :quit that fails does not end it, nor does a later look elsewhere', async ({ vim }) => {
  await vim.command('split')
  const { hasEnded } = await waitFor(vim, [write(vim.dir, 'a')])
  await expect(vim.type('ix<Esc>:q<CR>')).rejects.toThrow('E37')
  await vim.type(':hide enew<CR>')
  expect(await hasEnded()).toBe(false)
})

test('it lasts until the user is done with every file', async ({ vim }) => {
  const { opened, hasEnded } = await waitFor(
    vim,
    ['a', 'b', 'c'].map((name) => write(vim.dir, name)),
  )
  for (const keys of [':next<CR>', ':bdelete c<CR>']) {
    await vim.type(keys)
    expect(await hasEnded()).toBe(false)
  }
  await vim.type(':bdelete<CR>')
  await opened
})

test('several waiters on one file all return', async ({ vim }) => {
  const path = write(vim.dir, 'a')
  using other = new VimClient({ serverName: vim.serverName })
  const waits = [await waitFor(vim, [path]), await waitFor(vim, [path]), await waitFor(other, [path])]
  await vim.type(':bdelete<CR>')
  expect(await Promise.all(waits.map(async ({ opened }) => (await opened).exitCode))).toEqual([0, 0, 0])
})

test("the client's timeout does not apply, but the call's own does", async ({ vim }) => {
  vim.timeoutMs = 1500
  const { hasEnded } = await waitFor(vim, [write(vim.dir, 'a')])
  await expect(vim.open(write(vim.dir, 'b'), { wait: true, timeoutMs: 2000 })).rejects.toThrow(TimeoutError)
  vim.timeoutMs = 60_000
  expect(await hasEnded()).toBe(false)
})

test('an abort ends the wait, and leaves the file open', async ({ vim }) => {
  const controller = new AbortController()
  const { opened } = await waitFor(vim, [write(vim.dir, 'a')], { signal: controller.signal })
  controller.abort('enough')
  await expect(opened).rejects.toBe('enough')
  expect([await waitHooks(vim), await windows(vim)]).toEqual([0, [['a']]])
})

test('closing the client ends the wait', async ({ vim }) => {
  const other = new VimClient({ serverName: vim.serverName })
  const { opened } = await waitFor(other, [write(vim.dir, 'a')])
  other.close()
  await expect(opened).rejects.toMatchObject({ code: 'ERR_VIM_CLOSED' })
  expect(await waitHooks(vim)).toBe(0)
})

it.for([
  [':wq', 0],
  [':qa!', 0],
  [':cquit', 1],
  [':cquit 3', 3],
] as const)('gives the exit code of %s', async ([keys, code]) => {
  const vim = await ownVim()
  const { opened } = await waitFor(vim, [write(scratch(), 'a')])
  await vim.sendKeys(`${keys}<CR>`)
  expect((await opened).exitCode).toBe(code)
})

it.for(['SIGKILL', 'SIGTERM'])('rejects when Vim gets %s', async (signal) => {
  const { vim, pid } = await mortalVim()
  const { opened } = await waitFor(vim, [write(scratch(), 'a')])
  process.kill(pid, signal)
  await expect(opened).rejects.toThrow(ServerGoneError)
})
