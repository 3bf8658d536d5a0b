import { once } from 'node:events'
import { mkdirSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs'
import { connect as dial } from 'node:net'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { ServerGoneError, VimClient } from '../../../src/index.js'
import { attach } from '../../../src/whitespaste/index.js'
import { scratch } from '../../support/files.js'
import { spawnScript } from '../../support/node.js'
import { vimHas } from '../../support/patches.js'
import { setEnv } from '../../support/plain.js'
import { blocker, client, collector, failure, hurry } from '../../support/vim.js'
import { CLOSE_CHANNELS, LINKS, move, onDisplay, TRACES } from './support.js'

const hasUnixSockets = vimHas('patch-8.2.4684')

describe.runIf(hasUnixSockets)('the move to a channel (patch 8.2.4684)', () => {
  test('comes within 100 calls, and the user sees nothing of it', async () => {
    const { vim } = await onDisplay()
    expect(vim.transport).toBeUndefined()
    await vim.command('let v:errmsg = "earlier"')
    expect(vim.transport).toBe('x11')
    expect(await move(vim)).toBeLessThan(100)
    expect(await vim.eval(TRACES)).toEqual(['earlier', []])
  })

  test.for<[string, (vim: VimClient) => Promise<unknown>]>([
    ['subscribe', (vim) => vim.subscribe('User', () => {})],
    ['define', (vim) => vim.define('F', () => {})],
    ['attach', (vim) => attach(vim)],
  ])('comes with %s', async ([, call]) => {
    const { vim } = await onDisplay()
    await call(vim)
    expect(vim.transport).toBe('channel')
  })

  test('comes in a script of nothing but Sync calls', async () => {
    const { vim } = await onDisplay()
    for (let i = 0; i < 100; i++) expect(vim.sendExprSync(String(i))).toBe(String(i))
    expect(vim.transport).toBe('channel')
  })

  test('keeps keys, calls and messages in order, and runs each once', async () => {
    const { vim } = await onDisplay()
    await vim.command('let g:log = []')
    const { clientId } = vim
    const calls = []
    for (let i = 0; i < 200; i++) {
      calls.push(
        vim.sendKeys(`A${i},<Esc>`),
        vim.sendExpr(`len(add(g:log, ${i})) + server2client('${clientId}', ${i})`),
      )
      if (i % 7 === 0) await calls.at(-1)
    }
    await Promise.all(calls)
    const numbers = [...Array(200).keys()]
    expect(await vim.sendKeys2('', 'getline(1)')).toBe(`${numbers},`)
    expect([vim.transport, vim.clientId, await vim.eval('g:log')]).toEqual(['channel', clientId, numbers])
    for (const number of numbers) expect(await vim.read()).toBe(String(number))
  })

  test('waits for a request that sleeps, which still gets its reply', async () => {
    const { vim } = await onDisplay()
    const slow = vim.sendExpr(`execute("${blocker(vim)}") .. repeat('é', 300000)`)
    await vim.read()
    for (let i = 0; i < 50; i++) expect(await vim.sendExpr(String(i))).toBe(String(i))
    await vim.command('let g:go = 1')
    expect(await slow).toHaveLength(300_000)
    await move(vim)
  })

  test('does not hold calls back behind a request that began to sleep just before it', async () => {
    const { vim, child } = await onDisplay()
    await vim.ping()
    child.kill('SIGSTOP')
    const slow = vim.sendExpr(`execute("${blocker(vim)}")`)
    hurry(vim)
    const next = vim.sendExpr('execute("let g:go = 1")')
    child.kill('SIGCONT')
    expect(await Promise.all([slow, next])).toEqual(['', ''])
  })

  test('does not hold keys back from a Vim that is stopped', async () => {
    const { vim, child } = await onDisplay()
    await vim.ping()
    child.kill('SIGSTOP')
    hurry(vim)
    for (const keys of ['ia', 'b', 'c']) await vim.sendKeys(keys)
    child.kill('SIGCONT')
    expect(await vim.sendKeys2('d<Esc>', 'getline(1)')).toBe('abcd')
  })

  test("leaves a request that uses expand('<client>') on X11", async () => {
    const { vim } = await onDisplay()
    await move(vim)
    await vim.call('setline', [1, '<client>XML</client>'])
    for (const text of ['expand the <client> element', `expand('<client>')`]) {
      await Promise.all([vim.call('setline', [1, text]), vim.batch([['strlen', [text]]]), vim.call('strlen', [text])])
      await (await vim.buffer()).setLines([text, text])
    }
    await vim.type('oexpand the <lt>client> element<Esc>')
    await vim.ping()
    expect(vim.transport).toBe('channel')
    expect(await vim.eval('expand("<client>")')).toBe(vim.clientId)
    await vim.sendKeys(`:call server2client(expand('<lt>client>'), 'back')<CR>`)
    expect(await vim.read()).toBe('back')
  })

  test.for<[string, (vim: VimClient) => Promise<unknown>]>([
    ['call', (vim) => vim.call('expand', ['<client>'])],
    ['command', (vim) => vim.command(`echo expand('<client>')`)],
    ['sendExpr', (vim) => vim.sendExpr(`'<client>'->expand()`)],
    ['batch', (vim) => vim.batch([['eval', ['expand("<client>")']]]).then(([id]) => id)],
    ['type', (vim) => vim.type(`:let id = expand('<lt>client>')<CR>`).then(() => vim.eval('id'))],
  ])("%s can read expand('<client>') after the move", async ([, read]) => {
    const { vim } = await onDisplay()
    await move(vim)
    expect([await read(vim), vim.transport]).toEqual([vim.clientId, 'x11'])
  })

  test('a Vim that is killed on the channel is gone', async () => {
    const { vim, kill } = await onDisplay()
    await move(vim)
    const pending = failure(vim.command('sleep 100'))
    await kill()
    expect(await pending).toBeInstanceOf(ServerGoneError)
  })

  test('after a plugin closes the channel, nothing runs twice and the client goes on', async () => {
    const { vim } = await onDisplay()
    const events = collector()
    await vim.subscribe('User', ({ match }) => events.add(match))
    await vim.command('let g:log = []')
    const add = (i: number) => vim.sendExpr(`len(add(g:log, ${i}))`)
    const calls = [add(0), vim.sendExpr(`execute(${JSON.stringify(CLOSE_CHANNELS)})`), add(1), add(2)]
    const [first, ...rest] = await Promise.allSettled(calls)
    expect(first).toMatchObject({ value: '1' })
    expect(rest[0]).toMatchObject({
      reason: { code: 'ERR_VIM_CHANNEL', message: expect.stringContaining('may have run') },
    })
    const log = await vim.eval<number[]>('g:log')
    expect(log).toEqual([...new Set(log)])

    await vim.command('doautocmd User OnX11')
    await move(vim)
    await vim.command('doautocmd User Back')
    expect(await events.until(2)).toEqual(['OnX11', 'Back'])
  })

  describe('the socket', () => {
    /** A stopped Vim with an invitation that it has yet to take up. */
    async function invited() {
      const started = await onDisplay()
      const temporary = scratch()
      setEnv({ TMPDIR: temporary })
      await started.vim.ping()
      started.child.kill('SIGSTOP')
      hurry(started.vim)
      const call = started.vim.eval('1+1')
      return { ...started, call, temporary, directory: join(temporary, readdirSync(temporary)[0]) }
    }

    test('is in a directory that only we can enter, and gone once Vim has connected', async () => {
      const { vim, child, call, temporary, directory } = await invited()
      expect(statSync(directory).mode & 0o777).toBe(0o700)
      expect(statSync(join(directory, 'socket')).isSocket()).toBe(true)
      child.kill('SIGCONT')
      expect([await call, vim.transport, readdirSync(temporary)]).toEqual([2, 'channel', []])
    })

    test.for([`${'0'.repeat(32)} 1\n[2,"3"]\n`, 'x'.repeat(500)])(
      'tells nothing to a peer without the secret',
      async (words) => {
        const { vim, child, call, directory } = await invited()
        const heard = []
        const stranger = dial(join(directory, 'socket')).on('data', (bytes) => heard.push(bytes))
        stranger.write(words)
        await once(stranger, 'close')
        child.kill('SIGCONT')
        expect([heard, await call, vim.transport]).toEqual([[], 2, 'channel'])
      },
    )

    test('that Vim cannot reach, as from a sandbox, leaves the client on X11 in silence', async () => {
      const { vim, child, call, directory } = await invited()
      rmSync(directory, { recursive: true })
      child.kill('SIGCONT')
      expect(await call).toBe(2)
      for (let i = 0; i < 100; i++) await vim.ping()
      expect([vim.transport, await vim.eval(TRACES), await vim.eval(LINKS)]).toEqual(['x11', ['', []], []])
    })

    test.for(['long'.repeat(40), `it's "odd" é`])('can be had with a $TMPDIR named %s', async (name) => {
      const { vim } = await onDisplay()
      const temporary = join(scratch(), name)
      mkdirSync(temporary)
      setEnv({ TMPDIR: temporary })
      expect(await move(vim)).toBeLessThan(100)
    })
  })

  describe('another process', () => {
    const subscriber = (name: string, expr = '0') =>
      spawnScript(`
        import { connect } from 'vimbridge'
        const vim = await connect({ serverName: '${name}', transport: 'auto' })
        let count = 0
        process.on('warning', ({ message }) => console.log(message))
        await vim.subscribe('User', ({ match }) => (match === 'Last' ? console.log(count) : count++), { expr: "${expr}" })
        console.log(vim.transport)`)

    test('that is killed leaves no channel and no message', async () => {
      const { vim, name, child } = await onDisplay()
      const quiet = client({ serverName: name, transport: 'x11' })
      vim.close()
      const descriptors = () => readdirSync(`/proc/${child.pid}/fd`).length
      await quiet.eval('0')
      const before = descriptors()
      const node = subscriber(name)
      expect(await node.line()).toBe('channel')
      expect(await quiet.eval(LINKS)).toHaveLength(1)
      node.child.kill('SIGKILL')
      await node.ended
      await quiet.command('doautocmd User Late')
      await expect.poll(descriptors).toBe(before)
      expect([await quiet.eval(LINKS), await quiet.eval(TRACES)]).toEqual([[], ['', []]])
    })

    test('that is stopped does not hold Vim up, and later gets all that fits the bound', async () => {
      const { vim, name } = await onDisplay()
      const node = subscriber(name, "repeat('x', 10000)")
      await node.line()
      node.child.kill('SIGSTOP')
      await vim.command(['for i in range(500)', 'doautocmd User Many', 'endfor', 'doautocmd User Last'])
      node.child.kill('SIGCONT')
      expect(await node.line()).toBe('500')
    })

    test('that falls 64 MiB behind is told so, and Vim grows no further', async () => {
      const { vim, name, child } = await onDisplay()
      const node = subscriber(name, 'g:large')
      await vim.command('let g:large = repeat("x", 200000)')
      await node.line()
      node.child.kill('SIGSTOP')
      await vim.command(['for i in range(1000)', 'doautocmd User Many', 'endfor'])
      const [, kibibytes] = /VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))
      expect(kibibytes / 1024).toBeLessThan(120)
      node.child.kill('SIGCONT')
      expect(await node.line()).toMatch(/64 MiB behind/)
      await vim.command('doautocmd User Last')
      expect(Number(await node.line())).toBe(Math.ceil((64 * 2 ** 20) / 200_040))
    })
  })
})

