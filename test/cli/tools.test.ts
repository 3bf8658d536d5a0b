// What real tools pass to an editor, or print for people to paste.
import { symlinkSync, writeFileSync } from 'node:fs'
import { hostname } from 'node:os'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { describe, expect, it } from 'vitest'
import { readArguments } from '../../src/cli/arguments.js'
import type { VimClient } from '../../src/index.js'
import { test, untilShown, windows } from '../client/files/support.js'
import { scratch, tree, write } from '../support/files.js'
import { root } from '../support/node.js'
import { desk } from './desk.js'
import { bin, cli, QUIET, remote, run } from './support.js'

const TEXT = 'some text\n'.repeat(20)
const cursor = (vim: VimClient) => vim.eval('[bufname()] + getpos(".")[1:2]')
const latin1 = (text: string) => Buffer.from(text, 'latin1')

describe('a location after a name', () => {
  const read = (argument: string, files: string[]) => {
    const dir = tree(Object.fromEntries(files.map((name) => [name, ''])))
    const [{ name, line, column }] = readArguments([argument.replace('@', `${dir}/`)]).files
    return [name.replace(`${dir}/`, ''), line, column]
  }

  it.for([
    ...['(10,3)', '(10,3):', "(10,3): error TS2304: Cannot find name 'b.ts:5'.", '(10,3,12,5): warning', '(10, 3)'],
    ...[':10:3:some text', ':10:3:  a/b:5:6 (1,2)', ':10:3:5 apples', ':10:3: error: x', ':10:3 - error TS1: x'],
    ...[':10.3', ':10.3-7:', ':10:3-12:5', ':10:3)', ':10:3,', ':10:3.', ', line 10, column 3'],
    ...['#L10C3', '#L10C3-L12C5', '#L10,3'],
  ])('%j is line 10, column 3', (suffix) => {
    expect(read(`@a.ts${suffix}`, ['a.ts'])).toEqual(['a.ts', 10, 3])
  })

  it.for([
    ...['(10)', '(10) : error', ':10:some text', ":10:in 'main'", ':10-12', ':10 +0x1d', ': line 10: x', ' line 10.'],
    ...['#L10', '#L10-L12', '#L10-12', '?plain=1#L10', ' on line 10'],
  ])('%j is line 10', (suffix) => {
    expect(read(`@a.ts${suffix}`, ['a.ts'])).toEqual(['a.ts', 10, 0])
  })

  it.for([
    ['    at main (@a.ts:10:3)', 3],
    ['at file://@a.ts?t=1:10:3', 3],
    ['(@a.ts:10:3)', 3],
    ['  File "@a.ts", line 10, in main', 0],
  ] as const)('is found in the stack frame %j', ([frame, column]) => {
    expect(read(frame, ['a.ts'])).toEqual(['a.ts', 10, column])
  })

  it.for(['a.ts(10,3)', 'a.ts:10:3:text', 'a.ts#L10', 'a.ts:'])(
    'is part of the name, if a file is named %j',
    (name) => {
      expect(read(`@${name}`, ['a.ts', name])).toEqual([name, 0, 0])
      expect(read(`@${name}:7`, ['a.ts', name])).toEqual([name, 7, 0])
    },
  )

  it.for(['copy(1)', 'photo (2).txt', 'at 10:30:00.txt', '00:11:22:33.conf', 'new line 2', 'a.ts-10-b', 'a.ts#Lx'])(
    'is not seen in the new name %j',
    (name) => expect(read(`@${name}`, ['a.ts'])).toEqual([name, 0, 0]),
  )

  it('is taken from the name of a new file, where it cannot be anything else', () => {
    for (const suffix of ['(10,3)', ':10:3:text', '#L10C3']) expect(read(`@b${suffix}`, [])).toEqual(['b', 10, 3])
  })

  it("is not a URL's port", () => {
    expect(read('http://localhost:3000', [])).toEqual(['http://localhost:3000', 0, 0])
    expect(read('scp://host:22/a:10', [])).toEqual(['scp://host:22/a', 10, 0])
  })

  it('is part of the name of a link that leads nowhere, and of a name that is not UTF-8', () => {
    const dir = scratch()
    symlinkSync('nowhere', `${dir}/a:1`)
    writeFileSync(latin1(`${dir}/é:1`), '')
    expect(readArguments([`${dir}/a:1`, `${dir}/\udce9:1`]).files.map(({ line }) => line)).toEqual([0, 0])
  })
})

test('goes to the very character that tsc, grep and Node name, however each counts', async ({ vim }) => {
  const { dir: cwd } = vim
  const start = '/* é 日本 😀 e\u0301\t*/ '
  write(cwd, 'a b.ts', `\n${start}missing\n`)
  const tsc = [join(root, 'node_modules/typescript/lib/tsc.js'), '--noEmit', '--lib', 'es5', '--skipLibCheck', 'a b.ts']
  const { stdout: errors } = await run(process.execPath, tsc, { cwd })
  const { stdout: found } = await run('git', ['grep', '--no-index', '-n', '--column', 'missing'], { cwd })
  const inUnits = `a b.ts:2:${start.length + 1}`
  for (const args of [[errors.trim()], [found.trim()], ['--goto', inUnits], ['-r', '-g', inUnits]]) {
    await vim.command('call cursor(1, 1)')
    expect(await remote(vim, args)).toEqual(QUIET)
    expect(await cursor(vim), args[0]).toEqual(['a b.ts', 2, Buffer.byteLength(start) + 1])
  }

  await vim.command(['enew', 'compiler tsc'])
  expect(await remote(vim, ['-q', '-'], { input: errors })).toEqual(QUIET)
  expect(await vim.eval('[bufname(), line("."), getqflist()[0].nr]')).toEqual(['a b.ts', 2, 2304])
})

