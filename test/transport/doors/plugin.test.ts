import { execFileSync } from 'node:child_process'
import { chmodSync, mkdirSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { connect, ServerGoneError, ServerNotFoundError, serverList, TimeoutError } from '../../../src/index.js'
import { pluginDirectory, pluginDoors } from '../../../src/transport/doors/plugin.js'
import { pluginSource } from '../../../src/transport/finder.js'
import { commandLine, descendants } from '../../launch/support.js'
import { scratch, tree } from '../../support/files.js'
import { spawnScript } from '../../support/node.js'
import { vimHas } from '../../support/patches.js'
import { emptyMachine, found, userVim, withPlugin } from '../../support/plain.js'
import { client, collector, failure, HIGH_DISPLAY, ownDisplay } from '../../support/vim.js'
import { TRACES } from '../channel/support.js'

const plainVim = (name?: string, ...args: string[]) => userVim(['-X', ...withPlugin(name), ...args])

test.for([
  ["today's plugin", pluginSource],
  // Users keep their copy. This file never changes.
  ['the plugin of format 1', readFileSync(new URL('format-1.vim', import.meta.url), 'utf8')],
])('%s makes a Vim findable, in silence', async ([, source]) => {
  emptyMachine()
  const { child } = userVim(['-X', ...withPlugin(undefined, source)])
  const vim = await found()
  await vim.type('ihé<Esc>')
  expect([vim.serverName, vim.transport, await serverList()]).toEqual(['VIM', 'channel', ['VIM']])
  expect(await vim.eval(`[getpid(), getline(1), ${TRACES}]`)).toEqual([child.pid, 'hé', ['', []]])
})

test('the name is g:vimbridge_name, with a number if that is taken, and is never run', async () => {
  emptyMachine()
  const name = '-a b$(id)"/é'
  plainVim(name)
  await found(name.replace('/', '_'))
  const second = plainVim(name)
  expect(await (await found(`${name.replace('/', '_')}1`)).call('getpid')).toBe(second.child.pid)
  expect(await serverList()).toEqual(['-A B$(ID)"_é', '-A B$(ID)"_é1'])
})

test('it works in compatible mode, and when it is sourced later', async () => {
  emptyMachine()
  const { press } = userVim(['-X', '-c', 'set compatible'])
  press(`:${withPlugin().at(-1)}\r`)
  expect(await (await found()).eval('&compatible')).toBe(1)
})

test('an idle door has no Node and no timer, and its processes sleep', async () => {
  emptyMachine()
  const { child } = plainVim()
  await expect.poll(serverList).toEqual(['VIM'])
  await expect.poll(() => descendants(child.pid).map((pid) => commandLine(pid)[0])).toEqual(['/bin/sh', 'cat'])
  expect(await (await found()).sendExpr('len(timer_info())')).toBe('0')
})

test('the door is for its user alone', async () => {
  const { doors } = emptyMachine()
  plainVim()
  await found()
  for (const entry of ['', ...readdirSync(doors)]) expect(statSync(`${doors}/${entry}`).mode & 0o077).toBe(0)
})

test.for(['quits', 'is killed'])(
  'a Vim that %s leaves nothing, and its successor serves the same client',
  async (how) => {
    const { doors } = emptyMachine()
    const first = plainVim()
    const vim = await found()
    const { closed } = vim
    await vim.ping()
    const pending = failure(vim.command(how === 'quits' ? 'qall!' : 'sleep 100'))
    if (how !== 'quits') await first.kill()
    expect(await pending).toBeInstanceOf(ServerGoneError)
    await closed
    await expect.poll(() => readdirSync(doors)).toEqual([])
    expect(await failure(vim.ping())).toBeInstanceOf(ServerNotFoundError)
    const second = plainVim()
    await found()
    expect(await vim.call('getpid')).toBe(second.child.pid)
  },
)

test.runIf(!vimHas('patch-8.2.4684'))('the last event of a Vim arrives, though its relay is late', async () => {
  emptyMachine()
  const { child, press } = plainVim()
  const [vim, events] = [await found(), collector()]
  await vim.subscribe('VimLeavePre', events.add)
  const relay = descendants(child.pid).find((pid) => commandLine(pid)[0] === process.execPath)
  process.kill(relay, 'SIGSTOP')
  const kill = vi.spyOn(process, 'kill')
  try {
    press(':qall!\r')
    const isMissed = () =>
      kill.mock.calls.some(([pid], at) => pid === child.pid && kill.mock.results[at].type === 'throw')
    await expect.poll(isMissed).toBe(true)
  } finally {
    kill.mockRestore()
    process.kill(relay, 'SIGCONT')
  }
  await vim.closed
  expect(events.items).toMatchObject([{ event: 'VimLeavePre' }])
})

test('a stopped Vim is listed, times out, and works again', async () => {
  emptyMachine()
  const { child } = plainVim()
  await expect.poll(serverList).toEqual(['VIM'])
  child.kill('SIGSTOP')
  const vim = await found()
  expect(await failure(vim.call('setline', [1, 'late'], { timeoutMs: 50 }))).toBeInstanceOf(TimeoutError)
  child.kill('SIGCONT')
  expect(await vim.call('getline', [1])).toBe('')
})

test('a crowd of knocks arrives, though the plugin is held up while it passes them on', async () => {
  emptyMachine()
  const { child } = plainVim()
  const [vim, log, [door]] = [await found(), `${scratch()}/log`, pluginDoors(pluginDirectory())]
  await vim.command('let g:knocks = []')
  await vim.call('ch_logfile', [log])
  const cat = descendants(child.pid).find((pid) => commandLine(pid)[0] === 'cat')
  const sent = []
  const knock = () => door.knock(`add(g:knocks, ${sent.length})${' '.repeat(1500)}`) && sent.push(sent.length) > 0
  const signal = (pid, name, state) => {
    process.kill(pid, name)
    return expect.poll(() => readFileSync(`/proc/${pid}/status`, 'utf8')).toContain(`(${state})`)
  }
  try {
    await signal(child.pid, 'SIGSTOP', 'stopped')
    // Twice what the FIFO holds, which is more than the pipe to Vim does.
    for (const _ of [1, 2]) {
      await signal(cat, 'SIGSTOP', 'stopped')
      while (knock());
      await signal(cat, 'SIGCONT', 'sleeping')
    }
    await signal(cat, 'SIGSTOP', 'stopped')
    child.kill('SIGCONT')
    await expect.poll(() => vim.eval('g:knocks')).not.toEqual([])
  } finally {
    child.kill('SIGCONT')
    process.kill(cat, 'SIGCONT')
  }
  await expect.poll(() => vim.eval('g:knocks')).toEqual(sent)
  // Vim drops such a message if its end is 100 ms late.
  expect(readFileSync(log, 'latin1')).not.toMatch(/^[\d. ]+on \d+: Incomplete message/m)
})

test('several processes knock at once, and keys sent just before the end arrive', async () => {
  emptyMachine()
  plainVim()
  const vim = await found()
  const script = `await (await (await import('vimbridge')).connect()).sendKeys('Ax<Esc>'); process.exit()`
  for (const { stderr } of await Promise.all([1, 2, 3, 4].map(() => spawnScript(script).ended))) expect(stderr).toBe('')
  await expect.poll(() => vim.call('getline', [1])).toBe('xxxx')
})

test('of two untouched Vims, connect({ file }) takes the one that has the file', async () => {
  emptyMachine()
  const cwd = tree({ a: '', b: '' })
  const pids = { a: plainVim('ONE', `${cwd}/a`).child.pid, b: plainVim('TWO', `${cwd}/b`).child.pid }
  await expect.poll(serverList).toEqual(['ONE', 'TWO'])
  for (const file of ['b', 'a']) expect(await (await found({ file: `${cwd}/${file}` })).call('getpid')).toBe(pids[file])
})

test("a command in a Vim's :terminal reaches that Vim", async () => {
  emptyMachine()
  plainVim('ONE')
  plainVim('TWO')
  await found('ONE')
  const vim = await found('TWO')
  await vim.call('term_start', [[process.execPath, 'dist/cli/main.js', '--remote-expr', 'execute("let g:here = 1")']])
  await expect.poll(() => vim.eval('exists("g:here")')).toBe(1)
})

describe('beside a display', () => {
  const onDisplay = (name: string, args: string[] = []) => userVim(['--servername', name, ...args], { program: 'gvim' })

  test('a Vim behind both is one server, under either name', async () => {
    const { doors } = emptyMachine((await ownDisplay()).display)
    const { child } = onDisplay('BOTH', withPlugin('MINE'))
    const vim = await found('MINE')
    expect(readdirSync(doors)).toContain('MINE.door')
    expect([await serverList(), await vim.call('getpid')]).toEqual([['BOTH'], child.pid])
  })

  test('a server on the display keeps its name, and is still the one that connect() takes', async () => {
    emptyMachine((await ownDisplay()).display)
    const plain = plainVim()
    await found('VIM')
    const { child } = onDisplay('VIM')
    await expect.poll(serverList).toEqual(['VIM', 'VIM1'])
    const pids = [{}, 'VIM', 'VIM1'].map(async (wanted) => (await found(wanted)).call('getpid'))
    expect(await Promise.all(pids)).toEqual([child.pid, child.pid, plain.child.pid])
  })

  test('a display that cannot be opened leaves the doors', async () => {
    const { display, stop } = await ownDisplay(HIGH_DISPLAY)
    await stop()
    emptyMachine(display)
    plainVim()
    await expect.poll(serverList).toEqual(['VIM'])
    expect(await (await found()).eval('1+1')).toBe(2)
  })
})

describe('entries', () => {
  test('that are stale or malformed are passed over, and their names can be taken', async () => {
    const { doors } = emptyMachine()
    mkdirSync(`${doors}/FOLDER.door`, { recursive: true, mode: 0o700 })
    const dead = (await spawnScript('console.log(process.pid)').ended).stdout.trim()
    execFileSync('mkfifo', [`${doors}/unread.fifo`, `${doors}/FIFO.door`])
    const victim = `${doors}/victim`
    const entries = {
      victim: '',
      'VIM.door': `1\nunread.fifo\n${dead}\n\n\n`,
      'UNREAD.door': `1\nunread.fifo\n${process.pid}\n\n\n`,
      'MISSING.door': `1\nmissing.fifo\n${process.pid}\n\n\n`,
      'FILE.door': `1\nvictim\n${process.pid}\n\n\n`,
      'OUTSIDE.door': `1\n../x\n${process.pid}\n\n\n`,
      'EMPTY.door': '',
      'RUBBISH.door': '\0\xff'.repeat(10_000),
    }
    for (const [name, text] of Object.entries(entries)) writeFileSync(`${doors}/${name}`, text)
    symlinkSync('VIM.door', `${doors}/LINK.door`)
    expect(await serverList()).toEqual([])
    plainVim()
    expect(await (await found()).eval('1')).toBe(1)
    expect([await serverList(), readFileSync(victim, 'utf8')]).toEqual([['VIM'], ''])
  })

  test('in a directory that others can write to are refused, by the plugin too', async () => {
    const { doors } = emptyMachine()
    plainVim()
    await expect.poll(serverList).toEqual(['VIM'])
    chmodSync(doors, 0o770)
    await expect(connect()).rejects.toThrow(`${doors} is ignored, because others can write to it`)
    const { drawn } = plainVim('SECOND', '--cmd', 'set columns=300')
    await expect.poll(drawn).toContain('only you own')
    expect(readdirSync(doors)).not.toContain('SECOND.door')
  })

  test('in a directory of another user, or behind a link, are refused', async () => {
    const { doors } = emptyMachine()
    const [real, uid] = [scratch(), process.getuid()]
    symlinkSync(real, doors)
    await expect(connect()).rejects.toThrow(`${doors} is ignored, because it is not a directory`)

    // Only root could give a directory away, so we become somebody else.
    const theirs = doors.replace(/\d+$/, String(uid + 1))
    mkdirSync(theirs, { mode: 0o700 })
    const getuid = vi.spyOn(process, 'getuid').mockReturnValue(uid + 1)
    onTestFinished(() => getuid.mockRestore())
    await expect(connect()).rejects.toThrow(`${theirs} is ignored, because another user owns it`)
  })
})

test('with no Vim, the error names the next step for this machine', async () => {
  emptyMachine()
  const error = await failure(client({ serverName: 'VIM' }).ping())
  expect(error).toBeInstanceOf(ServerNotFoundError)
  expect(error.message).toMatch(/^No Vim server is named VIM\. To reach a Vim without X11, run .*--print-plugin/)
  emptyMachine((await ownDisplay()).display)
  await expect(connect()).rejects.toThrow(/gvim --servername NAME.*without \+clientserver.*--print-plugin/)
})
