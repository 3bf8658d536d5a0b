import { once } from 'node:events'
import { join } from 'node:path'
import { expect } from 'vitest'
import { ExprError, VimError } from '../../src/index.js'
import { test } from '../../src/vitest/index.js'
import { spawnScript } from '../support/node.js'
import { client, collector, failure, startVim } from '../support/vim.js'

const leftovers = (vim) => vim.eval(`getcompletion("vimbridge_", "augroup")`).then((all) => all.filter(isSubscription))
/** Its group has the address of its client. */
const isSubscription = (group) => /^vimbridge_(0x|c)[\da-f]+_/.test(group)

test('an event has its name, file, buffer and value, and follows the pattern', async ({ vim }) => {
  const events = collector()
  await vim.command('let g:foo = 1.5')
  await vim.subscribe(['BufWritePre', 'BufWritePost'], events.add, { pattern: 'a b*.ts', expr: '[foo, &modified]' })
  await vim.command(['write other.ts', 'edit a\\ b\\%.ts', 'call setline(1, "x")', 'write'])
  const about = { file: join(await vim.call('getcwd'), 'a b%.ts'), buffer: await vim.call('bufnr') }
  expect(await events.until(2)).toMatchObject([
    { event: 'BufWritePre', ...about, value: [1.5, 1] },
    { event: 'BufWritePost', ...about, value: [1.5, 0] },
  ])
})

test('listening for FileChangedShell does not take away the warning that Vim gives', async ({ vim }) => {
  const events = collector()
  await vim.subscribe('FileChangedShell', events.add, { expr: 'v:fcs_choice' })
  await vim.edit('changed.txt', ['one'])
  await vim.call('delete', ['changed.txt'])
  expect(await vim.command('checktime')).toContain('E211')
  expect(await events.until(1)).toMatchObject([{ value: 'ask' }])
})

test("a file that is written or read has its full path, though it is not the buffer's", async ({ vim }) => {
  const events = collector()
  await vim.subscribe(['BufWritePost', 'FileReadPost', 'User'], ({ file }) => events.add(file))
  await vim.command(['file own', 'write copy', 'read copy', 'doautocmd User Done'])
  const copy = join(await vim.call('getcwd'), 'copy')
  expect(await events.until(3)).toEqual([copy, copy, 'Done'])
})

test('a burst of 10,000 arrives whole and in order, while Node is blocked', async ({ vim }) => {
  const events = collector()
  await vim.subscribe('User', ({ value }) => events.add(value), { pattern: 'Tick', expr: 'i' })
  vim.sendExprSync('execute("for g:i in range(10000) | doautocmd User Tick | endfor")')
  expect(await events.until(10_000)).toEqual([...Array(10_000).keys()])
})

test('Vim does not wait for a stopped Node, which gets its events later', async () => {
  const { vim, name } = await startVim()
  const daemon = spawnScript(
    `import { connect } from 'vimbridge'
     const vim = await connect({ serverName: '${name}' })
     await vim.subscribe('User', ({ match }) => console.log(match))
     console.log('ready')`,
  )
  await daemon.line()
  daemon.child.kill('SIGSTOP')
  await vim.command(['doautocmd User one', 'doautocmd User two'])
  daemon.child.kill('SIGCONT')
  expect([await daemon.line(), await daemon.line()]).toEqual(['one', 'two'])
})

test.for([
  ['NoSuchEvent', {}],
  [['BufEnter', 'NoSuchEvent'], {}],
  ['BufEnter * echo', {}],
  ['BufWriteCmd', {}],
  ['BufEnter', { pattern: 'a\nb' }],
])('%j %j is refused, and leaves nothing', async ([events, options], { vim }) => {
  const before = await leftovers(vim)
  expect(await failure(vim.subscribe(events, () => {}, options))).toBeInstanceOf(VimError)
  expect(await leftovers(vim)).toEqual(before)
})

test('a failing expression reaches the handler, and not the user', async ({ vim }) => {
  const events = collector()
  await vim.subscribe('InsertEnter', events.add, { expr: 'nosuch()' })
  await vim.type('ix<Esc>')
  expect((await events.until(1))[0]).toMatchObject({
    value: undefined,
    error: { constructor: ExprError, vimCode: 'E117' },
  })
  expect(await vim.eval('v:errmsg')).toBe('')
})

test('a handler that throws or rejects breaks nothing', async ({ vim }) => {
  const errors = collector()
  const handler = ({ match }) => {
    if (match === 'sync') throw null
    return Promise.reject(match)
  }
  await vim.subscribe('User', handler, { onError: errors.add })
  await vim.subscribe('User', handler, { pattern: 'async' })
  const warned = once(process, 'warning')
  await vim.command(['doautocmd User sync', 'doautocmd User async'])
  expect(await errors.until(2)).toEqual([null, 'async'])
  expect((await warned)[0].message).toBe('The handler for User failed: async')
})

test('closing a subscription or its client removes it, and no other', async ({ vim }) => {
  const [gone, kept] = [collector(), collector()]
  const other = client({ serverName: vim.serverName, display: vim.display })
  const first = await vim.subscribe('User', gone.add)
  await other.subscribe('User', gone.add)
  await vim.subscribe('User', kept.add)
  await first.close()
  await first.close()
  other.close()
  await vim.command('doautocmd User x')
  await kept.until(1)
  expect([gone.items, (await leftovers(vim)).length]).toEqual([[], 1])
})

test('the autocommands of a killed Node remove themselves in silence', async () => {
  const { vim, name } = await startVim()
  const events = collector()
  await vim.subscribe('InsertEnter', events.add)
  const daemon = spawnScript(`
    import { connect } from 'vimbridge'
    const vim = await connect({ serverName: '${name}' })
    await vim.subscribe(['InsertEnter', 'InsertLeave'], () => {}, { expr: '1' })
    console.log('ready')`)
  await daemon.line()
  daemon.child.kill('SIGKILL')
  await daemon.ended
  const messages = await vim.command('messages')
  await vim.type('ia<Esc>ib<Esc>')
  await events.until(2)
  // An old Vim hears of the end from its relay, a moment later.
  await expect.poll(() => leftovers(vim)).toHaveLength(1)
  expect([await vim.eval('v:errmsg'), await vim.command('messages')]).toEqual(['', messages])
})

test('a subscription keeps Node alive until its Vim ends, and gets the last event', async () => {
  const { vim, name } = await startVim()
  const daemon = spawnScript(`
    import { connect } from 'vimbridge'
    const vim = await connect({ serverName: '${name}' })
    await vim.subscribe('VimLeavePre', ({ value }) => console.log(value), { expr: 'v:exiting' })
    console.log('ready')`)
  await daemon.line()
  await vim.sendKeys(':cquit 3\r')
  expect(await daemon.ended).toMatchObject({ code: 0, stdout: 'ready\n3\n' })
})
