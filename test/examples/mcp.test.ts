import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { Client } from '@modelcontextprotocol/sdk/client/index.js'
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js'
import { expect, onTestFinished, test } from 'vitest'
import { setDiagnostics } from '../../src/editor/index.js'
import { ctrl, ESC, range, until } from '../editor/support.js'
import { tree } from '../support/files.js'
import { root } from '../support/node.js'
import { emptyMachine } from '../support/plain.js'
import { personAt } from './support.js'

const SHOWN = `&diff && bufname() =~# 'proposed'`

/** An agent that has started the bridge in a directory. */
async function agentIn(cwd: string, env = {}) {
  const args = [join(root, 'examples/mcp.mjs')]
  const transport = new StdioClientTransport({ command: process.execPath, args, cwd, env: { ...process.env, ...env } })
  const client = new Client({ name: 'test', version: '1' })
  await client.connect(transport)
  onTestFinished(() => client.close())
  const use = async (name: string, given = {}, signal?: AbortSignal) => {
    const { content, isError } = await client.callTool({ name, arguments: given }, undefined, { signal })
    if (isError) throw new Error(content[0].text)
    return JSON.parse(content[0].text)
  }
  return { use, pid: transport.pid }
}

test('an agent reads, opens, proposes and reloads in the Vim of its project, beside a typist', async () => {
  emptyMachine()
  const cwd = tree({ 'é.txt': 'één 😀 two\nthree\n', 'b.txt': 'one\n😀 here\n' })
  const [file, otherFile] = [join(cwd, 'é.txt'), join(cwd, 'b.txt')]
  await personAt('ELSEWHERE', tree({ a: '' }), 'a')
  const { vim, press } = await personAt('PROJECT', cwd, 'é.txt')
  const { use, pid } = await agentIn(cwd)

  press('$vb')
  await until(vim, 'mode() ==# "v" && col(".") == 12')
  const selection = { text: 'two', start: { line: 1, column: 8 }, end: { line: 1, column: 11 } }
  expect(await use('context')).toEqual({ file, line: 1, column: 8, lineText: 'één 😀 two', selection })

  press(`${ESC}GA we`)
  await until(vim, 'getline(2) =~# "we"')
  const opening = use('open', { file: 'b.txt', line: 2, column: 4 })
  for (const key of ' add more') {
    press(key)
    await vim.command('sleep 60m')
  }
  press(ESC)
  await opening
  expect(await vim.eval('[expand("%:p"), getline(1, "$"), getline(".")[col(".") - 1 :]]')).toEqual([
    otherFile,
    ['one', '😀 here'],
    'here',
  ])
  expect(await use('buffers')).toEqual([{ file, unsaved: 'één 😀 two\nthree we add more\n' }, { file: otherFile }])

  const buffer = await vim.buffer(file)
  await setDiagnostics(buffer, 'lint', [{ ...range(1, 7, 1, 10), message: 'naïve' }], await buffer.snapshot())
  const found = { file, line: 1, column: 8, severity: 'error', message: 'naïve', owner: 'lint' }
  expect([await use('diagnostics'), await use('diagnostics', { file: 'b.txt' })]).toEqual([[found], []])

  const proposing = use('propose', { file: 'é.txt', oldText: 'two', newText: '$& twó' })
  await until(vim, SHOWN)
  press(`A!${ESC}:w\r`)
  expect(await proposing).toEqual({ accepted: true, editedByUser: 'één 😀 $& twó!\nthree we add more\n' })
  expect(await buffer.getLines()).toEqual(['één 😀 $& twó!', 'three we add more'])
  await expect(use('propose', { file: 'é.txt', oldText: 'absent', newText: '' })).rejects.toThrow('occurs 0 times')

  for (const path of [file, otherFile]) writeFileSync(path, 'from the agent 😀\n')
  expect([await use('reload', { file }), await use('reload', { file: otherFile })]).toEqual(['conflict', 'reloaded'])
  expect([await vim.fn.getline(1), (await buffer.getLines()).length]).toEqual(['from the agent 😀', 2])

  const controller = new AbortController()
  use('propose', { file: 'new.txt', newText: 'cancelled\n' }, controller.signal).catch(() => {})
  await until(vim, SHOWN)
  controller.abort()
  await until(vim, 'tabpagenr("$") == 1')

  use('propose', { file: 'b.txt', newText: 'never\n' }).catch(() => {})
  await until(vim, SHOWN)
  process.kill(pid, 'SIGKILL')
  await until(vim, `tabpagenr('$') == 1 && !&diff && empty(filter(getbufinfo(), 'v:val.name =~# "^review"'))`)
})

test("an agent in a Vim's terminal takes that Vim, whichever has its directory", async () => {
  emptyMachine()
  const [cwd, home] = [tree({ a: '' }), tree({ mine: 'one\ntwo\n' })]
  await personAt('PROJECT', cwd, 'a')
  const { vim, press } = await personAt('HOST', home, 'mine')
  press(`j:terminal sh -c "env > env; exec cat"\r`)
  await expect.poll(() => readFileSync(join(home, 'env'), 'utf8')).toContain('VIM_TERMINAL')
  const inherited = readFileSync(join(home, 'env'), 'utf8').matchAll(/^(VIM\w+)=(.*)$/gm)
  const { use } = await agentIn(cwd, Object.fromEntries([...inherited].map(([, name, value]) => [name, value])))

  expect(await use('context')).toMatchObject({ file: join(home, 'mine'), line: 2 })
  const proposing = use('propose', { file: join(home, 'mine'), newText: 'other\n' })
  await until(vim, SHOWN)
  press(':q\rback')
  expect(await proposing).toEqual({ accepted: false })
  await until(vim, 'term_getline("", 1) ==# "back"')
  press(`${ctrl('w')}:quit!\r`)
  await until(vim, 'getline(1, "$") ==# ["one", "two"]')
})
