import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { atTerminal, ESC, until } from '../client/buffer/keyboard.js'
import { scratch, write } from '../support/files.js'
import { spawnNode } from '../support/node.js'

/** Says that it has read the text, and waits for leave to go on. Then it adds a header, and a blank after each comma. */
const FORMATTER = `
  text=$(cat); touch "$0/started"
  until test -e "$0/go"; do test -d "$0" || exit; sleep 0.01; done
  case $text in *'?'*) echo 'syntax error' >&2; exit 1; esac
  echo '# header'; echo "$text" | sed '/^# header/d; s/, */, /g'`

async function start(updatetime: number, formatter = FORMATTER) {
  const { vim, press, close } = await atTerminal()
  onTestFinished(close)
  const dir = scratch()
  const file = join(dir, 'a.txt')
  await vim.command([`set updatetime=${updatetime}`, `edit ${file}`])
  const buffer = await vim.buffer()
  const daemon = spawnNode(['examples/format-on-idle.mjs', `${vim.serverName}`, '*.txt', 'sh', '-c', formatter, dir])
  expect(await daemon.line()).toBe(`Formatting *.txt in ${vim.serverName}`)
  return { vim, press, dir, file, buffer, daemon }
}

test('the format daemon keeps what is typed while it works, and leaves an undo and broken text alone', async () => {
  const { vim, press, dir, file, buffer, daemon } = await start(20)
  press(`ia,b${ESC}`)
  await until(vim, `filereadable('${dir}/started')`)
  press('A,c')
  await until(vim, 'getline(1) ==# "a,b,c"')
  write(dir, 'go', '')
  expect(await daemon.line()).toBe(`${file}: formatted`)
  // No pause until the next change. A second round of formatting could otherwise overtake the undo below.
  await vim.command('set updatetime=100000')
  press(`d${ESC}`)
  await until(vim, 'mode() ==# "n"')
  expect(await buffer.getLines()).toEqual(['# header', 'a, b, cd'])

  press(`A,e${ESC}:set updatetime=20\r`)
  expect(await daemon.line()).toBe(`${file}: formatted`)
  await vim.command('autocmd CursorHold * let g:idle_at = getline(2)')
  press('u')
  await until(vim, 'get(g:, "idle_at", "") ==# "a, b, cd,e"')

  press(`A?${ESC}`)
  expect(await daemon.line()).toMatch(/syntax error/)
  expect(await buffer.getLines()).toEqual(['# header', 'a, b, cd,e?'])
})

test('an undo while the formatter runs is left alone', async () => {
  const { vim, press, dir, buffer, daemon } = await start(100_000)
  press(`ia,b${ESC}A,c${ESC}:doautocmd CursorHold\r`)
  await until(vim, `filereadable('${dir}/started')`)
  press('u')
  await until(vim, 'getline(1) ==# "a,b"')
  write(dir, 'go', '')
  // The daemon takes one pause at a time, so it has finished with the first when it complains of this one.
  press(`:split ${dir}/b.txt\ri?${ESC}:doautocmd CursorHold\r`)
  expect(await daemon.line()).toMatch(/b\.txt: .*syntax error/)
  expect(await buffer.getLines()).toEqual(['a,b'])
})

test('it formats a range and a save, and ends with its Vim', async () => {
  const { vim, press, dir, file, buffer, daemon } = await start(100_000)
  write(dir, 'go', '')
  press(`i# header\r${ESC}`)
  press(`ccf,g\rh,i${ESC}:2Format\r`)
  await until(vim, 'getline(3) ==# "f, g"')
  expect(await buffer.getLines(3)).toEqual(['f, g', 'h,i'])
  press(':write\r')
  await expect.poll(() => existsSync(file) && readFileSync(file, 'utf8')).toBe('# header\nf, g\nh, i\n')

  press(':qall!\r')
  expect(await daemon.ended).toMatchObject({ code: 0, stderr: '' })
})

test("a formatter's CRLF is a line break", async () => {
  const { press, file } = await start(100_000, `sed 's/,/, /; s/$/\\r/'`)
  press(`ia,b\rc${ESC}:set fileformat=dos\r:write\r`)
  await expect.poll(() => existsSync(file) && readFileSync(file, 'utf8')).toBe('a, b\r\nc\r\n')
})
