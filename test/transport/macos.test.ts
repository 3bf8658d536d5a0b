// What differs on macOS, as far as Linux can be made to behave so.
import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs'
import { createServer } from 'node:net'
import type { Duplex } from 'node:stream'
import { expect, onTestFinished, test } from 'vitest'
import { activate } from '../../src/transport/desktop.js'
import { exists } from '../launch/support.js'
import { scratch } from '../support/files.js'
import { root, spawnScript } from '../support/node.js'
import { emptyMachine, found, userVim, withPlugin } from '../support/plain.js'

/** Runs a script in a Node that says it is on macOS, and so has no addon. */
const onMacOS = (script: string, env: Record<string, string | undefined> = {}) =>
  spawnScript(
    `import assert from 'node:assert/strict'
     Object.defineProperty(process, 'platform', { value: 'darwin' })
     const { connect, launch } = await import('vimbridge')
     ${script}
     console.log('done')`,
    { VIMBRIDGE_ADDON: 'missing.node', ...env },
  ).ended

const DONE = { stdout: 'done\n', stderr: '' }

test('with socket buffers of 8 KiB no request is lost, even if Node blocks just after sending it', async () => {
  const library = `${scratch()}/small-sockets.so`
  execFileSync('c++', ['-shared', '-fPIC', `${root}/test/transport/small-sockets.cc`, '-ldl', '-o', library])
  const script = `
    const vim = await launch({ x11: false })
    vim.timeoutMs = 10_000
    // Vim drops a message of which a part is 100 ms late, if anything wakes it meanwhile.
    await vim.command('call timer_start(20, {-> 0}, {"repeat": -1})')
    async function whileBlocked(start) {
      await vim.ping()
      process.kill(vim.pid, 'SIGSTOP')
      const call = start()
      await new Promise(setImmediate)
      process.kill(vim.pid, 'SIGCONT')
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 250)
      return call
    }
    const text = 'a"é'.repeat(10_000)
    assert(await whileBlocked(() => vim.call('copy', [text])) === text)
    const texts = Array.from({ length: 100 }, (_, index) => String(index).repeat(200))
    assert.deepEqual(await whileBlocked(() => Promise.all(texts.map((each) => vim.sendExpr('"' + each + '"')))), texts)
    const buffer = await vim.buffer()
    await buffer.setLines(texts)
    await vim.type('Go' + 'x'.repeat(5000) + '<Esc>')
    assert.deepEqual(await buffer.getLines(), [...texts, 'x'.repeat(5000)])
    await vim.close()`
  expect(await onMacOS(script, { LD_PRELOAD: library })).toMatchObject(DONE)
})

test("launch() goes without X11 where XQuartz has set $DISPLAY, and takes macOS's long $TMPDIR", async () => {
  const TMPDIR = `${scratch()}/var/folders/zz/zyxvpxvq6csfxvn_n0000000000000/T/`
  mkdirSync(TMPDIR, { recursive: true })
  const script = `
    const vim = await launch({ serverName: 'MAC' })
    assert.deepEqual([vim.display, await (await connect()).eval('getpid()')], ['', vim.pid])
    await vim.close()`
  const DISPLAY = `${scratch()}/org.xquartz:0`
  expect(await onMacOS(script, { DISPLAY, TMPDIR, XDG_RUNTIME_DIR: undefined })).toMatchObject(DONE)
})

test('with no table of sockets, a call to the socket that a killed Vim left fails at once', async () => {
  const { sockets } = emptyMachine()
  mkdirSync(sockets, { mode: 0o700 })
  await spawnScript(
    `(await import('node:net')).createServer().listen('${sockets}/STALE', () => process.kill(process.pid, 'SIGKILL'))`,
  ).ended
  const script = `await assert.rejects(connect({ serverName: 'STALE' }).then((vim) => vim.ping()), { code: 'ERR_VIM_SERVER_GONE' })`
  expect(await onMacOS(script)).toMatchObject(DONE)
})

test('a display may be the path of a socket', async () => {
  const display = `${scratch()}/org.xquartz:0`
  const server = createServer((socket) => socket.resume().end(Buffer.alloc(8)))
  await once(server.listen(display), 'listening')
  onTestFinished(() => void server.close())
  await expect(activate(display, 1)).rejects.toThrow('refused the connection')
})

/** On macOS /bin/sh is bash, which acts as a POSIX shell under that name. */
function bashAsSh(): string {
  const path = `${scratch()}/sh`
  symlinkSync(execFileSync('sh', ['-c', 'command -v bash'], { encoding: 'utf8' }).trim(), path)
  return path
}

test("the plugin's door opens and goes under bash", async () => {
  const { doors } = emptyMachine()
  const source = readFileSync(`${root}/src/transport/doors/plugin.vim`, 'utf8')
  expect(source).toContain("'/bin/sh'")
  const user = userVim(['-X', ...withPlugin('MAC', source.replace("'/bin/sh'", `'${bashAsSh()}'`))])
  expect(await (await found('MAC')).call('getpid')).toBe(user.child.pid)
  await user.kill()
  await expect.poll(() => readdirSync(doors), { timeout: 10_000 }).toEqual([])
})

test('the supervisor ends a command that ignores SIGTERM, and cleans up, under bash', async () => {
  const directory = scratch()
  const command = ['sh', '-c', 'trap "" TERM; echo $$ >&4; exec sleep 1000']
  const supervisor = spawn(bashAsSh(), [`${root}/src/launch/supervisor.sh`, directory, ...command], {
    detached: true,
    stdio: ['ignore', 'ignore', 'ignore', 'pipe', 'pipe'],
  })
  const [toSupervisor, fromCommand] = supervisor.stdio.slice(3) as Duplex[]
  const pid = Number(String(await once(fromCommand, 'data')))
  const ended = Promise.all([once(toSupervisor, 'data'), once(supervisor, 'exit')])
  toSupervisor.end()
  const [status] = await ended
  expect([String(status), exists(pid), existsSync(directory)]).toEqual(['137\n', false, false])
})
