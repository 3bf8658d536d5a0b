import { inspect } from 'node:util'
import { expect, test } from 'vitest'
import { ExprError } from '../../../src/index.js'
import { tree } from '../../support/files.js'
import { failure, keptToX11, launched } from '../../support/vim.js'
import { CALLS, NOT_CALLED, SAMPLES, SETUP } from './calls.js'
import { literal, rejected, signatures } from './checker.js'

const AsyncFunction = (async () => {}).constructor
const nameIn = (call: string) => /(\w+)\(/.exec(call)[1]

test('each function gives, in a real Vim, what its type says', async () => {
  const cwd = tree({ 'a.txt': 'a banana\n', 'b/c': '', tags: 'a\ta.txt\t1;"\tv\n' })
  const vim = await launched({ cwd, gui: false })
  const { fn } = vim
  await vim.command(SETUP)

  const listed = CALLS.map(nameIn)
  const declared = signatures().filter(({ name }) => !NOT_CALLED.test(name))
  const sampled = declared
    .filter(({ name }) => !listed.includes(name))
    .map(({ name, required }) => `${name}(${required.map((each) => SAMPLES[each.name] ?? SAMPLES[each.type])})`)
  const calls = [...CALLS, ...sampled]
  const count = (names: string[], name: string) => names.filter((each) => each === name).length
  const [names, called] = [declared.map(({ name }) => name), [...new Set(calls)].map(nameIn)]
  expect(
    names.filter((name) => count(called, name) < count(names, name)),
    'overloads with no call',
  ).toEqual([])

  const lines: string[] = []
  const failures: string[] = []
  for (const entry of calls) {
    const [, patch, call] = /^([\d.]+ )?(.*)/.exec(entry)
    if (!(await fn.exists(`*${nameIn(call)}`)) || (patch && !(await fn.has(`patch-${patch.trim()}`)))) continue
    try {
      lines.push(`gives(fn.${call})(${literal(await AsyncFunction('fn', `return fn.${call}`)(fn))})`)
    } catch (error) {
      failures.push(`${call}: ${error.message}`)
    }
  }
  expect.soft(failures).toEqual([])
  expect(lines.length).toBeGreaterThan(450)
  expect(rejected(lines)).toEqual([])
})

test('the type checker rejects a wrong call, and a wrong idea of a result', () => {
  const wrong = [
    'fn.getlien(1)',
    'fn.getline()',
    'fn.getline(1, 2, 3)',
    'fn.getline([1])',
    'fn.strlen(null)',
    'fn.setline(1, [1])',
    'fn.getbufinfo({ listed: 1 })',
    "fn.setqflist([{ line: 1 }], 'r')",
    "fn.setqflist([], 'x')",
    "fn.job_start('ls')",
    "gives(fn.getline(1))(['a'])",
    "gives(fn.getline(1, 2))('a')",
    "gives(fn.expand('%', false, true))('a')",
    'gives(fn.getbufinfo())([{ ...{ bufnr: 1 } }])',
    "gives(fn.getpos('.'))([0, 1, 1])",
    "gives(fn.winlayout())(['row', [['leaf', 'a']]])",
    "gives(fn.eval('1'))(undefined)",
    ";(await fn.getreginfo('a')).regtype.length",
  ]
  const right = ['fn.setline(1, ["a"] as const)', 'fn.setqflist(await fn.getqflist())', 'fn.bufnr(undefined)']
  expect([...new Set(rejected([...wrong, ...right]).map(({ line }) => line))]).toEqual(wrong)
})

test('its arguments are data, its errors are those of call, and it is an ordinary object to JavaScript', async () => {
  const vim = await launched({ x11: keptToX11, gui: false })
  const { fn } = vim
  const { setline, getline } = fn
  await setline(1, ['%s | "x" <CR>', "it's"])
  expect(await getline(1, '$')).toEqual(['%s | "x" <CR>', "it's"])
  expect(await getline(2, undefined)).toBe("it's")
  expect(await failure(fn.getline(undefined, 1))).toBeInstanceOf(TypeError)
  expect(await failure(fn.getlien(1))).toSatisfy((error) => error instanceof ExprError && error.vimCode === 'E117')

  expect(await fn).toBe(fn)
  expect(fn.getline).toBe(getline)
  expect([JSON.stringify(fn), String(fn), inspect(fn)]).toEqual(['{}', '[object Object]', '{}'])
  expect(signatures().filter(({ name }) => typeof fn[name] !== 'function')).toEqual([])
})
