import { expect, test } from 'vitest'
import { launch, ServerGoneError, ServerNotFoundError, serverList, TimeoutError, XIOError } from '../../src/index.js'
import { spawnScript } from '../support/node.js'
import { needs } from '../support/patches.js'
import { client, failure, HIGH_DISPLAY, ownDisplay, startVim } from '../support/vim.js'
import { x11Peer } from '../support/x11-peer.js'

test('a killed Vim fails every waiting call, and its successor serves the same client', async () => {
  const { vim, name, kill } = await startVim()
  await (await vim.buffer()).getLines()
  const pending = [
    vim.sendKeys2(':sleep 100<CR>'),
    vim.sendExpr('execute("sleep 100")'),
    vim.command('sleep 100'),
    vim.eval('1'),
  ].map(failure)
  await kill()
  for (const error of await Promise.all(pending)) expect(error).toBeInstanceOf(ServerGoneError)
  expect(await failure(vim.eval('1'))).toBeInstanceOf(ServerNotFoundError)

  await startVim({ name })
  await vim.type('inew<Esc>')
  expect(await (await vim.buffer()).getLines()).toEqual(['new'])
})

test('a killed Vim fails a sync call', async () => {
  const { vim, child } = await startVim()
  expect(() => vim.sendExprSync(`system("kill -9 ${child.pid}")`)).toThrow(ServerGoneError)
})

test('a stopped Vim times out, is still listed, and works again', async () => {
  const { vim, name, child } = await startVim()
  child.kill('SIGSTOP')
  expect(await failure(vim.eval('1', { timeoutMs: 50 }))).toBeInstanceOf(TimeoutError)
  expect(() => vim.sendKeys2Sync('', '1', { timeoutMs: 50 })).toThrow(TimeoutError)
  expect(await serverList()).toContain(name)
  child.kill('SIGCONT')
  expect(await vim.sendKeys2('', '2')).toBe('2')
})

test('waiting for a stopped Vim uses no CPU', async () => {
  const { name, child } = await startVim()
  child.kill('SIGSTOP')
  const { stdout } = await spawnScript(`
    import { VimClient } from 'vimbridge'
    const vim = new VimClient({ serverName: '${name}', timeoutMs: 500 })
    await vim.eval('1').catch(() => {})
    const before = process.cpuUsage()
    await vim.eval('1').catch(() => {})
    try { vim.sendExprSync('1') } catch {}
    const { user, system } = process.cpuUsage(before)
    console.log((user + system) / 1e6)`).ended
  // A share of the second that was spent waiting; spinning would make it 1.
  expect(Number.parseFloat(stdout)).toBeLessThan(0.1)
})

test('a Vim in a dialog times out, and works again after it', async () => {
  const { vim } = await startVim({ args: ['--cmd', 'set guioptions+=c'] })
  await vim.sendKeys(':let g:answer = confirm("Sure?")\r')
  expect(await failure(vim.sendKeys2('', '1', { timeoutMs: 200 }))).toBeInstanceOf(TimeoutError)
  await vim.call('feedkeys', ['o', 'L'])
  expect(await vim.sendKeys2('', 'g:answer')).toBe('1')
})

test('a dead X server fails every waiting call, and a new one is found', async () => {
  const xvfb = await ownDisplay(HIGH_DISPLAY)
  const { vim, name } = await startVim({ display: xvfb.display })
  const { closed } = vim
  const pending = [vim.command('sleep 100'), vim.eval('1'), vim.read(), vim.sendKeys2(':sleep 100<CR>')].map(failure)
  // An X server that ends in good order may first tell us that Vim's window is gone.
  process.kill(xvfb.pid, 'SIGKILL')
  await xvfb.stop()
  for (const error of await Promise.all(pending)) expect(error).toBeInstanceOf(XIOError)
  await closed
  expect(await failure(vim.eval('1'))).toBeInstanceOf(XIOError)

  await ownDisplay(xvfb.display)
  await startVim({ display: xvfb.display, name })
  expect(await vim.eval('1')).toBe(1)
})

test('a dead X server fails a sync call', async () => {
  const xvfb = await ownDisplay()
  const { vim } = await startVim({ display: xvfb.display })
  expect(() => vim.sendExprSync(`system("kill ${xvfb.pid}; sleep 5")`)).toThrow(XIOError)
})

test('processes that flood a stopped Vim stay under its limit, and each command runs once', async () => {
  needs('x11')
  const { vim, name, child } = await startVim()
  const peer = await x11Peer()
  await vim.command('let g:log = []')
  child.kill('SIGSTOP')
  const senders = [0, 1, 2, 3].map((id) =>
    spawnScript(`
      import { VimClient } from 'vimbridge'
      const vim = new VimClient({ serverName: '${name}' })
      const calls = Array.from({ length: 100 }, (_, i) => vim.sendExpr('len(add(log, ' + (${id} * 100 + i) + ')) . "' + 'x'.repeat(5000) + '"[0]'))
      console.log('sent')
      await Promise.all(calls)`),
  )
  for (const sender of senders) await sender.line()
  const unread = (await peer.read(await peer.windowOf(name), 'Comm')).length
  expect(unread).toBeGreaterThan(100_000)
  expect(unread).toBeLessThan(210_000)
  child.kill('SIGCONT')
  for (const sender of senders) expect(await sender.ended).toMatchObject({ code: 0, stderr: '' })
  expect(await vim.eval('sort(g:log, "n")')).toEqual([...Array(400).keys()])
})

test('a request that is given up while it waits for room is never sent', async () => {
  const { vim, name, child } = await startVim()
  child.kill('SIGSTOP')
  const filler = Array.from({ length: 5 }, () => vim.sendExpr(`len("${'x'.repeat(60_000)}")`))
  const other = client({ serverName: name })
  const controller = new AbortController()
  const first = failure(other.call('setline', [1, 'lone'], { timeoutMs: 10 }))
  const aborted = failure(other.call('setline', [1, 'gathered'], { signal: controller.signal }))
  const kept = other.call('getline', [1])
  const rest = [
    vim.sendKeys('ikeys\x1b', { timeoutMs: 10 }),
    vim.call('setline', [1, 'x'.repeat(500_000)], { timeoutMs: 10 }),
  ].map(failure)
  for (const error of await Promise.all([first, ...rest])) expect(error).toBeInstanceOf(TimeoutError)
  controller.abort()
  await aborted
  child.kill('SIGCONT')
  await Promise.all(filler)
  expect([await kept, await vim.sendKeys2('', 'getline(1)')]).toEqual(['', ''])
})

test('a terminal Vim loses no call', async () => {
  await using vim = await launch({ gui: false })
  await vim.command('let g:count = 0')
  for (let i = 1; i <= 3000; i++) expect(await vim.command('let g:count += 1 | echo g:count')).toBe(String(i))
})
