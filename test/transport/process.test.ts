import { describe, expect } from 'vitest'
import { createTest } from '../../src/vitest/index.js'
import { scratch } from '../support/files.js'
import { milestone } from '../support/milestone.js'
import { spawnScript } from '../support/node.js'
import { needs, vimHas } from '../support/patches.js'
import { keptToX11, suited } from '../support/vim.js'

const test = createTest(suited())
const run = (vim, body, env = {}) =>
  spawnScript(
    `import { VimClient } from 'vimbridge'
     const serverName = '${vim.serverName}'
     const vim = new VimClient({ serverName })
     ${body}`,
    { ...vim.env, ...env },
  )

describe('SIGINT during a sync call', () => {
  async function interrupt(vim, before) {
    const { block, reached } = milestone()
    const script = run(
      vim,
      `${before}; console.log(vim.sendExprSync(${JSON.stringify(`execute("${block}")`)})); console.log(vim.sendExprSync('1+1'))`,
    )
    await reached()
    script.child.kill('SIGINT')
    const result = await script.ended
    await vim.command('let g:go = 1')
    await vim.type('')
    return result
  }

  test('kills a process that has no handler', async ({ vim }) => {
    expect(await interrupt(vim, '')).toMatchObject({ signal: 'SIGINT', stdout: '' })
  })

  test('runs a handler once, and the call returns null', async ({ vim }) => {
    const result = await interrupt(vim, `process.on('SIGINT', () => console.log('handler'))`)
    expect(result).toMatchObject({ code: 0, stdout: 'null\n2\nhandler\n' })
  })

  test('that comes between the sending and the wait ends the call too', () => {
    const script = `
      import { block } from './lib/transport/block.js'
      process.on('SIGINT', () => console.log('handler'))
      console.log(block(() => process.kill(process.pid, 'SIGINT'), () => false))`
    return expect(spawnScript(script).ended).resolves.toMatchObject({ code: 0, stdout: 'false\nhandler\n' })
  })

  test('ends a call on the transport of a client that has made many', async ({ vim }) => {
    const before = `process.on('SIGINT', () => {}); for (let i = 0; i < 100; i++) vim.sendExprSync('1')`
    expect(await interrupt(vim, before)).toMatchObject({ code: 0, stdout: 'null\n2\n' })
  })

  test('leaves the handler in place afterwards', async ({ vim }) => {
    const body = `process.on('SIGINT', () => process.exit(7)); vim.sendExprSync('1'); console.log('ready'); await vim.read()`
    const script = run(vim, body)
    await script.line()
    script.child.kill('SIGINT')
    expect((await script.ended).code).toBe(7)
  })
})

test('10,000 calls from several clients use one connection, one channel and no process, and the script exits by itself', async ({
  vim,
}) => {
  needs('x11')
  const { ended } = run(
    vim,
    `import { readdirSync, readFileSync, readlinkSync } from 'node:fs'
     const link = (fd) => { try { return readlinkSync('/proc/self/fd/' + fd) } catch { return '' } }
     const sockets = () => readdirSync('/proc/self/fd').map(link).filter((target) => target.startsWith('socket:'))
     const before = sockets()
     const clients = [vim, new VimClient({ serverName, display: process.env.DISPLAY + '.0' })]
     const seen = new Set()
     for (let i = 0; i < 10000; i++) {
       if (await clients[i % 2].sendExpr(String(i)) !== String(i)) throw new Error('wrong reply')
       if (i % 1000 < 2) for (const socket of sockets()) if (!before.includes(socket)) seen.add(socket)
     }
     // The page faults of its children that have ended.
     const children = readFileSync('/proc/self/stat', 'utf8').split(') ')[1].split(' ')[8]
     console.log(seen.size, children)`,
  )
  expect(await ended).toMatchObject({ code: 0, stdout: `${keptToX11 || !vimHas('patch-8.2.4684') ? 1 : 2} 0\n` })
})

test('keys sent just before process.exit() arrive', async ({ vim }) => {
  await run(vim, `await vim.sendKeys('ione'); vim.sendKeys(' two<Esc>'); process.exit()`).ended
  expect(await vim.sendKeys2('', 'getline(1)')).toBe('one two')
})

test('the process may end with calls pending', async ({ vim }) => {
  const { ended } = run(vim, `await vim.ping(); vim.command('sleep 10m'); vim.eval('1'); vim.read(); process.exit(5)`)
  expect(await ended).toMatchObject({ code: 5, stderr: '' })
})

describe('worker threads', () => {
  const worker = (body) => `
    new (await import('node:worker_threads')).Worker(${JSON.stringify(`
      const { parentPort, workerData } = require('node:worker_threads')
      import(workerData.url).then(async ({ VimClient, serve }) => {
        const vim = new VimClient({ serverName: workerData.serverName })
        ${body}
      })`)}, { eval: true, execArgv: [], workerData: { serverName, url: import.meta.resolve('vimbridge') } })`

  test('each work, beside the main thread', async ({ vim }) => {
    const body = `let sum = 0
      for (let i = 0; i < 200; i++) sum += (await vim.eval('1')) + Number(vim.sendExprSync('1'))
      parentPort.postMessage(sum)`
    const { ended } = run(
      vim,
      `import { once } from 'node:events'
       const sums = [1, 2, 3].map(async () => (await once(${worker(body)}, 'message'))[0])
       console.log(await vim.eval('7'), ...(await Promise.all(sums)))`,
    )
    expect(await ended).toMatchObject({ code: 0, stdout: '7 400 400 400\n' })
  })

  test.for([
    [
      'async calls',
      `await serve('WORKER', {}); parentPort.postMessage(0); for (;;) await Promise.all([vim.eval('1'), vim.sendExpr('1')])`,
    ],
    ['a read', `vim.read({ timeoutMs: Infinity }); parentPort.postMessage(0)`],
    ['sync calls', `parentPort.postMessage(0); for (;;) vim.sendExprSync('1')`],
    [
      'an endless sync call',
      `const server = await serve('MUTE', { expr: () => { parentPort.postMessage(0); return new Promise(() => {}) } })
      new VimClient({ serverName: server.name }).sendExprSync('1', { timeoutMs: Infinity })`,
    ],
  ])('may be ended during %s', async ([, body], { vim }) => {
    if (body.includes('serve(')) needs('x11')
    const { ended } = run(
      vim,
      `import { once } from 'node:events'
       for (let i = 0; i < 5; i++) {
         const worker = ${worker(body)}
         await once(worker, 'message')
         await vim.ping()
         await worker.terminate()
       }
       console.log(await vim.eval('"alive"'))`,
      // A thread that is ended half way through opening a channel cannot remove the socket's directory.
      { TMPDIR: scratch() },
    )
    expect(await ended).toMatchObject({ code: 0, stdout: 'alive\n', stderr: '' })
  })
})

test('importing needs no display', async () => {
  const script = `
    import { serverList } from 'vimbridge'
    import 'vimbridge/whitespaste'
    console.log(await serverList())`
  expect(await spawnScript(script, { DISPLAY: undefined, XDG_RUNTIME_DIR: scratch() }).ended).toMatchObject({
    code: 0,
    stdout: '[]\n',
  })
})
