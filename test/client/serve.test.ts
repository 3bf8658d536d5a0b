import { expect, onTestFinished } from 'vitest'
import { ExprError, serve, serverList } from '../../src/index.js'
import { test } from '../../src/vitest/index.js'
import { spawnScript } from '../support/node.js'
import { client, collector, failure, launched, ownDisplay, uniqueName, vimRemote } from '../support/vim.js'
import { x11Peer } from '../support/x11-peer.js'

async function serving(name, handlers, options) {
  const server = await serve(name, handlers, options)
  onTestFinished(() => server.close())
  return server
}

test('the vim binary lists it, and reaches it with expressions and keys', async () => {
  const keys = collector()
  const { name } = await serving(uniqueName().toLowerCase(), { expr: async (text) => `«${text}»`, keys: keys.add })
  expect((await vimRemote(['--serverlist'])).split('\n')).toContain(name)
  expect(await vimRemote(['--servername', name, '--remote-expr', 'é 1'])).toBe('«é 1»\n')
  await vimRemote(['--servername', name, '--remote-send', 'ab<CR>'])
  expect(await keys.until(1)).toEqual(['ab<CR>'])
})

test('Vim finds a name that is not ASCII, and one that is too long is refused', async () => {
  const { name } = await serving('café', { expr: () => 'found' })
  expect([name, await vimRemote(['--servername', 'café', '--remote-expr', '1'])]).toEqual(['CAFé', 'found\n'])
  expect(await client({ serverName: 'café' }).sendExpr('1')).toBe('found')
  await expect(serve('x'.repeat(101), {})).rejects.toThrow(/1 to 90 bytes/)
})

test('the start of a numbered name finds it, as in Vim', async () => {
  const { display } = await ownDisplay()
  await serving('GVIM1', { expr: () => 'found' }, { display })
  expect(await vimRemote(['--servername', 'GV', '--remote-expr', '1'], display)).toBe('found\n')
  expect(await client({ serverName: 'GV', display }).sendExpr('1')).toBe('found')
})

test('remote_expr() and our own client reach it', async () => {
  const vim = await launched({ x11: true })
  const { name } = await serving(uniqueName(), { expr: (text) => text.toUpperCase() }, { display: vim.display })
  expect(await vim.call('remote_expr', [name, 'é'])).toBe('É')
  const own = client({ serverName: name, display: vim.display })
  expect([await own.sendExpr('a'), own.sendExprSync('b')]).toEqual(['A', 'B'])
  expect((await failure(own.eval('1'))).code).toBe('ERR_VIM_UNSUPPORTED')
})

test('a handler that throws, or answers too much, is an error at the client', async () => {
  const expr = (text) => (text === 'throw' ? Promise.reject(new Error('bad')) : 'x'.repeat(Number(text)))
  const { name } = await serving(uniqueName(), { expr })
  expect(await vimRemote(['--servername', name, '--remote-expr', 'throw'])).toMatch(/^bad.*Send expression failed/)
  const own = client({ serverName: name })
  expect(await failure(own.sendExpr('throw'))).toMatchObject({ constructor: ExprError, message: 'bad' })
  expect((await failure(own.sendExpr('500000'))).message).toMatch(/limit of 390000/)
  expect(await vimRemote(['--servername', name, '--remote-expr', '300000'])).toHaveLength(300_001)
})

test('a request for another name is dropped', async () => {
  const keys = collector()
  const { name } = await serving(uniqueName(), { keys: keys.add })
  const peer = await x11Peer()
  await peer.append(await peer.windowOf(name), `\0k\0-n OTHER\0-s wrong\0\0k\0-n ${name}\0-E latin1\0-s \xe9\0`)
  expect(await keys.until(1)).toEqual(['é'])
})

test('processes that want one name at once each get their own', async () => {
  const { display } = await ownDisplay()
  const script = `import { serve } from 'vimbridge'; console.log((await serve('node', {})).name)`
  const names = await Promise.all([1, 2, 3, 4].map(() => spawnScript(script, { DISPLAY: display }).line()))
  expect(names.sort()).toEqual(['NODE', 'NODE1', 'NODE2', 'NODE3'])
})

test.for(['await server.close()', 'process.exit()', 'throw new Error()'])('%s removes the entry', async (ending) => {
  const name = uniqueName()
  const { stdout } = await spawnScript(`
    import { serve } from 'vimbridge'
    const server = await serve('${name}', {})
    console.log(server.name)
    ${ending}`).ended
  expect(stdout).toBe(`${name}\n`)
  expect(await (await x11Peer()).registry()).not.toContain(name)
})

test('the entry of a crash is not listed, and its name is free', async () => {
  const name = uniqueName()
  await spawnScript(
    `import { serve } from 'vimbridge'; await serve('${name}', {}); process.kill(process.pid, 'SIGKILL')`,
  ).ended
  expect(await (await x11Peer()).registry()).toContain(name)
  expect(await serverList()).not.toContain(name)
  expect((await serving(name, { expr: () => 'new' })).name).toBe(name)
  expect(await vimRemote(['--servername', name, '--remote-expr', '1'])).toBe('new\n')
})
