import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it } from 'vitest'
import type { VimClient } from '../../src/index.js'
import { currentFile, ownVim, untilShown, windows } from '../client/files/support.js'
import { scratch, write } from '../support/files.js'
import { describeMachines, desk } from './desk.js'
import { recipe } from './docs.js'
import { QUIET } from './support.js'

const RECIPES = ['core.editor', 'diff.tool', 'merge.tool'].map(recipe).join('')
const INIT = `${RECIPES} git init -q; git add .; git commit -qm base`

async function repository(vimrc: string[]) {
  const vim = await ownVim({ vimrc, args: ['work'] })
  const { cwd, sh } = desk({
    files: { 'my file': 'base\n' },
    env: { ...vim.env, VIM_SERVERNAME: vim.serverName, VIM_TERMINAL: '900' },
  })
  expect(await sh(INIT)).toMatchObject({ code: 0 })
  return { vim, cwd, sh }
}

const untilWindows = (vim: VimClient, count: number) => expect.poll(() => vim.eval('winnr("$")')).toBe(count)

describe.for(['hidden', 'nohidden'])('with %s', (hidden) => {
  const vimrc = [`set ${hidden}`, 'filetype plugin on']

  it('git commit takes the saved message, each time', async () => {
    const { vim, cwd, sh } = await repository(vimrc)
    for (const message of ['first', 'second']) {
      const committed = sh('git commit -q --allow-empty; git log -1 --format=%B')
      await untilShown(vim, join(cwd, '.git/COMMIT_EDITMSG'))
      await vim.type(`ggi${message}<Esc>:wq<CR>`)
      expect(await committed).toEqual({ code: 0, stdout: `${message}\n\n`, stderr: '' })
    }
    expect(await windows(vim)).toEqual([['work']])
  })

  it.for([
    [':q!', /empty commit message/],
    [':w<CR>:cquit', /problem with the editor/],
  ] as const)('git commit is aborted by %s', async ([keys, reason]) => {
    const { vim, cwd, sh } = await repository(vimrc)
    const committed = sh('git commit --allow-empty')
    await untilShown(vim, join(cwd, '.git/COMMIT_EDITMSG'))
    await vim.sendKeys(`ggimessage<Esc>${keys}<CR>`)
    expect(await committed).toMatchObject({ code: 1, stderr: expect.stringMatching(reason) })
    expect((await sh('git log --format=%s')).stdout).toBe('base\n')
  })

  it('git difftool shows one file after the other, an added one too', async () => {
    const { vim, cwd, sh } = await repository(vimrc)
    write(cwd, 'my file', 'changed\n')
    write(cwd, 'new', 'added\n')
    const compared = sh('git add new; git difftool -y HEAD')
    for (const [name, before, after] of [
      ['my file', 'base', 'changed'],
      ['new', '', 'added'],
    ]) {
      await expect.poll(() => currentFile(vim)).toMatch(new RegExp(`${name}$`))
      const shown = 'map([1, 2], {_, w -> [getbufline(winbufnr(w), 1)[0], getwinvar(w, "&diff")]})'
      expect(await vim.eval(shown)).toEqual([
        [before, 1],
        [after, 1],
      ])
      await vim.type(':tabclose<CR>')
    }
    expect(await compared).toEqual({ code: 0, stdout: '', stderr: '' })
  })

  it('git mergetool has the merged file below the three others, and takes what is saved', async () => {
    const { vim, cwd, sh } = await repository(vimrc)
    await sh(`git checkout -qb other; echo theirs >'my file'; git commit -qam theirs
      git checkout -q main; echo ours >'my file'; git commit -qam ours; git merge other`)
    await vim.open(join(cwd, 'my file'))
    const merged = sh('git mergetool >/dev/null; git show ":my file"')
    await untilWindows(vim, 4)
    const firstLines = 'map([1, 2, 3], "getbufline(winbufnr(v:val), 1)[0]")'
    expect(await vim.eval(`[${firstLines}, winnr(), winwidth(0) == &columns, &diff]`)).toEqual([
      ['ours', 'base', 'theirs'],
      4,
      1,
      1,
    ])
    await vim.type(':%delete<CR>iresolved<Esc>:wq<CR>:q<CR>:q<CR>:q<CR>')
    expect(await merged).toEqual({ code: 0, stdout: 'resolved\n', stderr: '' })
  })
})

