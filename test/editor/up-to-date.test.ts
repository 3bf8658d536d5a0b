// A handler finds in its mirror every change that was made before its event.
import { readFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { applyEdits, defineCommand } from '../../src/editor/index.js'
import { numbered } from '../client/buffer/support.js'
import { scratch, write } from '../support/files.js'
import { collector } from '../support/vim.js'
import { desks, ESC, range, sharedDesk } from './support.js'

describe.for(desks)('with real keys in %s', ([, open]) => {
  const desk = sharedDesk(open)

  async function watching(size: number) {
    const { vim } = await desk.start()
    const path = write(scratch(), 'file', `${numbered(size).join('\n')}\n`)
    await vim.command(`set shortmess+=W report=9999 | silent edit ${path}`)
    const buffer = await vim.buffer()
    return { vim, buffer, path, mirror: await buffer.watch() }
  }

  test.for<[string, number, string]>([
    ['a command line', 3, ':1s/line/LINE/ | w\r'],
    ['a macro', 3, ':let @q = "cwLINE\\e:w\\r"\r@q'],
    ['keys that come at once', 3, `cwLINE${ESC}:w\r`],
    ['a change of many lines', 5000, ':%s/line/LINE/ | w\r'],
    ['a reload', 3, ':call writefile(["LINE 1"], @%) | silent e! | w\r'],
  ])('a formatter saves what was changed in %s', async ([, size, keys]) => {
    const { vim, buffer, path, mirror } = await watching(size)
    const format = () => applyEdits(buffer, [{ ...range(1, 0, 2, 0), text: `${mirror.lines[0]};\n` }], mirror)
    const saved = collector<string>()
    await vim.subscribe('BufWritePre', format, { wait: true })
    await vim.subscribe('BufWritePost', () => saved.add(mirror.lines[0]))
    await desk.finish(keys)
    expect([await saved.until(1), readFileSync(path, 'utf8').split('\n')[0]]).toEqual([['LINE 1;'], 'LINE 1;'])
  })

  test('a command sees the change before its key', async () => {
    const { vim, mirror } = await watching(3)
    const seen = collector<string>()
    await defineCommand(vim, 'Look', () => seen.add(mirror.lines[0]), { keys: { n: 'Q' } })
    await desk.finish(':let @q = "xQ"\r@q')
    expect(await seen.until(1)).toEqual(['ine 1'])
  })
})
