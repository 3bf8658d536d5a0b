import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { type SubscribeOptions, TimeoutError, type VimClient, type VimEvent } from '../../src/index.js'
import { ctrl, ESC, sharedDesk, until } from '../editor/support.js'
import { scratch, write } from '../support/files.js'
import { spawnScript } from '../support/node.js'
import { collector } from '../support/vim.js'

const desk = sharedDesk()

/** Longer than any test, so that a busy machine cannot make a handler late. */
const PATIENT = { wait: true, vimTimeoutMs: 120_000 }

/** Edits a file that holds `old`. */
async function editing() {
  const { vim } = await desk.start()
  const file = write(scratch(), 'a b.txt', 'old\n')
  await vim.command([`edit! ${await vim.fn.fnameescape(file)}`, 'let v:errmsg = ""'])
  return { vim, file, saved: () => readFileSync(file, 'utf8') }
}

const upperCase = (vim: VimClient) => async (event: VimEvent) =>
  (await vim.buffer(event.buffer)).update((lines) => lines.map((line) => line.toUpperCase()))

/** Gives the errors that are reported for the handler. */
async function beforeSave(vim: VimClient, handler: (event: VimEvent) => unknown, options?: SubscribeOptions) {
  const errors = collector()
  await vim.subscribe('BufWritePre', handler, { ...PATIENT, onError: errors.add, ...options })
  return errors
}

test.each([
  ['in Normal mode', `A new${ESC}:write\rA more${ESC}`],
  ['from Insert mode', `A new${ctrl('O')}:write\r more${ESC}`],
  ['with :silent!', `A new${ESC}:silent! write\rA more${ESC}`],
  ['while the buffer is hidden', `A new${ESC}:enew\r:wall\r:buffer #\rA more${ESC}`],
])('a save %s has what the handler wrote, and the keys typed meanwhile come after it', async (_, keys) => {
  const { vim, saved } = await editing()
  const errors = await beforeSave(vim, upperCase(vim))
  await desk.finish(keys)
  expect([saved(), await vim.fn.getline(1), errors.items]).toEqual(['OLD NEW\n', 'OLD NEW more', []])
})

test('the client that saves can be the one that formats, and the buffer is then not modified', async () => {
  const { vim, saved } = await editing()
  await beforeSave(vim, upperCase(vim))
  await vim.command('write')
  expect([saved(), await vim.eval('&modified')]).toEqual(['OLD\n', 0])
})

test('handlers run one after the other, each with the event, until they are closed', async () => {
  const { vim, file, saved } = await editing()
  const append = async ({ file, value }: VimEvent) => vim.fn.append('$', `${value} ${file}`)
  const first = await vim.subscribe('BufWritePre', append, { ...PATIENT, expr: 'line("$")' })
  await beforeSave(vim, append, { expr: 'line("$")' })
  await beforeSave(vim, upperCase(vim), { pattern: '*.js' })
  await desk.finish(':write\r')
  await first.close()
  await desk.finish(':write\r')
  expect(saved()).toBe(`old\n1 ${file}\n2 ${file}\n3 ${file}\n`)
})

test.each([
  ['throws', () => JSON.parse('{'), { name: 'SyntaxError' }],
  ['rejects', () => Promise.reject(new Error('%s | "x" <CR>')), { message: '%s | "x" <CR>' }],
  ['makes a call that fails in Vim', (vim) => vim.command('nonsense'), { vimCode: 'E492' }],
  ['makes Vim throw', (vim) => vim.command('throw "mine"'), { message: expect.stringContaining('mine') }],
])('a handler that %s is reported, and stops neither the save nor the command after it', async (_, handler, error) => {
  const { vim, saved } = await editing()
  const errors = await beforeSave(vim, () => handler(vim))
  await desk.finish(`A new${ESC}:write | call setline(1, 'next')\r`)
  expect([saved(), await vim.eval('[getline(1), v:errmsg]')]).toEqual(['old new\n', ['next', '']])
  expect(errors.items).toMatchObject([error])
})

test('what a handler returns is not sent to Vim', async () => {
  const { vim } = await editing()
  const errors = await beforeSave(vim, () => Symbol('no value of Vim'))
  await vim.command('write')
  expect(errors.items).toEqual([])
})

test('Vim saves without a handler that is late, and the next save waits again', async () => {
  const { vim, saved } = await editing()
  const errors = await beforeSave(vim, () => new Promise(() => {}), { vimTimeoutMs: 30 })
  await desk.finish(`A new${ESC}:write\rA more${ESC}:write\r`)
  expect([saved(), await vim.eval('v:errmsg')]).toEqual(['old new more\n', ''])
  expect(await errors.until(2)).toEqual([expect.any(TimeoutError), expect.any(TimeoutError)])
})

test('a late handler cannot overwrite what was typed after the save', async () => {
  const { vim, saved } = await editing()
  const [leave, outcomes] = [collector(), collector()]
  const buffer = await vim.buffer()
  const slowly = (lines: string[]) => leave.until(1).then(() => lines.map((line) => line.toUpperCase()))
  await beforeSave(vim, async () => outcomes.add(await buffer.update(slowly)), { vimTimeoutMs: 30 })
  await desk.finish(`:write\rA more${ESC}`)
  leave.add(true)
  await outcomes.until(1)
  expect([saved(), await buffer.getLines()]).toEqual(['old\n', ['OLD MORE']])
})

test('a handler that closes its own client lets the save go on', async () => {
  const { vim, saved } = await editing()
  await beforeSave(vim, () => new Promise(() => vim.close()))
  await desk.finish(`A new${ESC}:write\r`)
  expect(saved()).toBe('old new\n')
})

test('CTRL-C ends the wait, and the text is saved as it is', async () => {
  const { vim, saved } = await editing()
  const calls = collector()
  await beforeSave(vim, () => new Promise(calls.add))
  desk.press(`A new${ESC}:write\r`)
  await calls.until(1)
  desk.press(ctrl('C'))
  // Not by asking Vim, for the CTRL-C could then hit that call.
  await expect.poll(saved, { interval: 2 }).toBe('old new\n')
  await until(desk.observer, '!&modified')
})

test.each([
  ['is killed while Vim waits', "process.kill(process.pid, 'SIGKILL')", PATIENT, undefined],
  ['was killed before', '{}', PATIENT, 'SIGKILL'],
  ['is stopped', '{}', { wait: true, vimTimeoutMs: 30 }, 'SIGSTOP'],
] as const)('a Node that %s does not stop the save', async (_, body, options, signal) => {
  const { vim, saved } = await editing()
  const daemon = spawnScript(`
    import { connect } from 'vimbridge'
    const vim = await connect(${JSON.stringify(desk.address)})
    await vim.subscribe('BufWritePre', () => ${body}, ${JSON.stringify(options)})
    console.log('subscribed')`)
  await daemon.line()
  if (signal) daemon.child.kill(signal)
  await desk.finish(`A new${ESC}:write\r`)
  expect([saved(), await vim.eval('v:errmsg')]).toEqual(['old new\n', ''])
  daemon.child.kill('SIGKILL')
  await until(vim, 'execute("autocmd BufWritePre") !~# "vimbridge"')
})

test('wrong options are named', async () => {
  const { vim } = await desk.start()
  await expect(beforeSave(vim, () => {}, { wait: 'yes' })).rejects.toThrow(/wait must be/)
  await expect(beforeSave(vim, () => {}, { vimTimeoutMs: -1 })).rejects.toThrow(/^vimTimeoutMs must be/)
})
