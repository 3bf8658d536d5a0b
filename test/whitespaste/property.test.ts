import fc from 'fast-check'
import { expect } from 'vitest'
import { defaultRules, paste } from '../../src/whitespaste/index.js'
import { attached, linesOf, stage, test } from './support.js'

const line = fc.oneof(
  fc.constantFrom('', '', ' ', '\t'),
  fc.constantFrom('a {', '}', 'def a():', '@b', '  end', 'endif', '<p>', '</p>', '# h', 'func f() {', '\u00a0', '\f'),
  fc.string({ unit: 'grapheme', maxLength: 4 }),
)
const lines = fc.array(line, { minLength: 1, maxLength: 10 })

const pastes = fc.record({
  lines,
  text: lines,
  filetype: fc.constantFrom('', ...Object.keys(defaultRules.filetypes)),
  where: fc.constantFrom('after', 'before', 'visual'),
  count: fc.integer({ min: 1, max: 3 }),
  at: fc.nat(),
  selected: fc.nat(),
  byKeys: fc.boolean(),
})

const nonBlank = (all: string[]) => all.filter((each) => /[^ \t]/.test(each))

test('no non-blank line is lost, changed or reordered, and one undo restores the buffer', async ({ vim }) => {
  await attached(vim)
  const property = fc.asyncProperty(pastes, async ({ where, count, at, selected, byKeys, ...scene }) => {
    const first = at % scene.lines.length
    const replaced = where === 'visual' ? 1 + (selected % (scene.lines.length - first)) : 0
    await stage(vim, { ...scene, cursor: first + 1 })
    if (replaced > 0) await vim.type(`V${first + replaced}G`)
    if (byKeys) await vim.type(`${count}${where === 'before' ? 'P' : 'p'}`, { typed: true })
    else await paste(vim, { where, count })

    const pasted = Array<string[]>(count).fill(scene.text).flat()
    const expected = scene.lines.toSpliced(where === 'after' ? first + 1 : first, replaced, ...pasted)
    expect(nonBlank(await linesOf(vim))).toEqual(nonBlank(expected))
    await vim.type('u')
    expect(await linesOf(vim)).toEqual(scene.lines)
  })
  await fc.assert(property, { seed: 20_120_930, numRuns: 200 })
})
