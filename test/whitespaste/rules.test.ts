import { describe, expect } from 'vitest'
import { defaultRules, paste, type Rules } from '../../src/whitespaste/index.js'
import { attached, linesOf, stage, test } from './support.js'

const scene = { lines: ['top', 'bottom'], text: ['new'] }
const gaps = (top: number, bottom: number) => [
  'top',
  ...Array(top).fill(''),
  'new',
  ...Array(bottom).fill(''),
  'bottom',
]

describe("the caller's rules", () => {
  test.for<[string, Rules, string[]]>([
    ['a RegExp', { top: [{ targetText: /^TOP$/i, blankLines: 2 }], bottom: [] }, gaps(2, 0)],
    ['a Vim pattern', { top: [], bottom: [{ pastedText: '\\v^<n.w>', blankLines: 1 }] }, gaps(0, 1)],
    ["a Vim pattern, whatever 'ignorecase'", { top: [{ targetText: 'TOP', blankLines: 1 }], bottom: [] }, gaps(0, 0)],
    [
      'line numbers just after the paste',
      {
        top: [{ targetLine: 1, pastedLine: 2, blankLines: 3 }],
        bottom: [{ targetLine: 3, pastedLine: 2, blankLines: 1 }],
      },
      gaps(3, 1),
    ],
    [
      'a filetype, and each part of a dotted one',
      { top: [{ blankLines: 1 }], bottom: [{ blankLines: 1 }], filetypes: { two: { top: [{ blankLines: 2 }] } } },
      gaps(2, 1),
    ],
    ['the defaults, extended', { ...defaultRules, top: [{ blankLines: 1 }, ...defaultRules.top] }, gaps(1, 0)],
  ])('may use %s', async ([, rules, expected], { vim }) => {
    await vim.command('set ignorecase')
    await attached(vim, { rules })
    for (const run of [() => paste(vim, { rules }), () => vim.type('p')]) {
      await stage(vim, { ...scene, filetype: 'one.two' })
      await run()
      expect(await linesOf(vim)).toEqual(expected)
    }
  })

  test.for<[unknown, string]>([
    ['none', "rules must be an object, not 'none'"],
    [{ top: {} }, 'rules.top must be an array'],
    [{ middle: [] }, "rules has the unknown field 'middle'"],
    [{ top: [null] }, 'rules.top[0] must be an object'],
    [{ top: [{ blankLines: 0 }, { target_text: 'x' }] }, "rules.top[1] has the unknown field 'target_text'"],
    [{ bottom: [{ blankLines: -1 }] }, 'rules.bottom[0].blankLines must be a whole number from 0 to 1000, not -1'],
    [{ bottom: [{ compressBlankLines: 0.5 }] }, 'rules.bottom[0].compressBlankLines must be a whole number'],
    [{ top: [{ targetText: 1, blankLines: 0 }] }, 'rules.top[0].targetText must be a pattern'],
    [{ top: [{ targetLine: 1 }] }, 'rules.top[0] must have exactly one of'],
    [{ top: [{ blankLines: 1, compressBlankLines: 1 }] }, 'rules.top[0] must have exactly one of'],
    [{ filetypes: { go: { top: [{ pastedLine: '1' }] } } }, 'rules.filetypes.go.top[0].pastedLine must be'],
    [{ top: [{ pastedText: 'a\\(', blankLines: 0 }] }, 'rules.top[0].pastedText is not a valid Vim pattern: E54'],
  ])('%j is refused by name', async ([rules, message], { vim }) => {
    await stage(vim, scene)
    await expect(paste(vim, { rules: rules as Rules })).rejects.toThrow(message)
    expect(await linesOf(vim)).toEqual(scene.lines)
  })
})

describe("whitespaste.vim's variables", () => {
  const name = 'whitespaste_linewise_definitions'

  test("g: replaces the general rules, and b: the filetype's", async ({ vim }) => {
    await attached(vim)
    const check = async (expected: string[]) => {
      for (const run of [() => paste(vim), () => vim.type('p')]) {
        await stage(vim, { lines: ['end', 'x'], text: ['new'], filetype: 'ruby' })
        await run()
        expect(await linesOf(vim)).toEqual(expected)
      }
    }
    await vim.command(
      `let g:${name} = {'top': [{'blank_lines': 0}], 'bottom': [{'target_text': '^x', 'blank_lines': 2}]}`,
    )
    await check(['end', '', 'new', '', '', 'x'])
    await vim.command(`let b:${name} = {'bottom': [{'pasted_text': '\\<new', 'blank_lines': 1}]}`)
    await check(['end', 'new', '', 'x'])
    await vim.command(`let b:${name}.bottom[0].pasted_text = 'old'`)
    await check(['end', 'new', '', '', 'x'])
  })

  test("the caller's rules win over both", async ({ vim }) => {
    await stage(vim, scene)
    await vim.command([`let g:${name} = {'top': [{'blank_lines': 3}]}`, `let b:${name} = 'malformed'`])
    await paste(vim, { rules: { top: [], bottom: [{ blankLines: 1 }] } })
    expect(await linesOf(vim)).toEqual(gaps(0, 1))
  })

  test.for([
    ['[]', ' must be a Dictionary'],
    [`{'top': [{'blankLines': 1}]}`, ".top[0] has the unknown field 'blankLines'"],
    [`{'top': [{'blank_lines': '1'}]}`, '.top[0].blank_lines must be a whole number'],
    [`{'bottom': [{'target_text': '\\%(', 'blank_lines': 1}]}`, '.bottom[0].target_text is not a valid Vim pattern'],
    [`{'top': [{'target_text': function('len')}]}`, ' may hold only numbers and patterns'],
  ])('%s is refused by name', async ([value, message], { vim }) => {
    await stage(vim, scene)
    await vim.command(`let g:${name} = ${value}`)
    await expect(paste(vim)).rejects.toMatchObject({
      code: 'ERR_VIM_RULE',
      message: expect.stringContaining(`g:${name}${message}`),
    })
    expect(await linesOf(vim)).toEqual(scene.lines)
  })
})