test('a one-shot script opens no channel', async () => {
  const { name } = await onDisplay()
  const { stdout, stderr } = await spawnScript(
    `const vim = await (await import('vimbridge')).connect({ serverName: '${name}', transport: 'auto' })
     console.log(await vim.eval('6 * 7'), await vim.eval(${JSON.stringify(LINKS)}))`,
    { NODE_DEBUG: 'vimbridge' },
  ).ended
  expect(stdout).toBe('42 []\n')
  expect(stderr).toMatch(/over x11: .*6 \* 7/)
})

test("transport: 'x11' keeps to X11", async () => {
  const { name } = await onDisplay()
  const vim = client({ serverName: name, transport: 'x11' })
  await vim.subscribe('User', () => {})
  for (let i = 0; i < 100; i++) await vim.ping()
  expect([vim.transport, await vim.eval(LINKS)]).toEqual(['x11', []])
  expect(() => new VimClient({ transport: 'tcp' as never })).toThrow(TypeError)
})

test('whether or not Vim can open a Unix socket, the user sees nothing', async () => {
  const { vim } = await onDisplay()
  for (let i = 0; i < 100; i++) await vim.ping()
  expect([vim.transport, await vim.eval(TRACES)]).toEqual([hasUnixSockets ? 'channel' : 'x11', ['', []]])
})
