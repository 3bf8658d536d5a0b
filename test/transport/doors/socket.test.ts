import { once } from 'node:events'
import { chmodSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:net'
import { describe, expect, onTestFinished, test } from 'vitest'
import { connect, ServerGoneError, serverList, TimeoutError } from '../../../src/index.js'
import { socketDirectories } from '../../../src/transport/doors/socket.js'
import { scratch, write } from '../../support/files.js'
import { spawnNode, spawnProgram, spawnScript } from '../../support/node.js'
import { vimHas } from '../../support/patches.js'
import { emptyMachine, found, setEnv, userVim, withPlugin } from '../../support/plain.js'
import { client, collector, failure } from '../../support/vim.js'
import { TRACES } from '../channel/support.js'
import { RECORDED, readers, replayedVim } from './replay.js'

const hasSocketServer = vimHas('socketserver')
const realVim = (name: string, args: string[] = []) =>
  userVim(['-X', '--clientserver', 'socket', '--servername', name, ...args])

test.for(['json', 'binary'] as const)("the stand-in reads what Vim's own client sent in %s", (format) => {
  expect(readers[format](RECORDED[format].request)).toBe('1+1')
})

for (const [title, available, start] of [
  ['the JSON format, replayed', true, (path) => replayedVim('json', path)],
  ['the binary format, replayed', true, (path) => replayedVim('binary', path)],
  ["this Vim's own (patch 9.1.1651)", hasSocketServer, (path) => realVim(path.split('/').at(-1))],
] as const) {
  describe.runIf(available)(title, () => {
    test('is listed and found by name or path, and the user sees nothing of it', async () => {
      const { sockets } = emptyMachine()
      await start(`${sockets}/WORK`)
      const vim = await found('work')
      const events = collector()
      await vim.subscribe('InsertLeave', ({ value }) => events.add(value), { expr: 'getline(1)' })
      await vim.type('ihé<Esc>')
      expect([await serverList(), vim.transport, await events.until(1)]).toEqual([['WORK'], 'channel', ['hé']])
      expect(await client({ serverName: `${sockets}/WORK` }).eval(TRACES)).toEqual(['', []])
    })

    test('answers a Sync call that is the first, and the command line', async () => {
      const { sockets } = emptyMachine()
      await start(`${sockets}/WORK`)
      const script = `console.log((await (await import('vimbridge')).connect({ wait: true })).sendExprSync('6 * 7'))`
      expect(await spawnScript(script).ended).toMatchObject({ stdout: '42\n', stderr: '' })
      expect(await spawnNode(['dist/cli/main.js', '--remote-expr', '1+1']).ended).toMatchObject({ stdout: '2\n' })
    })

    test('is gone when it is killed, and found again when it restarts', async () => {
      const { sockets } = emptyMachine()
      const first = await start(`${sockets}/WORK`)
      const vim = await found('WORK')
      await vim.ping()
      const pending = failure(vim.command('sleep 100'))
      await first.kill()
      expect(await pending).toBeInstanceOf(ServerGoneError)
      expect(await serverList()).toEqual([])
      const second = await start(`${sockets}/WORK`)
      await found('WORK')
      expect(await vim.call('getpid')).toBe(second.child.pid)
    })
  })
}

test.runIf(hasSocketServer)('a Vim with the plugin too is one server (patch 9.1.1651)', async () => {
  emptyMachine()
  realVim('WORK', withPlugin('MINE'))
  const vim = await found('MINE')
  expect(await serverList()).toEqual(['MINE'])
  expect(await client({ serverName: 'work' }).call('getpid')).toBe(await vim.call('getpid'))
})

describe('a Vim whose socket is in $TMPDIR', () => {
  const start = () => {
    const path = `${process.env.TMPDIR}/vim-${process.getuid()}/WORK`
    if (!hasSocketServer) return replayedVim('json', path)
    // Such a Vim was started without the variable, as by cron, or after the directory had gone.
    return userVim(['-X', '--clientserver', 'socket', '--servername', 'WORK'], {
      env: { XDG_RUNTIME_DIR: undefined, TMPDIR: process.env.TMPDIR },
    })
  }

  test.for([
    ['is gone', () => `${scratch()}/gone`],
    ['is a file', () => write(scratch(), 'file')],
    ['is empty', () => ''],
    ['is not set', () => undefined],
    ['is in order', scratch],
  ] as const)('is waited for, listed and called where $XDG_RUNTIME_DIR %s', async ([, runtime]) => {
    emptyMachine()
    setEnv({ XDG_RUNTIME_DIR: runtime() })
    const [vim, { child }] = await Promise.all([found('WORK'), start()])
    expect([await serverList(), await vim.call('getpid')]).toEqual([['WORK'], child.pid])
  })

  test('is looked for in /tmp where $TMPDIR is gone too', () => {
    const gone = `${scratch()}/gone`
    expect(socketDirectories({ XDG_RUNTIME_DIR: gone, TMPDIR: gone })).toEqual([`/tmp/vim-${process.getuid()}`])
  })
})

describe('entries', () => {
  async function listening(path: string) {
    const server = createServer((socket) => socket.on('error', () => {}).end('rubbish'))
    await once(server.listen(path), 'listening')
    onTestFinished(() => void server.close())
  }

  test('that are stale, or no sockets, are passed over', async () => {
    const { sockets } = emptyMachine()
    mkdirSync(`${sockets}/FOLDER`, { recursive: true, mode: 0o700 })
    writeFileSync(`${sockets}/FILE`, '')
    const elsewhere = `${scratch()}/socket`
    await listening(elsewhere)
    symlinkSync(elsewhere, `${sockets}/LINK`)
    await spawnScript(
      `(await import('node:net')).createServer().listen('${sockets}/STALE', () => process.kill(process.pid, 'SIGKILL'))`,
    ).ended
    await listening(`${sockets}/LIVE`)
    expect(await serverList()).toEqual(['LIVE'])
  })

  test('that listen only some time after they appear end a wait', async () => {
    const { sockets } = emptyMachine()
    const waiting = found('LATE')
    const script = `import socket, sys, time
server = socket.socket(socket.AF_UNIX); server.bind(sys.argv[1]); time.sleep(0.2); server.listen(); input()`
    spawnProgram('python3', ['-c', script, `${sockets}/LATE`], undefined, {})
    expect((await waiting).serverName).toBe('LATE')
  })

  test('of another program time out, and are sent no call', async () => {
    const { sockets } = emptyMachine()
    mkdirSync(sockets, { mode: 0o700 })
    let heard = ''
    const server = createServer((socket) =>
      socket.on('data', (bytes) => {
        heard += bytes
        socket.end('rubbish')
      }),
    )
    await once(server.listen(`${sockets}/OTHER`), 'listening')
    onTestFinished(() => void server.close())
    const call = client({ serverName: 'OTHER' }).call('len', ['private'], { timeoutMs: 200 })
    expect(await failure(call)).toBeInstanceOf(TimeoutError)
    await expect.poll(() => heard).toContain('ch_open')
    expect(heard).not.toContain('private')
  })

  test('in a directory that others can write to are refused, and the error says so', async () => {
    const { sockets } = emptyMachine()
    mkdirSync(sockets)
    await listening(`${sockets}/LIVE`)
    chmodSync(sockets, 0o777)
    await expect(connect()).rejects.toThrow(`${sockets} is ignored, because others can write to it`)
  })
})
