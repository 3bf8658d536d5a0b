import { expect, test } from 'vitest'
import { traitsOfCall } from '../../src/rpc/traits.js'

test.for<[string, unknown[]]>([
  ['Split', []],
  ['plugin#split', []],
  ['<SNR>1_split', []],
  ['call', ['Split', []]],
  ['map', [[1], 'Split()']],
  ['term_start', ['sh']],
  ['eval', ['1 + Split ()']],
  ['eval', ['g:functions.split()']],
  ['eval', ['functions[0]()']],
  ['eval', ['1->Split()']],
  ['eval', [`len("${'x'.repeat(2000)}") + Split()`]],
  ['execute', ['split']],
  ['execute', [['/x', 'split']]],
  ['execute', ['normal! \x17s']],
])('%s(%j) may open a window, and is shielded', ([name, args]) => {
  expect(traitsOfCall(name, args).shielded).toBe(true)
})

test.for<[string, unknown[]]>([
  ['setline', [1, 'execute("split")']],
  ['eval', ['line("$") + 1']],
])('%s(%j) is quick, and needs no shield', ([name, args]) => {
  expect(traitsOfCall(name, args)).toMatchObject({ slow: false, shielded: false })
})
