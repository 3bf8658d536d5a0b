// Our own Vim scripts load on every Vim, or the error names the one that does not.
import { readdirSync, readFileSync } from 'node:fs'
import { basename, dirname } from 'node:path'
import { expect, test } from 'vitest'
import { callerOf, VimScript } from '../../src/client/internal.js'
import { root } from '../support/node.js'
import { failure } from '../support/vim.js'
import { over, TRANSPORTS } from './support.js'

const transport = TRANSPORTS.at(-1)
const files = readdirSync(`${root}/src`, { recursive: true, encoding: 'utf8' }).filter((file) => file.endsWith('.vim'))
const textOf = (file: string) => readFileSync(`${root}/src/${file}`, 'utf8')
const withDefs = files.map((file) => ({ file, text: textOf(file) })).filter(({ text }) => /^\s*def!? /m.test(text))

const shared = new VimScript('empty', '').imports

/** The script of a file, with those that it imports. Each goes by its file's name, and the nearest is meant. */
function scriptOf(file: string): VimScript {
  const names = [...textOf(file).matchAll(/g:vimbridge_imports\.(\w+)/g)].map(([, name]) => name)
  const imports = names
    .filter((name) => name !== 'load' && !shared[name])
    .map((name) => {
      const named = files.filter((each) => basename(each) === `${name}.vim`)
      return [name, scriptOf(named.find((each) => dirname(each) === dirname(file)) ?? named[0])]
    })
  return (
    shared[basename(file, '.vim')] ?? new VimScript(basename(file, '.vim'), textOf(file), Object.fromEntries(imports))
  )
}

test('each script that has a :def compiles it when it is loaded', () => {
  expect(withDefs.length).toBeGreaterThan(5)
  expect(withDefs.filter(({ text }) => !/^defcompile$/m.test(text)).map(({ file }) => file)).toEqual([])
})

test('every :def of ours compiles', async () => {
  const { vim } = await over(transport)
  const { scripts } = callerOf(vim).session()
  for (const { file, text } of withDefs) {
    const script = scriptOf(file)
    scripts.load(script)
    await vim.ping()
    if (!scripts.isLoaded(script)) throw await new Promise((resolve) => scripts.explain(script, resolve))
    for (const [, name] of text.matchAll(/^def s:(\w+)/gm)) {
      expect(await vim.command(`disassemble ${scripts.nameOf(script, name)}`), basename(file)).toMatch(/RETURN/)
    }
  }
})

test('a :def that does not compile is an error that names it, each time, and nothing of its script runs', async () => {
  const { vim } = await over(transport)
  const text = 'function s:One()\nlet g:ran = 1\nendfunction\ndef s:Two(): number\nreturn "two"\nenddef\ndefcompile'
  const user = new VimScript('user', 'function s:One()\nendfunction', { faulty: new VimScript('faulty', text) })
  for (const script of [user, user.imports.faulty, user]) {
    expect(await failure(callerOf(vim).callScript(script, 'One', []))).toMatchObject({
      code: 'ERR_VIM_UNSUPPORTED',
      message: expect.stringMatching(/faulty\.vim.*E1012.*_Two/),
    })
  }
  expect(await vim.eval('exists("g:ran")')).toBe(0)
})
