import { expect, it } from 'vitest'
import { describeMachines, desk } from './desk.js'
import { QUIET } from './support.js'

const files = { a: 'text of a\n', b: 'text of b\n' }
const ASK = 'autocmd BufReadPost b let g:answer = confirm("Go on?", "&Yes\\n&No")'
const ASKED = { ...QUIET, stderr: expect.stringMatching(/^(vimbridge: Waiting for the answer to a question.*\n)?$/) }

describeMachines('a terminal Vim', (way) => {
  it('a question while a file opens is seen and answered, and another command waits its turn', async () => {
    const vim = await desk({ way, files, vimrc: [ASK] }).vim()
    const first = vim.remote(['b', '-c', 'let g:then = g:answer'], { notices: true })
    await vim.until(/Go on\?\s+\[Y\]es, \(N\)o/)
    const second = vim.remote(['-o', 'a'], { notices: true })
    for (const { said } of [first, second]) await expect.poll(said).toContain('the answer to a question')
    await vim.type('n')
    expect([(await first).code, (await second).code]).toEqual([0, 0])
    await vim.until(/text of a.*text of b/s)
    expect(await vim.eval('[g:then, mode(1)]')).toEqual([2, 'n'])
  })

  it('the key of an encrypted file may be pasted, after a change of focus', async () => {
    const vim = await desk({
      way,
      files,
      vimrc: ['let &t_BE = "\\e[?2004h"', 'set t_PS=\x1b[200~ t_PE=\x1b[201~', 'execute "set <FocusGained>=\\e[I"'],
    }).vim('a')
    await vim.type(':set key=secret | write c | set key=\r')
    await vim.until(/"c".* written/)
    const ended = vim.remote(['c'])
    await vim.until('Enter encryption key:')
    await vim.type('\x1b[I')
    await vim.paste('secret')
    await vim.type('\r')
    expect(await ended).toEqual(ASKED)
    expect(await vim.eval('[bufname(), getline(1, "$"), mode(1)]')).toEqual(['c', ['text of a'], 'n'])
  })

  it('a suspended Vim is named as the cause, and opens nothing after the failure', async () => {
    const vim = await desk({ way, files }).vim()
    await vim.type('\x1a')
    await vim.until(/Stopped|Suspended/)
    const [failed, killed, patient] = [['--timeout', '2', 'a'], ['-c', 'edit a'], ['b']].map((args) =>
      vim.remote(args, { notices: true }),
    )
    for (const { said } of [killed, patient]) await expect.poll(said).toMatch(/Waiting for \w+ to answer.*suspended/)
    killed.child.kill('SIGINT')
    expect(await failed).toMatchObject({ code: 124, stderr: expect.stringMatching(/Timed out.* to answer\n$/) })
    await killed
    await vim.type('fg\r')
    expect((await patient).code).toBe(0)
    expect(await vim.eval('map(getbufinfo(), "bufname(v:val.bufnr)")')).not.toContain('a')
    await vim.until('text of b')
  })
})

it("a command's question is seen too, and a long message holds nothing up", async () => {
  const vim = await desk({ files, vimrc: ['autocmd BufRead a echomsg repeat("long ", 2000) | echomsg "more"'] }).vim()
  const ended = vim.remote(['a', '-c', 'let g:name = input("Name? ")', '-c', 'echo "1\\n2\\n3"'])
  await vim.until('Name?')
  await vim.type('mine\r')
  expect(await ended).toEqual(ASKED)
  await vim.until(/^text of a/)
  expect(await vim.eval('[g:name, mode(1)]')).toEqual(['mine', 'n'])
})

it('CTRL-C at the question leaves a Vim that opens the next file', async () => {
  const vim = await desk({ files, vimrc: ['autocmd BufReadPost b call input("Sure? ")'] }).vim()
  const ended = vim.remote(['b'])
  await vim.until('Sure?')
  await vim.type('\x03')
  expect(await ended).toMatchObject({ code: 1, stderr: expect.stringContaining('Interrupted in Vim') })
  expect(await vim.remote(['a'])).toEqual(QUIET)
  await vim.until(/^text of a/)
})

it('a busy Vim is named as the cause, and opens nothing after the failure', async () => {
  const vim = await desk({ files }).vim()
  await vim.type(':call setline(1, "busy") | redraw | while !exists("g:go") | sleep 10m | endwhile\r')
  await vim.until(/^busy/)
  const ended = vim.remote(['a'], { notices: true })
  await expect.poll(ended.said).toMatch(/Waiting for \w+ to open the files.*busy/)
  ended.child.kill('SIGINT')
  await ended
  await vim.remote(['-c', 'let g:go = 1'])
  expect(await vim.remote(['b'])).toEqual(QUIET)
  expect(await vim.eval('bufexists("a")')).toBe(0)
})

it('--timeout at a question leaves it to the user, and runs no command after it', async () => {
  const vim = await desk({ files, vimrc: [ASK] }).vim()
  const ended = vim.remote(['--timeout', '2', '--remote-wait', 'b', '-c', 'let g:ran = 1'])
  expect(await ended).toMatchObject({ code: 124, stderr: expect.stringMatching(/Timed out.*a question/) })
  await vim.type('y')
  await vim.until(/^text of b/)
  expect(await vim.eval('[g:answer, exists("g:ran"), exists(":VimbridgeAbort")]')).toEqual([1, 0, 0])
})