describeMachines('a terminal Vim with hidden', (way) => {
  async function project() {
    const temporary = scratch()
    const user = desk({ way, vimrc: ['set hidden'], files: { a: 'base\n', work: 'at work\n' } })
    expect(await user.sh(INIT)).toMatchObject({ code: 0 })
    const vim = await user.vim('work')
    return { vim, temporary, cwd: user.cwd, sh: (script: string) => vim.sh(script, { env: { TMPDIR: temporary } }) }
  }

  it('shows the new rebase list after one that was left with :q, and drops no commit', async () => {
    const { vim, sh } = await project()
    await sh('for name in one two; do echo $name >$name; git add $name; git commit -qm $name; done')
    const first = sh('git rebase -qi HEAD~2')
    await vim.until(/pick \w+ two/)
    await vim.type('A mine\x1b:q\r')
    expect((await first).code).toBe(0)

    const second = sh(
      'echo three >three; git add three; git commit -qm three; git rebase -qi HEAD~3; git log --format=%s',
    )
    await vim.until(/pick \w+ three.*unsaved text of the last git-rebase-todo is now in buffer/s)
    await vim.type(':wq\r')
    const { code, stdout, stderr } = await second
    expect([code, stdout]).toEqual([0, 'three\ntwo\none\nbase\n'])
    expect(await vim.eval(`getbufline(${/in buffer (\d+)/.exec(stderr)?.[1]}, 1)[0]`)).toMatch(/one mine$/)
  })

  it('opens each commit message on line 1, and :VimbridgeAbort makes no commit', async () => {
    const { vim, sh } = await project()
    // The second time, the buffer is one that the user had before.
    for (const [keys, code] of [
      ['ifirst\x1bG:wq\r', 0],
      ['isecond\x1bG:wq\r:split .git/COMMIT_EDITMSG\rG:q\r', 0],
      ['ithird\x1b:w\r:VimbridgeAbort\r', 1],
    ] as const) {
      const committed = sh('git commit -q --allow-empty')
      await vim.until(/^ work .*\n\n# Please enter.* 1,0-1 /s)
      await vim.type(keys)
      expect((await committed).code).toBe(code)
      await vim.until(/^at work/)
    }
    expect((await sh('git log --format=%s')).stdout).toBe('second\nfirst\nbase\n')
  })

  it('leaves no swap file and no directory after git difftool and mergetool', async () => {
    const { vim, sh, cwd, temporary } = await project()
    const compared = sh('echo changed >a; git difftool -y')
    await vim.until(/base.*changed/)
    await vim.type(':tabclose\r')
    expect([await compared, readdirSync(temporary)]).toEqual([QUIET, []])

    await sh('git checkout -qb other; git commit -qam theirs; git checkout -q main; echo ours >a; git commit -qam ours')
    const merged = sh('git merge other || git -c mergetool.keepBackup=false mergetool')
    await vim.until(/ours.*base.*changed.*<<<<<<</s)
    await vim.type(':%delete | write | tabclose\r')
    expect((await merged).code).toBe(0)
    expect(readdirSync(cwd).sort()).toEqual(['.git', '.work.swp', 'a', 'work'])
  })

  it('is the $EDITOR of a program that, like sudoedit, takes it as one word and removes its directory', async () => {
    const { vim, sh } = await project()
    const program = 'cd "$TMPDIR"; mkdir d; echo copy >d/f; "$EDITOR" -- d/f; cat d/f; rm d/f; rmdir d'
    const edited = sh(recipe('export EDITOR') + program)
    await vim.until(/^copy/m)
    await vim.type('A edited\x1b:wq\r')
    expect(await edited).toEqual({ ...QUIET, stdout: 'copy edited\n' })
  })
})
