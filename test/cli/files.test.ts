import { existsSync, mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it } from 'vitest'
import {
  currentFile,
  gvimTest,
  KITS,
  listed,
  ODD_NAMES,
  ownVim,
  test,
  untilShown,
  waitHooks,
  windows,
} from '../client/files/support.js'
import { scratch, write } from '../support/files.js'
import { hasGui } from '../support/patches.js'
import { mortalVim } from './desk.js'
import { bin, QUIET, remote, run } from './support.js'

test('odd names open from a directory with an odd name', async ({ vim }) => {
  const cwd = join(scratch(), ODD_NAMES.join(''))
  const paths = ODD_NAMES.map((name) => write(cwd, name))
  expect(await remote(vim, ['--remote', ...ODD_NAMES], { cwd })).toEqual(QUIET)
  expect(await listed(vim)).toEqual(paths)
  expect(await remote(vim, ['./+plus'], { cwd })).toEqual(QUIET)
  expect(await vim.eval('[getline(1), getcwd()]')).toEqual(['+plus', vim.dir])
})

test('a name need not be UTF-8', async ({ vim }) => {
  writeFileSync(Buffer.from(`${vim.dir}/caf\xe9`, 'latin1'), 'found\n')
  const line = 'exec "$@" caf*'
  await run('sh', ['-c', line, 'sh', process.execPath, bin, '--servername', vim.serverName], {
    cwd: vim.dir,
    env: vim.env,
  })
  expect(await vim.eval('getline(1)')).toBe('found')
})

test('each file:line:column has its position, also when it is shown later', async ({ vim }) => {
  for (const name of ['a', 'b']) write(vim.dir, name, 'one\ntwo\nthree\n')
  expect(await remote(vim, ['a:2:3', 'b:3:2'])).toEqual(QUIET)
  expect(await vim.eval('[bufname()] + getpos(".")[1:2]')).toEqual(['a', 2, 3])
  await vim.type(':next<CR>')
  expect(await vim.eval('[bufname()] + getpos(".")[1:2]')).toEqual(['b', 3, 2])
})

test.for([
  ['+/x', 1],
  ['+/y z', 2],
  ['+', 3],
] as const)('%s goes to line %i', async ([command, line], { vim }) => {
  write(vim.dir, 'a', 'x\ny z\nx\n')
  expect(await remote(vim, [command, 'a'])).toEqual(QUIET)
  expect(await vim.eval('line(".")')).toBe(line)
})

test('+/pattern becomes the last search', async ({ vim }) => {
  write(vim.dir, 'a', 'x\ny\nx\n')
  await remote(vim, ['+/x', 'a'])
  expect(await vim.sendKeys2('n', 'line(".")')).toBe('3')
  await vim.type(':set hlsearch | nohlsearch<CR>')
  await remote(vim, ['+/y', 'a'])
  await expect.poll(() => vim.eval('[@/, v:hlsearch]')).toEqual(['y', 1])
})

test('+startinsert leaves Vim in Insert mode', async ({ vim }) => {
  await remote(vim, ['+startinsert', 'a'])
  await vim.type('text')
  expect(await vim.eval('getline(1)')).toBe('text')
})

test('-cc, files, +command, messages and -c run in that order, in the global scope', async ({ vim }) => {
  const note = (label: string) => `call add(seen, "${label}" . bufname())`
  const args = ['-c', note('c'), '-cc', 'let seen = []', '-cc', note('cc'), `+${note('+')}`, 'a', '-c', note('d')]
  expect(await remote(vim, args)).toEqual(QUIET)
  expect(await vim.eval('seen')).toEqual(['cc', '+a', 'ca', 'da'])
  expect((await remote(vim, ['-c', 'let seen = 2', '--remote-expr', 'seen', '-cc', 'let seen = 1'])).stdout).toBe('1\n')
  expect(await vim.eval('seen')).toBe(2)
})

test('a command alone leaves the mode as it is', async ({ vim }) => {
  await vim.type('i')
  expect(await remote(vim, ['-c', 'set tabstop=3'])).toEqual(QUIET)
  expect(await vim.sendKeys2('', 'mode() . &tabstop')).toBe('i3')
})

