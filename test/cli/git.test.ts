import { chmodSync, readFileSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { describe, expect, it } from 'vitest'
import type { VimClient } from '../../src/index.js'
import { currentFile, ownVim, untilShown, windows } from '../client/files/support.js'
import { scratch, write } from '../support/files.js'
import { root } from '../support/node.js'
import { bin, run } from './support.js'

/** The tests use the recipes as the manual has them. */
const RECIPES = /```sh\n(git config [^`]*)```/g

async function repository(vimrc: string[]) {
  const [home, vim] = [scratch(), await ownVim({ vimrc, args: ['work'] })]
  const cwd = join(write(home, 'a repo/my file', 'base\n'), '..')
  chmodSync(write(home, 'bin/vimbridge', `#!/bin/sh\nexec "${process.execPath}" "${bin}" "$@"\n`), 0o755)
  const env = {
    ...Object.fromEntries(Object.keys(process.env).flatMap((name) => (name.startsWith('GIT_') ? [[name]] : []))),
    HOME: home,
    XDG_CONFIG_HOME: home,
    GIT_CONFIG_NOSYSTEM: '1',
    PATH: join(home, 'bin') + delimiter + process.env.PATH,
    VIM_SERVERNAME: vim.serverName,
    VIM_TERMINAL: '900',
  }
  const sh = (script: string) => run('sh', ['-ec', script], { cwd, env })
  const recipes = [...readFileSync(join(root, 'docs/cli.md'), 'utf8').matchAll(RECIPES)].map((match) => match[1])
  const identity = 'git config user.name Test; git config user.email test@example.invalid'
  const made = await sh(`${recipes.join('')} git init -qb main; ${identity}; git add .; git commit -qm base`)
  expect(made).toMatchObject({ code: 0 })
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
