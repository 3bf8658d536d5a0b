import { join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { listed, test } from '../client/files/support.js'
import { write } from '../support/files.js'
import { root } from '../support/node.js'
import { desk } from './desk.js'
import { recipe } from './docs.js'
import { QUIET, remote } from './support.js'

const TEXT = Array.from(
  { length: 100 },
  (_, index) => `line ${index + 1}${{ 29: ' {{{', 49: ' }}}' }[index] ?? ''}\n`,
).join('')

describe.for(['a', 'other'])('from the file %s', (origin) => {
  test.for([
    [['a:40']],
    [['a', '40', '1']],
    [['+40', 'a']],
    [['+/line 40', 'a']],
    [['a', '+call cursor(40,1)']],
    [['+40<Enter>', 'a']],
    [['-t', 'forty']],
    [['-q', 'errors']],
  ])('%j opens the fold, and one CTRL-O leads back', async ([args], { vim }) => {
    for (const name of ['a', 'other']) write(vim.dir, name, TEXT)
    write(vim.dir, 'tags', 'forty\ta\t/^line 40$/\n')
    write(vim.dir, 'errors', 'a:40:1: bad\n')
    await vim.command(['set foldmethod=marker', `edit ${origin}`, 'call cursor(7, 3)', 'clearjumps'])
    expect(await remote(vim, args)).toEqual(QUIET)
    expect(await vim.eval('[bufname(), line("."), foldclosed("."), foldlevel(".")]')).toEqual(['a', 40, -1, 1])
    await vim.type('<C-O>')
    expect(await vim.eval('[bufname()] + getpos(".")[1:2]')).toEqual([origin, 7, 3])
  })
})

test('keys follow <Enter> in a +command, and -c follows them', async ({ vim }) => {
  write(vim.dir, 'a', TEXT)
  const args = ['--remote-silent', '+20<Enter>zt', 'a', '-c', 'let g:top = line("w0")']
  expect(await remote(vim, args)).toEqual(QUIET)
  expect(await vim.eval('[line("."), g:top + &scrolloff]')).toEqual([20, 20])
  expect(await remote(vim, ['+20<CR>:bogus', 'a'])).toMatchObject({ code: 1, stderr: expect.stringContaining('E492') })
})

test('a +word or a number after a file is a file, if there is one', async ({ vim }) => {
  const paths = ['a', '14', '+b'].map((name) => write(vim.dir, name))
  for (const name of ['14', '+b']) await remote(vim, ['a', name])
  expect(await listed(vim)).toEqual(paths)
})

test.for([
  [
    'gcc',
    '\x1b[01m\x1b[Ka:2:3:\x1b[m\x1b[K \x1b[01;35m\x1b[Kbad\x1b[m\x1b[K\x1b]8;;https://x.test/?a=(1)\x07\x1b]8;;\x07',
  ],
  ['ripgrep', '\x1b]8;;file://host/a b\x1b\\\x1b[0m\x1b[35ma\x1b[0m:\x1b[32m2\x1b[0m:3\x1b]8;;\x1b\\: bad'],
  ['tput', '\x1b[1ma\x1b(B\x1b[m:2:3: bad'],
  ['a build with mixed line ends', 'a:2:3: bad\r\ndone\n'],
])('-q takes the control codes out of what %s prints', async ([, input], { vim }) => {
  write(vim.dir, 'a', TEXT)
  expect(await remote(vim, ['-q', '-'], { input })).toEqual(QUIET)
  expect(await vim.eval('[bufname(), getqflist()[0].text] + getpos(".")[1:2]')).toEqual(['a', ' bad', 2, 3])
})

describe('a terminal Vim', () => {
  const files = { 'my file.txt': TEXT }
  const place = '[expand("%:t"), line("."), col("."), len(getbufinfo({"buflisted": 1}))]'

  it('has two windows after three lists of errors', async () => {
    const vim = await desk({ files }).vim()
    expect(await vim.sh('for n in 1 2 3; do grep -Hn "line 4$n" *.txt | vimbridge -q - -c copen; done')).toEqual(QUIET)
    expect(await vim.eval('[winnr("$"), &buftype, line(".", win_getid(1))]')).toEqual([2, 'quickfix', 43])
  })

  it('goes where launch-editor says', async () => {
    const vim = await desk({ files }).vim()
    const env = { NODE: process.execPath, PACKAGE: join(root, 'node_modules/launch-editor') }
    const click = `"$NODE" -e 'require(process.env.PACKAGE)("my file.txt:14:3")'`
    expect(await vim.sh(`${recipe('LAUNCH_EDITOR')}${click}`, { env })).toEqual(QUIET)
    expect(await vim.eval(place)).toEqual(['my file.txt', 14, 3, 1])
  })

  it('goes where a PDF viewer says', async () => {
    const user = desk({ files })
    const vim = await user.vim()
    // zathura splits the command into words, and then fills them in.
    const [program, ...words] = (/"(.*)"/.exec(recipe('synctex-editor-command'))?.[1] ?? '').split(' ')
    const args = words.map((word) => word.replace('%{line}', '14').replace('%{input}', `${user.cwd}/./my file.txt`))
    expect([program, await vim.remote(args, { cwd: '/' })]).toEqual(['vimbridge', QUIET])
    expect(await vim.eval(place)).toEqual(['my file.txt', 14, 1, 1])
  })
})
