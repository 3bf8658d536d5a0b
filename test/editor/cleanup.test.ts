import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { defineCommand, pick, say, setDiagnostics } from '../../src/editor/index.js'
import { scratch, write } from '../support/files.js'
import { spawnScript } from '../support/node.js'
import { failure } from '../support/vim.js'
import { range, sharedDesk, until } from './support.js'

const desk = sharedDesk()

/** All that the editor's functions can put into Vim. */
const TRACES =
  `[exists(':Go'), maparg('Q', 'n'), prop_list(1), prop_type_list(), sign_getplaced('%', {'group': '*'})[0].signs,
  sign_getdefined(), getloclist(0, {'nr': '$'}).nr, popup_list(), filter(timer_info(), 'v:val.repeat < 0'),
  execute('autocmd CursorMoved,BufEnter')]`.replaceAll('\n', '')

/** For another process. */
const SETUP = `
  const buffer = await vim.buffer()
  await defineCommand(vim, 'Go', () => {}, { wait: true, keys: { n: 'Q' } })
  const found = { start: { line: 1, index: 0 }, end: { line: 1, index: 4 }, message: 'found' }
  await setDiagnostics(buffer, 'lint', [found], await buffer.snapshot())
  await say(vim, 'said', { durationMs: Infinity })
  pick(vim, ['item']).catch(() => {})`

const inChild = (body: string) =>
  spawnScript(`
    import { connect } from 'vimbridge'
    import { defineCommand, pick, say, setDiagnostics } from 'vimbridge/editor'
    const vim = await connect(${JSON.stringify(desk.address)})
    ${body}`)

async function expectNoTraces(setUp: () => Promise<() => unknown>) {
  const { observer } = desk
  await observer.command('nnoremap Q mine')
  const before = await observer.eval(TRACES)
  const end = await setUp()
  await until(observer, 'len(popup_list()) == 3 && exists(":Go") && len(getloclist(0))')
  end()
  await expect.poll(() => observer.eval(TRACES), { interval: 15 }).toEqual(before)
}

test('all goes when the client is closed', async () => {
  const { vim, buffer, snapshot } = await desk.start(['text'])
  await expectNoTraces(async () => {
    await defineCommand(vim, 'Go', () => {}, { wait: true, keys: { n: 'Q' } })
    await setDiagnostics(buffer, 'lint', [{ ...range(1, 0, 1, 4), message: 'found' }], snapshot)
    await say(vim, 'said', { durationMs: Infinity })
    void failure(pick(vim, ['item']))
    return () => vim.close()
  })
})

test('all goes when Node is killed, with no key pressed', async () => {
  await desk.start(['text'])
  await expectNoTraces(async () => {
    const { child } = inChild(SETUP)
    return () => child.kill('SIGKILL')
  })
})

test('diagnostics and a message do not keep Node alive', async () => {
  await desk.start(['text'])
  const { ended } = inChild(SETUP.replace(/.*(defineCommand|pick).*/g, ''))
  expect(await ended).toMatchObject({ code: 0, stderr: '' })
  await until(desk.observer, 'empty(popup_list()) && empty(prop_list(1))')
})

test('a Node that is killed while Vim waits for its command lets the user go on', async () => {
  const { vim } = await desk.start()
  const daemon = inChild(`
    await defineCommand(vim, 'Go', () => process.kill(process.pid, 'SIGKILL'), { wait: true })
    console.log('defined')`)
  await daemon.line()
  const file = write(scratch(), 'a.txt', '')
  await desk.finish(`:Go\riafter\x1b:write! ${file}\r`)
  expect(readFileSync(file, 'utf8')).toBe('after\n')
  await until(vim, '!exists(":Go")')
})