test('a failed -cc opens nothing, and a failed -c leaves the file open', async ({ vim }) => {
  const failed = { code: 1, stdout: '', stderr: expect.stringMatching(/^vimbridge: E492: .*\n$/) }
  expect([await remote(vim, ['-cc', 'bogus', 'a']), await windows(vim)]).toEqual([failed, [['']]])
  expect([await remote(vim, ['-c', 'bogus', 'a']), await windows(vim)]).toEqual([failed, [['a']]])
})

test.for([
  ['-o', [['a', 'b', 'old']], 'col'],
  ['-O', [['a', 'b', 'old']], 'row'],
  ['-p', [['old'], ['a'], ['b']], 'leaf'],
] as const)('%s arranges the windows', async ([flag, expected, direction], { vim }) => {
  await vim.edit('old', ['old'])
  expect(await remote(vim, [flag, 'a', 'b'])).toEqual(QUIET)
  expect([await windows(vim), await vim.eval('winlayout()[0]')]).toEqual([expected, direction])
})

test.for([
  [['-d'], 'row'],
  [['-d', '-o'], 'col'],
] as const)('%j shows a diff, and waits for it', async ([flags, direction], { vim }) => {
  const ended = remote(vim, [...flags, write(vim.dir, 'a'), write(vim.dir, 'b')])
  await untilShown(vim, join(vim.dir, 'b'))
  expect(await vim.eval('[winlayout()[0], getwinvar(1, "&diff"), &diff]')).toEqual([direction, 1, 1])
  expect(ended.child.exitCode).toBeNull()
  await vim.type(':q<CR>:q<CR>')
  expect(await ended).toEqual(QUIET)
})

test("-q finds the errors' files from our directory, and spares unsaved changes", async ({ vim }) => {
  const cwd = scratch()
  const path = write(cwd, 'src/a b.c', 'one\ntwo\n')
  write(cwd, 'errors|log', 'building\r\nsrc/a b.c:2:3: bad\r\n')
  await vim.type('iunsaved')
  expect(await remote(vim, ['-q', 'errors|log'], { cwd })).toEqual(QUIET)
  expect([await currentFile(vim), await vim.eval('getpos(".")[1:2] + [getcwd(), winnr("$")]')]).toEqual([
    path,
    [2, 3, vim.dir, 2],
  ])
  expect(await remote(vim, ['-q', '-'], { cwd, input: 'src/a b.c:1:2: worse\n' })).toEqual(QUIET)
  expect(await vim.eval('getpos(".")[1:2]')).toEqual([1, 2])
  expect(await remote(vim, ['-q', 'missing'])).toMatchObject({ code: 1, stderr: expect.stringContaining('ENOENT') })
})

test('-t jumps to a tag, whose name is never a command', async ({ vim }) => {
  write(vim.dir, 'a.cc', 'one\noperator|\n')
  write(vim.dir, 'tags', 'operator|\ta.cc\t2\n')
  await vim.type('iunsaved')
  expect(await remote(vim, ['-t', 'operator|'])).toEqual(QUIET)
  expect(await vim.eval('[bufname(), line("."), winnr("$")]')).toEqual(['a.cc', 2, 2])
  const missing = await remote(vim, ['-t', 'x\\|let g:ran = 1'])
  expect([missing.code, missing.stderr, await vim.eval('exists("g:ran")')]).toEqual([
    1,
    expect.stringContaining('E426'),
    0,
  ])
})

describe.for(KITS)('from inside %s', ([, test]) => {
  const command = `"${process.execPath}" "${bin}"`

  test(':terminal keeps its window, and has the keys again after the wait', async ({ vim }) => {
    await vim.command('set hidden')
    await vim.type(':terminal ++curwin sh<CR>')
    await vim.type(`${command} --remote-wait a; echo status=$?<CR>`)
    await untilShown(vim, join(vim.dir, 'a'))
    expect(await windows(vim)).toEqual([['a', '!sh']])
    await vim.type('itext<Esc>:wq<CR>')
    await expect.poll(() => vim.screen()).toContainEqual(expect.stringContaining('status=0'))
    expect(await vim.eval('[mode(), readfile("a")]')).toEqual(['t', ['text']])
  })

  test('-l uses the window that the user came from', async ({ vim }) => {
    await vim.edit('old', ['old'])
    await vim.type(':terminal sh<CR>')
    await vim.type(`${command} -l a<CR>`)
    await untilShown(vim, join(vim.dir, 'a'))
    expect(await windows(vim)).toEqual([['!sh', 'a']])
  })
})

