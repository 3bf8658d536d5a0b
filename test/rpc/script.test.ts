import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { coreScript, VimScript } from '../../src/rpc/script.js'
import { root } from '../support/node.js'

test('a script has the core without asking', () => {
  const script = new VimScript('call core#Alive("")')
  expect(script.uses).toEqual([coreScript])
  expect(script.loader).toContain(coreScript.global('Alive'))
})

test('a script that calls one which it does not use is refused, with both names', () => {
  expect(() => new VimScript('call other#Go()').loader).toThrow('has other#Go, but does not use a script named other')
})

test('each function that a script calls is defined in one', () => {
  const src = join(root, 'src')
  const files = readdirSync(src, { recursive: true, encoding: 'utf8' }).filter((file) => file.endsWith('.vim'))
  const code = files.map((file) => readFileSync(join(src, file), 'utf8').replace(/^\s*".*/gm, '')).join('\n')
  const defined = new Set([...code.matchAll(/^(?:function|def) s:(\w+)/gm)].map(([, name]) => name))
  const called = [...code.matchAll(/\b(?:s:|[a-z]+#)([A-Z]\w*)\(/g)].map(([, name]) => name)
  expect(called.length).toBeGreaterThan(100)
  expect(called.filter((name) => !defined.has(name))).toEqual([])
})