describe("VS Code's options", () => {
  it.for([
    [['--wait', 'a'], { wait: true, layout: 'tab', announce: false }],
    [['-w', '-o', 'a'], { wait: true, layout: 'split' }],
    [['-wg', 'a:1:2'], { wait: true, files: [{ name: 'a', line: 1, column: 2, utf16: true }] }],
    [['--reuse-window', 'a'], { wait: false, layout: 'current' }],
    [['-n', 'a'], { wait: false, layout: 'tab' }],
    [['--wait', '--diff', 'a', 'b'], { wait: true, layout: 'diff' }],
    [['--remote', '-word'], { wait: false, files: [{ name: '-word' }] }],
  ] as const)('reads %j', ([args, expected]) => {
    expect(readArguments(args)).toMatchObject(expected)
  })

  it.for(['--wait', '--goto'])('%s needs a file', (flag) => {
    expect(() => readArguments([flag])).toThrow(`${flag} needs a file`)
  })

  test('--wait --goto waits, at that place', async ({ vim }) => {
    const path = write(vim.dir, 'a.ts', TEXT)
    await vim.command('edit work')
    const waiting = remote(vim, ['--wait', '--goto', 'a.ts:10:3'])
    await untilShown(vim, path)
    expect([await cursor(vim), waiting.child.exitCode]).toEqual([['a.ts', 10, 3], null])
    await vim.type(':wq<CR>')
    expect([await waiting, await windows(vim)]).toEqual([QUIET, [['work']]])
  })
})

describe('a file: URL', () => {
  it.for([
    ['file://@a%20%C3%A9:10:3', 'a é', 10],
    ['file://localhost@a%20%c3%a9#L10', 'a é', 10],
    [`FILE://${hostname()}@a é`, 'a é', 0],
    ['file:@100%:10', '100%', 10],
    ['file://@%41?', '%41?', 0],
    ['file://@new%E9?query', 'new\udce9', 0],
  ] as const)('%s is %j', ([url, name, line]) => {
    const dir = tree({ 'a é': '', '100%': '', '%41?': '' })
    expect(readArguments([url.replace('@', `${dir}/`)]).files).toMatchObject([{ name: `${dir}/${name}`, line }])
  })

  test('opens the file at that place, unless it is on another host', async ({ vim }) => {
    const url = pathToFileURL(write(vim.dir, 'a #1.ts', TEXT))
    expect(await remote(vim, [`${url}:10:3`])).toEqual(QUIET)
    expect(await cursor(vim)).toEqual(['a #1.ts', 10, 3])
    const refused = { code: 1, stderr: expect.stringContaining('on another host') }
    expect(await remote(vim, ['file://elsewhere.invalid/a.ts'])).toMatchObject(refused)
  })
})