gvimTest.runIf(hasGui)("gvim's :! does not wait for itself", async ({ vim }) => {
  await vim.call('setenv', ['BIN', bin])
  await vim.sendKeys(`:!"${process.execPath}" "$BIN" a && touch done<CR>`)
  await expect.poll(() => existsSync(join(vim.dir, 'done'))).toBe(true)
  await untilShown(vim, join(vim.dir, 'a'))
})

test('50 commands at once all open their file, each with its own command', { timeout: 180_000 }, async ({ vim }) => {
  await vim.command('set hidden')
  await vim.type('itext')
  const names = Array.from({ length: 50 }, (_, index) => `f${index}`)
  const results = await Promise.all(names.map((name) => remote(vim, [`+let b:name = "${name}"`, name])))
  expect(results).toEqual(names.map(() => QUIET))
  expect(await vim.call('map', [names, 'getbufvar(bufadd(v:val), "name")'])).toEqual(names)
})

describe('waiting', () => {
  test('several commands wait for one file, past a failed +command', async ({ vim }) => {
    await vim.command(['set hidden', 'split', 'let g:count = 0'])
    const waits = [[], ['-c', 'bogus']].map((more) => remote(vim, ['--remote-wait', '+let g:count += 1', 'a', ...more]))
    await expect.poll(() => vim.eval('g:count')).toBe(2)
    await vim.type(':q<CR>')
    expect(await Promise.all(waits)).toEqual([QUIET, { ...QUIET, stderr: expect.stringContaining('E492') }])
  })

  test('Vim forgets a command that was killed', async ({ vim }) => {
    const ended = remote(vim, ['--remote-wait', 'a'])
    await untilShown(vim, join(vim.dir, 'a'))
    expect(await waitHooks(vim)).toBe(2)
    ended.child.kill('SIGKILL')
    await expect.poll(() => waitHooks(vim)).toBe(0)
  })

  test('--timeout ends it with 124', async ({ vim }) => {
    const { code, stderr } = await remote(vim, ['--timeout', '1', '--remote-wait', 'a'])
    expect([code, stderr]).toEqual([124, expect.stringMatching(/^vimbridge: Timed out after 1000 ms.*\n$/)])
  })

  it.for([
    [':qa', 0],
    [':cquit 3', 3],
  ] as const)('%s gives %i', async ([how, code]) => {
    const vim = await ownVim()
    const path = write(scratch(), 'a')
    const ended = remote(vim, ['--remote-wait', path])
    await untilShown(vim, path)
    await vim.sendKeys(`${how}<CR>`)
    expect((await ended).code).toBe(code)
  })

  it.for(['SIGKILL', 'SIGTERM'])('%s gives 1', async (signal) => {
    const { vim, pid, remote } = await mortalVim()
    const path = write(scratch(), 'a')
    const ended = remote(['--remote-wait', path])
    await untilShown(vim, path)
    process.kill(pid, signal)
    expect((await ended).code).toBe(1)
  })

  it.for([
    [['--remote-wait', '+cquit 4', 'a'], 4],
    [['-c', 'qa'], 0],
  ] as const)('%j, which ends Vim, gives %i', async ([args, code]) => {
    expect(await remote(await ownVim(), args, { cwd: scratch() })).toEqual({ ...QUIET, code })
  })

  it('lasts while a directory is browsed', async () => {
    const vim = await ownVim({ vimrc: ['runtime plugin/netrwPlugin.vim'] })
    const dir = join(scratch(), 'sub')
    mkdirSync(dir)
    const ended = remote(vim, ['--remote-wait', '-o', dir])
    await expect.poll(() => vim.eval('&filetype')).toBe('netrw')
    await vim.type('')
    expect(await waitHooks(vim)).toBe(2)
    await vim.type(':q<CR>')
    expect(await ended).toEqual(QUIET)
  })
})
