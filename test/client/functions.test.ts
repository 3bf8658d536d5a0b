import { expect } from 'vitest'
import { launch } from '../../src/index.js'
import { test } from '../../src/vitest/index.js'
import { spawnScript } from '../support/node.js'
import { collector, failure, launched, startVim } from '../support/vim.js'

const catching = (expr) => ['try', `call ${expr}`, 'catch', 'echo v:exception', 'endtry']
const caught = async (vim, expr) => await vim.command(catching(expr))
const never = () => new Promise(() => {})

const definer = async (vim, name, body) => {
  const daemon = spawnScript(
    `import { connect } from 'vimbridge'
     const vim = await connect({ serverName: '${vim.serverName}' })
     await vim.define('${name}', ${body})
     console.log('ready')`,
    vim.env,
  )
  await daemon.line()
  return daemon
}

test('values are exact both ways, for sync and async functions', async ({ vim }) => {
  await vim.define('Sync', (...args) => args)
  await vim.define('Async', async (text) => text.repeat(100_000))
  await vim.define('Nothing', () => {})
  const args = [0.1 + 0.2, 2n ** 60n, { '': ['é\n"', null, true] }, Uint8Array.of(0)]
  expect(await vim.call('Sync', args)).toEqual(args)
  expect(await vim.eval('[len(Sync(Async("abcde"))[0]), Nothing()]')).toEqual([500_000, null])
  expect(vim.sendExprSync('Sync(1, 2)')).toBe('1\n2')
})

test('it works in a terminal Vim, and in compatible mode', async () => {
  await using terminal = await launch({ gui: false })
  for (const vim of [terminal, (await startVim()).vim]) {
    await vim.define('Twice', (n) => n * 2)
    expect(await vim.eval('map(range(50), "Twice(v:val)")[-1]')).toBe(98)
  }
})

test('what Node throws, or returns that Vim cannot hold, is an exception for try', async ({ vim }) => {
  await vim.define('Throws', () => Promise.reject(new Error('no "good"\0')))
  await vim.define('ThrowsNull', () => {
    throw null
  })
  await vim.define('Unfit', () => [undefined])
  expect(await caught(vim, 'Throws()')).toBe('vimbridge: Throws() failed: no "good"?')
  expect(await caught(vim, 'ThrowsNull()')).toBe('vimbridge: ThrowsNull() failed: null')
  expect(await caught(vim, 'Unfit()')).toMatch(/cannot hold undefined/)
  expect(await caught(vim, 'Unfit(function("len"))')).toMatch(/Funcref/)
})

test("a result that the server's encoding lacks is an exception", async () => {
  const { vim } = await startVim({ args: ['--cmd', 'set encoding=latin1'] })
  await vim.define('Euro', () => '€')
  expect(await caught(vim, 'Euro()')).toMatch(/latin1.*U\+20AC/)
})

test('the function may call Vim, and itself through Vim, while other calls keep their order', async ({ vim }) => {
  await vim.command('let g:log = []')
  await vim.define('Factorial', async (n) => {
    await vim.eval(`add(g:log, ${n})`)
    return n < 2 ? 1 : n * (await vim.call('Factorial', [n - 1]))
  })
  expect(await Promise.all([vim.eval('Factorial(4)'), vim.eval('add(g:log, "last")')])).toEqual([
    24,
    [4, 3, 2, 1, 'last'],
  ])
})

test('keys that come while Vim waits are kept', async ({ vim }) => {
  await vim.define('Slow', async () => {
    await vim.call('feedkeys', ['cd', 'L'])
    return 'b'
  })
  await vim.type('ia<C-r>=Slow()<CR>')
  expect(await vim.sendKeys2('', 'getline(1)')).toBe('abcd')
})

test('a timeout frees Vim when Node hangs', async ({ vim }) => {
  await vim.define('Hang', never, { vimTimeoutMs: 50 })
  expect(await caught(vim, 'Hang()')).toMatch(/Hang\(\) timed out.* 50 ms/)
})

test('a timeout frees Vim from a handler that calls it without a pause', async ({ vim }) => {
  // It ends only once Vim has gone on.
  const spin = async () => {
    while ((await vim.sendExpr('exists("g:went_on") * len(range(50000)->map("0"))')) === '0');
  }
  await vim.define('Spin', () => Promise.all([spin(), spin()]), { vimTimeoutMs: 50 })
  await vim.command('try | call Spin() | catch | let g:went_on = v:exception | endtry')
  expect(await vim.eval('g:went_on')).toMatch(/Spin\(\) timed out/)
})

test('CTRL-C frees Vim when Node hangs', async () => {
  await using vim = await launch({ gui: false })
  const calls = collector()
  await vim.define('Hang', () => calls.add(1) ?? never(), { timeoutMs: Infinity })
  const pending = caught(vim, 'Hang()')
  await calls.until(1)
  // What the terminal sends for that key.
  process.kill(vim.pid, 'SIGINT')
  expect(await pending).toBe('Vim:Interrupt')
})

test.for([
  ['command', (vim, lines) => vim.command(lines)],
  ['execute', (vim, lines) => vim.call('execute', [lines])],
])('a script that catches the CTRL-C gives its output (%s)', async ([, run]) => {
  const vim = await launched({ gui: false })
  await vim.define('Hang', () => process.kill(vim.pid, 'SIGINT') && never(), { timeoutMs: Infinity })
  // Only now and then does the CTRL-C hit the request that fetches the result.
  for (let round = 0; round < 100; round++) {
    const output = await run(vim, catching('Hang()'))
    expect(output.trim()).toBe('Vim:Interrupt')
  }
})

test('closing removes the function, from inside a call too', async ({ vim }) => {
  const once = await vim.define('Once', async () => (await once.close()) ?? 'done')
  expect(await vim.eval('Once()')).toBe('done')
  await vim.command('while exists("*Once") | sleep 1m | endwhile')
  expect((await failure(vim.eval('Once()'))).vimCode).toBe('E117')
})

test("it does not replace the user's function, or a living process's", async ({ vim }) => {
  await vim.command(['function Mine()', 'return "mine"', 'endfunction'])
  await definer(vim, 'Theirs', '() => "theirs"')
  for (const name of ['Mine', 'Theirs']) expect((await failure(vim.define(name, () => 1))).code).toBe('ERR_VIM_DEFINED')
  await vim.define('Ours', () => 'ours')
  expect(await vim.eval('[Mine(), Theirs(), Ours()]')).toEqual(['mine', 'theirs', 'ours'])
})

test('when Node is killed, a call under way and later ones fail clearly, and the name is free', async ({ vim }) => {
  await definer(vim, 'Dies', '() => process.kill(process.pid, "SIGKILL")')
  expect(await caught(vim, 'Dies()')).toMatch(/Dies\(\) is gone: the Node process/)
  await expect.poll(() => caught(vim, 'Dies()')).toMatch(/E117/)
  await vim.define('Dies', () => 'back')
  expect(await vim.eval('Dies()')).toBe('back')
})