describe('-q', () => {
  const entries = (vim: VimClient) =>
    vim.eval(`map(getqflist(), {_, each -> [filereadable(bufname(each.bufnr)), each.lnum, each.text]})`)

  test.for([
    ['the current buffer', []],
    ['the buffer beside the quickfix window', ['copen']],
  ])("uses the 'errorformat' of %s, or else the global one", async ([, commands], { vim }) => {
    write(vim.dir, 'a', TEXT)
    await vim.command(['edit a', 'setlocal errorformat=%l@%f@%m', ...commands])
    expect(await remote(vim, ['-q', '-'], { input: '10@a@local\n' })).toEqual(QUIET)
    expect([await cursor(vim), await entries(vim)]).toEqual([['a', 10, 1], [[1, 10, 'local']]])
    expect(await remote(vim, ['-q', '-'], { input: 'a:12:global\n' })).toEqual(QUIET)
    expect([await entries(vim), await vim.eval('getqflist({"nr": "$"}).nr')]).toEqual([[[1, 12, 'global']], 2])
  })

  test("reads tsc's errors with no :compiler too", async ({ vim }) => {
    write(vim.dir, 'a.ts', TEXT)
    expect(await remote(vim, ['-q', '-'], { input: 'a.ts(10,3): error TS1005: a:1:b\n' })).toEqual(QUIET)
    expect(await cursor(vim)).toEqual(['a.ts', 10, 3])
  })

  test('reads each line that grep prints from files of mixed encodings', async ({ vim }) => {
    write(vim.dir, 'é.c', 'x plain\n')
    write(vim.dir, 'ü.c', latin1('x déjà vu, à côté\n'))
    write(vim.dir, 'w.c', latin1('x \x93quoted\x94\n'))
    write(vim.dir, 'z.c', 'x 日本\n')
    writeFileSync(latin1(`${vim.dir}/ñ.c`), 'x ñ\n')
    const script = `LC_ALL=C; grep -n x *.c | "$0" "$1" --servername "$2" -q -`
    const args = ['-c', `export ${script}`, process.execPath, bin, vim.serverName]
    const notice = expect.stringMatching(/^vimbridge: .* not UTF-8, .* cp1252\. .*\n$/)
    expect(await run('sh', args, { cwd: vim.dir, env: vim.env })).toEqual({ ...QUIET, stderr: notice })
    const texts = ['x “quoted”', 'x 日本', 'x plain', 'x déjà vu, à côté', 'x ñ']
    expect(await entries(vim)).toEqual(texts.map((text) => [1, 1, text]))
  })

  test("finds a file with a UTF-8 name in a Vim whose 'encoding' is latin1", async ({ vim }) => {
    write(vim.dir, 'é.c', TEXT)
    await vim.command('set encoding=latin1')
    expect(await remote(vim, ['-q', '-'], { input: 'é.c:2:é\n' })).toEqual(QUIET)
    expect(await entries(vim)).toEqual([[1, 2, 'é']])
  })

  test.for([
    [
      ['-p', '-q', 'errors'],
      [['work'], ['a']],
    ],
    [['-o', '-q', 'errors'], [['a', 'work']]],
    [
      ['-p', '-t', 'ten'],
      [['work'], ['a']],
    ],
    [['-O', '-t', 'ten'], [['a', 'work']]],
  ])('%j obeys the layout', async ([args, shown], { vim }) => {
    for (const [name, text] of Object.entries({ a: TEXT, errors: 'a:10:x\n', tags: 'ten\ta\t10\n' }))
      write(vim.dir, name, text)
    await vim.command('edit work')
    expect(await remote(vim, args)).toEqual(QUIET)
    expect([await windows(vim), await cursor(vim)]).toEqual([shown, ['a', 10, 1]])
  })

  it('is what git jump needs of vimbridge-wait', async () => {
    const user = desk({ files: { a: `${TEXT}a needle\n`, b: 'needle\n', work: 'at work\n' } })
    const vim = await user.vim('work')
    // Debian keeps the script among git's documents, and other systems among its contributions.
    const script =
      '$(ls /usr/share/doc/git*/contrib/git-jump/git-jump /usr/share/git*/git-jump/git-jump 2>&- | head -1)'
    const asGitJump = 'git grep -n --column needle >list; $GIT_EDITOR -q list'
    const jump = `git init -q; git add .; s=${script}; if [ "$s" ]; then sh "$s" grep needle; else ${asGitJump}; fi`
    const jumped = vim.sh(jump, { env: { GIT_EDITOR: 'vimbridge-wait' } })
    await vim.until('a needle')
    expect(await vim.eval('[bufname(), line("."), col("."), len(getqflist())]')).toEqual(['a', 21, 3, 2])
    await vim.type(':q\r')
    expect([await jumped, await vim.eval('[bufname(), tabpagenr("$")]')]).toEqual([QUIET, ['work', 1]])
  })
})

describe('a pipe', () => {
  const texts = (vim: VimClient) => vim.eval('map(tabpagebuflist(), {_, each -> getbufline(each, 1, "$")})')

  test.for([
    ['vimbridge <(echo hi)', [['hi']]],
    ['vimbridge -O <(echo one) <(printf "t\\0w\\0o\\0") -cc only -c "3wincmd c"', [['one'], ['two']]],
    ['echo hi | vimbridge /dev/stdin', [['hi']]],
    ['echo hi >a; vimbridge /proc/self/fd/9 9<a', [['hi']]],
    ['mkfifo a b; { echo two >b; echo one >a; } & vimbridge -O a b -c "3wincmd c"', [['one'], ['two']]],
  ])('is read for Vim: %s', async ([script, expected], { vim }) => {
    const define = `node=$0 bin=$1 name=$2; vimbridge() { "$node" "$bin" --servername "$name" "$@"; }`
    const args = ['-c', `${define}; ${script}`, process.execPath, bin, vim.serverName]
    expect(await run('bash', args, { cwd: vim.dir, env: vim.env })).toEqual(QUIET)
    expect(await texts(vim)).toEqual(expected)
  })

  it('reaches the Vim that starts in this terminal', async () => {
    const user = desk({ way: 'plugin' })
    const terminal = await user.terminal()
    await terminal.type(`bash -c 'vimbridge -O <(expr 100 + 11) <(expr 200 + 22)'; echo status=$?\r`)
    await user.started()
    await terminal.until(/111 +.222/)
    await terminal.type(':qall\r')
    await terminal.until('status=0')
  })
})

it('--build-addon needs no Vim, takes no other argument, and says what is missing', async () => {
  expect(() => readArguments(['--build-addon', 'a'])).toThrow('no other argument')
  const result = await cli(['--build-addon'], { env: { CXX: 'false', DISPLAY: undefined } })
  expect(result).toMatchObject({ code: 1, stdout: '', stderr: expect.stringMatching(/^vimbridge: .*addon/) })
})
