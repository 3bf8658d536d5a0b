import { join } from 'node:path'
import { expect, test } from 'vitest'
import { launch, serverList } from '../../src/index.js'
import { scratch, tree, write } from '../support/files.js'
import { found, setEnv, userVim, withPlugin } from '../support/plain.js'
import { launched } from '../support/vim.js'

test.for(['/usr/sbin/nologin', '/bin/false'])(
  "a service account's $SHELL, %s, does not restrict Vim",
  async (SHELL) => {
    for (const options of [{ x11: false }, { x11: true, gui: false }]) {
      const vim = await launched({ ...options, env: { SHELL } })
      const path = join(scratch(), 'written')
      await vim.call('writefile', [['text'], path])
      expect(await vim.eval(`[system('cat ${path}'), v:errmsg]`)).toEqual(['text\n', ''])
    }
  },
)

test.for(['is missing', 'is a file'])('a Vim gets its name where $XDG_RUNTIME_DIR %s', async (how) => {
  const TMPDIR = scratch()
  const XDG_RUNTIME_DIR = how === 'is a file' ? write(TMPDIR, 'file') : join(TMPDIR, 'missing')
  setEnv({ XDG_RUNTIME_DIR, TMPDIR, DISPLAY: undefined })
  const vim = await launched({ x11: false, serverName: 'A' })
  // The plugin must choose the same directory by itself.
  userVim(['-X', '--cmd', `let $TMPDIR = '${TMPDIR}'`, ...withPlugin('B')])
  await found('B')
  expect([await serverList(), await (await found('A')).call('getpid')]).toEqual([['A', 'B'], vim.pid])
})

test('a directory of doors that cannot be made is named at once', async () => {
  setEnv({ VIMBRIDGE_DOORS: join(scratch(), 'missing/doors') })
  await expect(launch({ x11: false, serverName: 'A' })).rejects.toThrow(/missing\/doors cannot be made \(ENOENT\)/)
})

test.for([
  ['8.0 (2016 Sep 12)\nIncluded patches: 1-1763', '8.0.1763'],
  ['8.2 (2019 Dec 12)\nIncluded patches: 1-2434, 3402-3403', '8.2.2434'],
  ['8.2 (2019 Dec 12)', '8.2.0000'],
])('a Vim that is too old is refused by its version: %j', async ([lines, version]) => {
  const script = `#!/bin/sh\n[ "$1" = --version ] || exit 1\necho 'VIM - Vi IMproved ${lines}\n+channel +job +timers'\n`
  const executable = join(tree({ vim: script }), 'vim')
  await expect(launch({ x11: false, executable })).rejects.toMatchObject({
    code: 'ERR_VIM_EXECUTABLE',
    message: expect.stringContaining(`it is Vim ${version}, and vimbridge needs 8.2.2632 or later`),
  })
})
