import { execFileSync } from 'node:child_process'
import { readFileSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { pluginSource } from '../../src/client/internal.js'
import { ownDisplay } from '../support/vim.js'
import { describeMachines, desk } from './desk.js'
import { recipe } from './docs.js'
import { QUIET } from './support.js'

const files = { a: 'one\ntwo words\n', '-b': 'text of b\n' }

it('the manual installs the plugin', async () => {
  const { home, sh } = desk({ way: 'socket' })
  expect(await sh(recipe('--print-plugin'))).toEqual(QUIET)
  expect(readFileSync(join(home, '.vim/plugin/vimbridge.vim'), 'utf8')).toBe(pluginSource)
})

describeMachines('a Vim', (way) => {
  it('is reached by git commit in its :terminal, though another has the project', async () => {
    const user = desk({ way, files })
    await user.sh(`git init -q; ${recipe('core.editor')}`)
    const [other, vim] = [await user.vim('a'), await user.vim('--cmd "cd /"')]
    await vim.type(':terminal ++curwin sh\r')
    await vim.until('!sh')
    await vim.type(`cd ${user.cwd}; git commit -q --allow-empty; git log --format=got-%s\r`)
    await vim.until('Please enter the commit message')
    await vim.type('imine\x1b:wq\r')
    await vim.until('got-mine')
    expect(await other.eval('len(getbufinfo())')).toBe(1)
  })
})

describe('with no Vim either', () => {
  it('a command without a terminal fails, and names the next step', async () => {
    const { sh } = desk({ way: 'plugin', files })
    const stderr = expect.stringMatching(/^vimbridge: \$DISPLAY is not set.*--print-plugin.*\n$/)
    expect(await sh('vimbridge-wait a')).toEqual({ code: 1, stdout: '', stderr })
    expect(await sh('vimbridge -s a')).toEqual({ ...QUIET, code: 1 })
    expect(await sh('vimbridge --serverlist')).toEqual(QUIET)
  })

  it.for([
    ['vimbridge-wait a:2:5', /two words.* 2,5 /s],
    ['vimbridge -O -c "set number" -- a -b', /1 one.*text of b/],
    ['echo piped | vimbridge -', /^piped/],
    ['printf "\\033[1ma:2:3:\\033[m bad\\n" | vimbridge -q -', /two words.* 2,3 /s],
  ] as const)("%s edits in its terminal, and gives Vim's status", async ([command, screen]) => {
    const user = desk({ way: 'plugin', files })
    const term = await user.terminal()
    await term.type(`${command}; echo status=$?\r`)
    await user.started()
    await term.until(screen)
    await term.type(':cquit 3\r')
    await term.until('status=3')
  })

  it('$VIMBRIDGE_CMD can start one in another window', async () => {
    const user = desk({ way: 'plugin', files })
    const term = await user.terminal()
    const env = { VIMBRIDGE_CMD: `tmux -S ${term.socket} new-window vim -X` }
    const ended = user.sh(`vimbridge --servername "it's" a:2`, { env })
    await user.started()
    expect(await ended).toEqual(QUIET)
    await term.until(/two words.* 2,1 /s)
    expect((await user.sh('vimbridge --serverlist')).stdout).toBe("IT'S\n")
  })
})

it('edits in the terminal where there is a display but no gvim, as on many Macs', async () => {
  const user = desk({ way: 'plugin', files })
  const bin = join(user.home, 'bin')
  symlinkSync(execFileSync('sh', ['-c', 'command -v vim'], { encoding: 'utf8' }).trim(), join(bin, 'vim'))
  const terminal = await user.terminal()
  await terminal.type(`PATH=${bin} DISPLAY=${(await ownDisplay()).display} vimbridge a; echo status=$?\r`)
  await user.started()
  await terminal.until('two words')
  await terminal.type(':q\r')
  await terminal.until('status=0')
})
