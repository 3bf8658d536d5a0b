import fc from 'fast-check'
import { expect, test } from 'vitest'
import { type Hunk, loadDiff } from '../../../src/client/buffer/diff.js'
import { Revision } from '../../../src/client/buffer/revision.js'
import { numbered } from './support.js'

const diff = await loadDiff()

/** How many lines the hunks keep. It fails unless they are in order, and those lines are the same. */
function kept(before: string[], after: string[], hunks: readonly Hunk[]): number {
  const rebuilt: string[][] = []
  let at = 0
  for (const { start, end, newStart, newEnd } of hunks) {
    if (start < at) throw new Error('The hunks are out of order')
    rebuilt.push(before.slice(at, start), after.slice(newStart, newEnd))
    at = end
  }
  expect([...rebuilt.flat(), ...before.slice(at)]).toEqual(after)
  return hunks.reduce((sum, { start, end }) => sum - (end - start), before.length)
}

function longestCommon(a: string[], b: string[]): number {
  let row = Array(b.length + 1).fill(0)
  for (const item of a) {
    const next = [0]
    for (const [j, other] of b.entries()) next.push(item === other ? row[j] + 1 : Math.max(row[j + 1], next[j]))
    row = next
  }
  return row[b.length]
}

test('a diff keeps as many lines as can be kept, and so does a revision', () => {
  const text = fc.array(fc.constantFrom('', 'a', 'A;', 'b', ' b', 'c', '}'), { maxLength: 30, size: 'max' })
  const property = fc.property(text, text, (before, after) => {
    for (const hunks of [diff(before, after), new Revision(diff, before, after).hunks]) {
      expect(kept(before, after, hunks)).toBe(longestCommon(before, after))
    }
  })
  fc.assert(property, { seed: 1, numRuns: 300 })
})

test('thousands of scattered changes keep every other line', () => {
  const before = numbered(5000).flatMap((line) => [line, '', `old ${line}`, '}'])
  const after = before.flatMap((line) => (line.startsWith('old') ? ['new', '}', ''] : [line]))
  expect(kept(before, after, diff(before, after))).toBe(15_000)
})

test('so do those in a text where no line is unique', () => {
  const before = fc.sample(fc.constantFrom(...'abcdefgh'), { seed: 2, numRuns: 20_000 })
  const after = before.filter((_, at) => at > 10_000 || at % 10 > 0)
  expect(kept(before, after, diff(before, after))).toBe(after.length)
})

test('the work on unlike texts grows with their length, not with its square', () => {
  const reads = (size: number) => {
    let count = 0
    const counted = (lines: string[]) =>
      new Proxy(lines, {
        get(target, key) {
          count++
          return target[key]
        },
      })
    const [before, after] = [numbered(size), numbered(size).reverse()]
    expect(kept(before, after, diff(counted(before), counted(after)))).toBe(1)
    return count
  }
  expect(reads(20_000)).toBeLessThan(11 * reads(2000))
})

/** Follows the `|` in a text, whose lines are parted by `/`. */
function follow(before: string, after: string, typing: boolean): string {
  const marked = before.split('/')
  const line = marked.findIndex((each) => each.includes('|'))
  const point = { line, column: [...marked[line]].indexOf('|') }
  const lines = after.split('/')
  const to = new Revision(diff, before.replace('|', '').split('/'), lines).follow(point, typing)
  return lines.with(to.line, [...lines[to.line]].toSpliced(to.column, 0, '|').join('')).join('/')
}

test.for([
  ['f(a,b|)', '  f(a, b|);'],
  ['ab|', 'ab|;'],
  ['  |call()', '    |call()'],
  ['|', '    |'],
  ['Xa|Ab', 'XA|AB'],
  ['😀 é|x', '// 😀 é|x'],
  ['İİ a|b', '  İİ a|b'],
  ['typed|', 'other words|'],
  ['one/two|/three', 'zero/ONE/ two|/THREE'],
  ['f(/a|,/b)', 'f(a|, b)'],
  ['b|/a/c', 'a/c/b|'],
  ['a//b|//c', 'A//x//B|//C'],
])('an insertion point at %s goes to %s', ([before, after]) => {
  expect(follow(before, after.replace('|', ''), true)).toBe(after)
})

test.for([
  ['f(a,|b)', 'f(a, |b)'],
  ['|call()', '\t|call()'],
  ['a/|/b', 'a/|text/b'],
  ['ab|cdef', 'uv|wxyz'],
  ['a/|b/c', 'a/|c'],
])('a cursor at %s goes to %s', ([before, after]) => {
  expect(follow(before, after.replace('|', ''), false)).toBe(after)
})
