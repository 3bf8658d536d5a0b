import { describe, expect, test } from 'vitest'
import { decide, type Gap } from '../../src/whitespaste/decide.js'
import { defaultRules } from '../../src/whitespaste/index.js'
import { concatRules, filetypeRules } from '../../src/whitespaste/rules.js'

const line = (number: number, text: string) => ({ number, text, matches: [] })

/** `blankLines` between two lines, one of them pasted at line 10. */
function gapsBetween(upper: string, lower: string, blankLines: number): { top: Gap; bottom: Gap } {
  return {
    top: { target: line(9 - blankLines, upper), pasted: line(10, lower), blankLines },
    bottom: { pasted: line(10, upper), target: line(11 + blankLines, lower), blankLines },
  }
}

describe('decide', () => {
  test('edits the top of each gap, the lower gap first', () => {
    const rules = { top: [{ blankLines: 3 }], bottom: [{ compressBlankLines: 1 }] }
    expect(decide(gapsBetween('a', 'b', 2), rules)).toEqual([
      { after: 10, change: -1 },
      { after: 7, change: 1 },
    ])
  })

  test('leaves a gap that no rule holds for, or that is small enough', () => {
    const rules = { top: [{ targetText: /a/, pastedText: /x/, blankLines: 0 }], bottom: [{ compressBlankLines: 3 }] }
    expect(decide(gapsBetween('a', 'b', 2), rules)).toEqual([])
  })

  test('gives the same answer each time for a global RegExp', () => {
    const rules = { top: [{ targetText: /a/g, blankLines: 0 }], bottom: [] }
    for (const _ of [1, 2]) expect(decide(gapsBetween('a', 'b', 1), rules)).toEqual([{ after: 8, change: -1 }])
  })
})

describe('the default rules', () => {
  // What becomes of a gap of 0 and of one of 3.
  const NONE = [0, 0]
  const ONE = [1, 1]
  const TWO = [2, 2]
  const AT_MOST_ONE = [0, 1]

  test.for<[string, 'top' | 'bottom' | 'both', string, string, number[]]>([
    ['python', 'both', 'x = 1', 'async def a():', TWO],
    ['python', 'both', 'x = 1', '@cache', TWO],
    ['python', 'both', '@cache', 'def a():', NONE],
    ['python', 'both', '@cache', '@other', NONE],
    ['python', 'both', '    @property', '    def a(self):', NONE],
    ['python', 'both', 'x = 1', 'async with a:', AT_MOST_ONE],
    ['ruby', 'top', 'endé = 1', 'x', AT_MOST_ONE],
    ['html', 'top', '<a href="/x" title="a > b">', 'x', NONE],
    ['html', 'top', '<br />', 'x', AT_MOST_ONE],
    ['eruby.html', 'top', '</p>', 'x', ONE],
    ['constructor', 'both', 'a', 'b', AT_MOST_ONE],
    ['go', 'both', 'var a = 1', 'func b() {', ONE],
    ['go', 'both', '// b does it.', 'func b() {', AT_MOST_ONE],
    ['go', 'both', '}', '// b does it.', ONE],
    ['go', 'top', 'import (', '\t"os"', NONE],
    ['go', 'top', '\tcase 1:', '\t\tb()', NONE],
    ['go', 'bottom', '\t\tb()', '\t} else {', NONE],
    ['rust', 'both', '#[test]', 'fn a() {', NONE],
    ['rust', 'both', '/// Does it.', 'pub fn a() {', NONE],
    ['rust', 'both', '}', '#[derive(Debug)]', ONE],
    ['rust', 'both', '}', 'pub(crate) struct A;', ONE],
    ['rust', 'bottom', '    1,', '];', NONE],
    ['lua', 'top', 'local function a(b)', '  c()', NONE],
    ['lua', 'top', '-- what to do', 'c()', AT_MOST_ONE],
    ['lua', 'both', 'end', 'function M.b()', ONE],
    ['lua', 'bottom', '  c()', 'end)', NONE],
    ['sh', 'top', 'if a; then', '  b', NONE],
    ['zsh', 'top', 'case $a in', '  b)', NONE],
    ['sh', 'top', 'echo what to do', 'b', AT_MOST_ONE],
    ['sh', 'bottom', '  b', 'done < file', NONE],
    ['sh', 'bottom', 'b', 'done=1', AT_MOST_ONE],
    ['markdown', 'both', 'Text.', '## Heading', ONE],
    ['markdown', 'both', '# Heading', 'Text.', ONE],
    ['markdown', 'both', 'Text.', '```js', ONE],
    ['markdown', 'both', '```sh', '# a comment', NONE],
    ['markdown', 'both', '- one', '- two', AT_MOST_ONE],
  ])('%s, %s: between %j and %j', ([filetype, which, upper, lower, expected]) => {
    const rules = concatRules([filetypeRules(defaultRules, filetype), defaultRules])
    for (const side of which === 'both' ? (['top', 'bottom'] as const) : [which]) {
      const only = { top: [], bottom: [], [side]: rules[side] }
      const sizes = [0, 3].map((size) => size + (decide(gapsBetween(upper, lower, size), only)[0]?.change ?? 0))
      expect(sizes, side).toEqual(expected)
    }
  })

  test.for(Object.keys(defaultRules.filetypes))('%s leaves no blank line at either end of a buffer', (filetype) => {
    const rules = concatRules([filetypeRules(defaultRules, filetype), defaultRules])
    for (const text of ['def a():', 'func a() {', '# A', '}', 'endif', '```js']) {
      const top = { target: line(0, ''), pasted: line(2, text), blankLines: 1 }
      const bottom = { target: line(-1, ''), pasted: line(2, text), blankLines: 1 }
      expect(decide({ top, bottom }, rules).map((edit) => edit.change)).toEqual([-1, -1])
    }
  })

  test('cannot be changed in place', () => {
    expect(() => Object.assign(defaultRules.filetypes.ruby?.top?.[0] ?? {}, { blankLines: 9 })).toThrow(/read only/)
  })
})
