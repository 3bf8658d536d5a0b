import { expect, test } from 'vitest'
import { ServerNotFoundError, serverList, TimeoutError } from '../../src/index.js'
import { client, failure, ownDisplay, startVim, uniqueName } from '../support/vim.js'
import { replyBytes, x11Peer } from '../support/x11-peer.js'

/** How many scripts go ahead of the first call. */
const FIRST_SCRIPTS = 6

async function fake(options) {
  const peer = await x11Peer()
  const name = uniqueName()
  const server = await peer.fakeServer(name, options)
  const vim = client({ serverName: name.toLowerCase() })
  return { peer, name, server, vim, address: vim.clientId.slice(2) }
}

test("requests have Vim's bytes, with the server's own name and the declared encoding", async () => {
  const { name, server, vim, address } = await fake()
  await vim.sendKeys('é<CR>')
  await vim.sendKeys({ bytes: Uint8Array.of(0xc6, 0xfc), encoding: 'EUC-JP' })
  await vim.sendKeys({ bytes: Uint8Array.of(0xe9, 0), encoding: 'utf-16le' })
  vim.ping().catch(() => {})
  const [{ serial }] = await server.requests.until(4)
  const request = (kind, encoding, script, offset) =>
    `\0${kind}\0-n ${name}\0-E ${encoding}\0-s ${script}\0-r ${address} ${serial + offset}\0`
  const sent = server.reads.items.join('')
  for (const expected of [
    request('k', 'utf-8', '\xc3\xa9<CR>', 0),
    request('k', 'euc-jp', '\xc6\xfc', 1),
    request('k', 'utf-8', '\xc3\xa9', 2),
    request('c', 'utf-8', '0', 3),
  ]) {
    expect(sent).toContain(expected)
  }
})

test('a server that misses its wake-up gets a NUL, and never the request again', async () => {
  const { peer, server, vim } = await fake({ asleep: true })
  const pending = vim.ping()
  const [{ window, serial }] = await server.requests.until(1)
  await server.reads.until(2)
  await peer.append(window, replyBytes(serial, '0'))
  await pending
  expect(server.requests.items).toHaveLength(1)
  expect(server.reads.items[1]).toMatch(/^\0+$/)
})

test('keys are nudged too', async () => {
  const { server, vim } = await fake({ asleep: true })
  await vim.sendKeys('x')
  expect(await server.requests.until(1)).toMatchObject([{ script: 'x' }])
})

test('rubbish, truncated, foreign and duplicate messages are ignored', async () => {
  const { peer, server, vim } = await fake()
  const pending = [vim.sendExpr('first'), vim.sendExpr('second')]
  const [first, second] = (await server.requests.until(FIRST_SCRIPTS + 2)).slice(-2)
  for (const bytes of [
    '\xff\xfe rubbish \0\0-r\0x\0',
    replyBytes(first.serial, '\x02cut').slice(0, -1),
    `\0r\0-s ${first.serial}\0`,
    `\0r\0-s ${first.serial}x\0-r \x02wrong\0`,
    replyBytes(first.serial + 1000, '\x02foreign'),
    `\0n\0-n \x01vimbridge99999:\x03\0-w ${server.window.toString(16)}\0\0n\0-n stranger\0-w 1\0\0c\0-n X\0-s 1\0`,
  ]) {
    await peer.append(first.window, bytes)
    // Lets each be read by itself: a following NUL would make a cut message whole.
    while (await peer.read(first.window, 'Comm'));
  }
  await peer.append(
    first.window,
    `${replyBytes(first.serial, '\x02one')}-z unknown\0${replyBytes(first.serial, '\x02again')}`,
  )
  await peer.append(first.window, replyBytes(second.serial, '\x02two'))
  expect(await Promise.all(pending)).toEqual(['one', 'two'])
  expect(vim.peek()).toBeUndefined()
})

test('a malformed value is an error, not a crash', async () => {
  const { peer, server, vim } = await fake()
  for (const [index, body] of ['s99:short', 'l3:n1:', 'nx:', '?', ''].entries()) {
    const pending = failure(vim.eval('1'))
    const { window, serial } = (await server.requests.until(FIRST_SCRIPTS + index + 1)).at(-1)
    await peer.append(window, replyBytes(serial, `\x02${body}`))
    expect((await pending).code, body).toBe('ERR_VIM_PROTOCOL')
  }
})

test('stale and malformed registry entries are ignored', async () => {
  const { display } = await ownDisplay()
  const peer = await x11Peer(display)
  // The first gvim on this display will get a window near these.
  const reused = Array.from(
    { length: 40 },
    (_, i) => `${(0x400000 + i).toString(16)} STALE${i}X\0${(0x600000 + i).toString(16)} STALE${i}Y\0`,
  )
  await peer.appendToRegistry(`\0\0nospace\0zz BAD\0 \0fffffffff HUGE\0abcdef REAL\0${reused.join('')}`)
  const { vim } = await startVim({ display, name: 'REAL' })
  await peer.appendToRegistry('123 UNTERMINATED')
  expect(await serverList({ display })).toEqual(['REAL'])
  expect(await failure(client({ display, serverName: 'BAD' }).ping())).toBeInstanceOf(ServerNotFoundError)
  expect(await vim.eval('v:servername')).toBe('REAL')
})

test('a Vim that another client jammed is freed', async () => {
  const { vim, name, child } = await startVim({ transport: 'x11' })
  const peer = await x11Peer()
  const window = await peer.windowOf(name)
  child.kill('SIGSTOP')
  for (let i = 0; i < 3; i++) await peer.append(window, '\0'.repeat(150_000))
  child.kill('SIGCONT')
  expect(await failure(vim.eval('1', { timeoutMs: 100 }))).toBeInstanceOf(TimeoutError)
  expect(await vim.eval('2')).toBe(2)
})
