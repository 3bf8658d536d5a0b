import { describe, expect, test } from 'vitest'
import { applyAllEdits, type BufferEdits } from '../../src/editor/index.js'
import { scratch, write } from '../support/files.js'
import { failure, launched } from '../support/vim.js'
import { desks, ESC, range, sharedDesk, until } from './support.js'

const RENAME = { ...range(1, 2, 1, 5), text: 'néw' }

/** A rename in the current buffer, and in so many files that no window shows. */
async function renameAt(desk: ReturnType<typeof sharedDesk>, count: number) {
  const { vim, buffer } = await desk.start(['é old()', 'end'])
  const [dir, buffers] = [scratch(), [buffer]]
  for (let n = 0; n < count; n++)
    buffers.push(await vim.buffer(await vim.fn.bufadd(write(dir, `${n}`, 'é old()\nend\n'))))
  const changes: BufferEdits[] = await Promise.all(
    buffers.map(async (each) => ({ buffer: each, edits: [RENAME], snapshot: await each.snapshot() })),
  )
  return { vim, changes, texts: () => Promise.all(buffers.map(async (each) => (await each.getLines()).join('/'))) }
}

describe.for(desks)('with real keys in %s', ([, open]) => {
  const desk = sharedDesk(open)
  const rename = (count: number) => renameAt(desk, count)

  test('each buffer gets its edits in an undo step, and the user stays where they are', async () => {
    const { vim, changes, texts } = await rename(2)
    expect(await applyAllEdits(changes)).toEqual({ changed: true })
    expect(await texts()).toEqual(Array(3).fill('é néw()/end'))
    expect(await vim.eval('[bufnr(), winnr("$")]')).toEqual([changes[0].buffer.number, 1])
    await desk.finish(`u:buffer ${changes[2].buffer.number}\ru`)
    expect(await texts()).toEqual(['é old()/end', 'é néw()/end', 'é old()/end'])
  })

  test('a user who types meanwhile loses no key', async () => {
    const { vim, changes, texts } = await rename(20)
    desk.press('Aa')
    await until(vim, 'getline(1) =~# "a$"')
    let count = 1
    const typist = setInterval(() => count < 30 && desk.press(++count ? 'a' : ''), 3)
    await applyAllEdits(changes).finally(() => clearInterval(typist))
    await desk.finish(`b${ESC}`)
    expect(await texts()).toEqual([`é néw()${'a'.repeat(count)}b/end`, ...Array(20).fill('é néw()/end')])
  })

  test.for([
    [
      'has changed there',
      'call setbufline(N, 1, "other")',
      { code: 'ERR_VIM_CHANGED', message: /changes\[2\]\.edits\[0\]/ },
    ],
    ['is not modifiable', 'call setbufvar(N, "&modifiable", 0)', { vimCode: 'E21', message: /buffer \d/ }],
    ['is gone', 'bwipeout N', { code: 'ERR_VIM_NO_BUFFER', message: /no buffer/ }],
  ] as const)('no buffer is changed if the last %s', async ([, command, { message, ...expected }]) => {
    const { vim, changes } = await rename(2)
    await vim.command(command.replace('N', `${changes[2].buffer.number}`))
    expect(await failure(applyAllEdits(changes))).toMatchObject({
      ...expected,
      message: expect.stringMatching(message),
    })
    for (const { buffer, snapshot } of changes.slice(0, 2)) expect(await buffer.snapshot()).toEqual(snapshot)
  })

  test('all buffers wait while one must', async () => {
    const { vim, changes, texts } = await rename(1)
    desk.press('d')
    await until(vim, 'mode(1) ==# "no"')
    await expect(applyAllEdits(changes.toReversed(), { timeoutMs: 150 })).rejects.toMatchObject({
      code: 'ERR_VIM_TIMEOUT',
    })
    expect(await texts()).toEqual(Array(2).fill('é old()/end'))
    const applied = applyAllEdits(changes)
    desk.press('l')
    await applied
    expect(await texts()).toEqual([' néw()/end', 'é néw()/end'])
  })

  test('a buffer may come twice, or have nothing to change', async () => {
    const { changes, texts } = await rename(1)
    const same = { ...changes[1], edits: [{ ...RENAME, text: 'old' }] }
    expect([await applyAllEdits([]), await applyAllEdits([same])]).toEqual(Array(2).fill({ changed: false }))
    await expect(applyAllEdits([changes[0], changes[0]])).rejects.toMatchObject({ code: 'ERR_VIM_RANGE' })
    await applyAllEdits([{ ...changes[0], edits: [{ ...range(2, 0, 2, 3), text: 'END' }] }, same, changes[0]])
    expect(await texts()).toEqual(['é néw()/END', 'é old()/end'])
    expect(await same.buffer.snapshot()).toEqual(same.snapshot)
  })

  test('wrong arguments are named', async () => {
    const [change] = (await rename(0)).changes
    const foreign = await (await launched({ x11: false })).buffer()
    for (const [given, message] of [
      [change, 'changes must be an array'],
      [[change, null], 'changes[1].buffer must be a buffer'],
      [[{ ...change, edits: RENAME }], 'changes[0].edits must be an array'],
      [[{ ...change, snapshot: undefined }], 'changes[0].snapshot must be'],
      [[{ ...change, edits: [range(1, 0, 1, 0)] }], 'changes[0].edits[0].text must be a string'],
      [[change, { ...change, buffer: foreign }], 'changes[1].buffer must be of the same Vim'],
    ]) {
      expect(await failure(applyAllEdits(given))).toMatchObject({
        name: 'TypeError',
        message: expect.stringContaining(message),
      })
    }
  })
})
