import { readFileSync } from 'node:fs'
import { expect } from 'vitest'
import { paste } from '../../src/whitespaste/index.js'
import { attached, linesOf, type Scene, stage, test } from './support.js'

interface Case extends Scene {
  where: 'before' | 'after'
  count: number
  /** What whitespaste.vim (commit 64b28f4, Vim 9.0) leaves. */
  expected: string[]
}

const cases: Case[] = JSON.parse(readFileSync(new URL('cases.json', import.meta.url), 'utf8'))

test("paste() leaves the plugin's lines in every recorded case", async ({ vim }) => {
  expect(cases).toHaveLength(300)
  for (const each of cases) {
    await stage(vim, each)
    await paste(vim, { where: each.where, count: each.count })
    expect(await linesOf(vim), JSON.stringify(each)).toEqual(each.expected)
  }
})

test("typed keys leave the plugin's lines in every recorded case", async ({ vim }) => {
  await attached(vim)
  for (const each of cases) {
    await stage(vim, each)
    await vim.type(`${each.count > 1 ? each.count : ''}${each.where === 'before' ? 'P' : 'p'}`, { typed: true })
    expect(await linesOf(vim), JSON.stringify(each)).toEqual(each.expected)
  }
})
