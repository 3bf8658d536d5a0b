// Launches, finds, calls, listens and edits, on whichever host runs it, and must then end by itself.
// Arguments: the way to Vim (a key of WAYS), and perhaps the Vim to run.
import assert from 'node:assert/strict'
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import process from 'node:process'
import { connect, launch, serve, serverList } from 'vimbridge'

const WAYS = {
  x11: { options: { gui: true, transport: 'x11' }, transport: 'x11' },
  terminal: { options: { gui: false, x11: true }, transport: 'channel' },
  moved: { options: { gui: true }, transport: 'channel' },
  door: { options: { x11: false }, transport: 'channel' },
  'no-addon': { options: {}, transport: 'channel' },
}
const [way, executable] = process.argv.slice(2)
const { options, transport } = WAYS[way]
const hasAddon = way !== 'no-addon'

const launched = await launch({ ...options, executable, serverName: 'HOSTED' })
const { serverName, display } = launched
const where = { serverName, ...(display && { display }), transport: options.transport }
const vim = await connect(where)

const STEPS = {
  async launching() {
    // The launcher removes this variable by setting it to undefined.
    assert.equal(await vim.eval('exists("$VIM_CLIENTSERVER")'), 0)
  },
  async finding() {
    assert.deepEqual(await serverList(display ? { display } : {}), ['HOSTED'])
    await assert.rejects(connect({ ...where, serverName: 'ABSENT' }), { code: 'ERR_VIM_SERVER_NOT_FOUND' })
  },
  async calling() {
    for (let count = 0; count < 200; count++) assert.equal(await vim.eval(`${count} + 1`), count + 1)
    const value = { text: 'é日😀', list: [1, 2.5, null, true] }
    assert.deepEqual(await vim.call('deepcopy', [value]), value)
    const numbers = Array.from({ length: 2000 }, (_, index) => index)
    assert.deepEqual(await Promise.all(numbers.map((number) => vim.call('abs', [-number || 0]))), numbers)
    const large = 'é"\\x'.repeat(250_000)
    assert((await vim.call('copy', [large])) === large)
    await assert.rejects(vim.eval('missing'), { vimCode: 'E121' })
    await assert.rejects(vim.command('sleep 300m', { timeoutMs: 30 }), { code: 'ERR_VIM_TIMEOUT' })
  },
  async blocking() {
    if (!hasAddon) return assert.throws(() => vim.sendExprSync('1'), { code: 'ERR_VIM_ADDON' })
    // In turns with calls that use the event loop, which must not get each other's replies.
    for (let count = 0; count < 100; count++) {
      const pending = vim.sendExpr(`-${count} - 1`)
      assert.equal(vim.sendExprSync(`${count} + 1`), String(count + 1))
      assert.equal(await pending, String(-count - 1))
    }
    assert.equal(vim.sendExprSync('repeat("x", 500000)').length, 500_000)
  },
  async listening() {
    let onEvent
    const heard = new Promise((resolve) => {
      onEvent = resolve
    })
    const subscription = await vim.subscribe('User', onEvent, { pattern: 'Hosted', expr: '6 * 7' })
    await vim.command('call timer_start(20, {-> execute("doautocmd User Hosted")})')
    assert.equal((await heard).value, 42)
    const twice = await vim.define('Twice', async (number) => number * 2)
    assert.equal(await vim.eval('Twice(21)'), 42)
    await Promise.all([subscription.close(), twice.close()])
  },
  async editing() {
    await vim.type('ione<CR>two<Esc>')
    const buffer = await vim.buffer()
    await buffer.update((lines) => lines.toReversed())
    assert.deepEqual(await buffer.getLines(), ['two', 'one'])
    assert.equal((await launched.screen())[0], 'two')
  },
  async serving() {
    if (!display) return
    const server = await serve('ECHO', { expr: (text) => `<${text}>` }, { display })
    assert.equal(await vim.eval('remote_expr("ECHO", "text")'), '<text>')
    await server.close()
  },
  async 'another process'() {
    if (!hasAddon) return
    const args = [...(process.versions.deno ? ['run', '--allow-all'] : []), 'host-child.mjs', serverName]
    const child = spawn(process.execPath, args, { env: { ...process.env, ...launched.env }, stdio: 'inherit' })
    assert.deepEqual(await once(child, 'exit'), [0, null])
  },
  async ending() {
    assert.equal(vim.transport, transport)
    await assert.rejects(vim.command('qall!'), { code: 'ERR_VIM_SERVER_GONE' })
    await launched.close()
    // A Vim that is never closed must not keep the host alive.
    assert.equal(await (await launch({ ...options, executable })).eval('1'), 1)
  },
}

for (const [name, step] of Object.entries(STEPS)) {
  await step().catch((cause) => assert.fail(new Error(`Failed at: ${name}`, { cause })))
}
console.log('done')
