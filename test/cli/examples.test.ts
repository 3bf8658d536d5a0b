import { execFileSync } from 'node:child_process'
import { chmodSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { write } from '../support/files.js'
import { desk } from './desk.js'
import { blocks, recipe } from './docs.js'
import { QUIET } from './support.js'

/** A line that runs a bin, or has another program run it. */
const CALLS = /^(?!.*\bnpm |.*--build-addon)(?:.*[\s'"=])?(?<!NODE_DEBUG=)vimbridge(?:-wait)?(?:[\s'"]|$)/m
const examples = blocks.filter(({ language, code }) => language === 'sh' && CALLS.test(code))

/** All that an example may run, so that none can install anything. */
const TOOLS = ['sh', 'git', 'make', 'mkdir', 'cat', 'grep']

const files = {
  'src/main.ts': 'line\n'.repeat(20),
  Makefile: 'all:\n\t@echo "src/main.ts:2:3: bad" >&2; false\n',
}

/** Runs an example in a project, beside a Vim that vimbridge has not touched. */
async function tryOut(code: string) {
  const user = desk({ files })
  const bin = join(user.home, 'bin')
  for (const tool of TOOLS) {
    symlinkSync(execFileSync('sh', ['-c', 'command -v "$0"', tool], { encoding: 'utf8' }).trim(), join(bin, tool))
  }
  chmodSync(write(bin, 'npx', '#!/bin/sh\nexec "$@"\n'), 0o755)
  await user.sh('git init -q; git add .; git commit -qm first')
  const vim = await user.vim()
  const ended = vim.sh(code, { env: { PATH: bin } })
  if (code.includes('--whitespaste-attach')) {
    await expect.poll(() => vim.eval('maparg("p")')).not.toBe('')
    await vim.type(':qa\r')
  }
  return { vim, result: await ended }
}

it('finds the examples of the README and of the manual', () => {
  expect(examples.map(({ page }) => page)).toEqual(expect.arrayContaining(['README.md', 'docs/cli.md']))
  expect(examples.length).toBeGreaterThan(7)
})

it.for(examples.map(({ page, code }) => [page, code.split('\n')[0], code]))('%s: %s', async ([, , code]) => {
  expect((await tryOut(code)).result).toEqual({ ...QUIET, stdout: expect.any(String) })
})

it("the manual's first example shows the file, the log and the error", async () => {
  const { vim, result } = await tryOut(recipe('git log -p'))
  expect(result.stdout).toBe('["line","line","line"]\n')
  const state = '[bufname(), line("."), col("."), getbufline(winbufnr(winnr("#")), 1)[0][:5]]'
  expect(await vim.eval(state)).toEqual(['src/main.ts', 2, 3, 'commit'])
})
