// Coverage reads from a script's source which lines can run. This holds that against Vim itself, on Vim's own scripts.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { type CodeBody, outlineOf } from '../../src/coverage/outline.js'
import { functionCounts, parseProfile, scriptCounts } from '../../src/coverage/profile.js'
import { isCountable } from '../../src/coverage/uncounted.js'
import { scratch } from '../support/files.js'
import { launched } from '../support/vim.js'

const linesOf = ({ statements }: CodeBody): number[] => statements.map(({ line }) => line)

test.for(['autoload', 'indent', 'ftplugin'])("the scripts in Vim's %s directory", async (directory, { skip }) => {
  const dump = join(scratch(), 'profile')
  const vim = await launched({ x11: false })
  if (!(await vim.call('has', ['patch-9.0.0000']))) skip('Vim9 script changed until Vim 9.0')
  await vim.command([`profile start ${dump}`, `profile! file */${directory}/*`])
  for (const path of await vim.eval<string[]>(`glob($VIMRUNTIME . '/${directory}/**/*.vim', 1, 1)`)) {
    await vim.command(['enew!', `silent! source ${path}`]).catch(() => {})
  }
  await vim.command('profile dump')

  const wrong: string[] = []
  let checked = 0
  for (const [path, script] of parseProfile(readFileSync(dump, 'utf8'))) {
    const { lines, topLevel, functions } = outlineOf(readFileSync(path, 'utf8'))
    const expectAmong = (found: Iterable<number>, known: number[], what: string) => {
      for (const line of found) {
        checked++
        if (!known.includes(line)) wrong.push(`${path}:${line} ${what}: ${lines[line - 1]}`)
      }
    }
    expectAmong(scriptCounts(script).keys(), linesOf(topLevel), 'ran, but is no statement')
    for (const each of script.functions.filter(({ name }) => !name.startsWith('<lambda>'))) {
      const body = functions.find(({ header }) => each.line >= header.line && each.line <= header.lastLine)
      if (!body) {
        if (!/^\s*exe/.test(lines[each.line - 1] ?? '')) wrong.push(`${path}:${each.line} is no function`)
        continue
      }
      const countable = body.statements.filter((one) => isCountable(one, body)).map(({ line }) => line)
      // As if every row had run.
      const rows = each.rows.replace(/^ {20,}/gm, '    1 0.000000 ')
      const listed = functionCounts({ ...each, calls: 1, rows }, lines, body.header.lastLine)
      expectAmong(countable, [...listed.keys()], 'has no row')
      if (!body.compiled) {
        expect(Math.max(body.header.lastLine, ...listed.keys()), `${path}:${each.line}`).toBeLessThan(body.lastLine)
        continue
      }
      // Compiled code says which lines it counts. It leaves out a block that a constant condition rules out.
      const code = await vim.command(`disassemble profile ${each.name}`).catch(() => '')
      const starts = [...code.matchAll(/PROFILE START line (\d+)/g)].map(([, line]) => Number(line))
      if (starts.length === 0) continue
      const offset = (body.statements[0]?.line ?? 0) - (starts[0] as number)
      const counted = starts.map((line) => line + offset)
      expectAmong(counted, linesOf(body), 'is compiled, but is no statement')
      if (!/\b(?:has|exists_compiled)\(/.test(each.rows)) expectAmong(countable, counted, 'is not compiled')
    }
  }
  console.log(`${directory}: ${checked} lines checked`)
  expect(wrong).toEqual([])
  expect(checked).toBeGreaterThan(3000)
})
