// From the first contact with a Vim to the end of the client, or of that Vim.
import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { callerOf, VimScript } from '../../src/client/internal.js'
import { ServerNotFoundError } from '../../src/index.js'
import { scratch } from '../support/files.js'
import { root, spawnScript } from '../support/node.js'
import { found } from '../support/plain.js'
import { failure, launched, uniqueName } from '../support/vim.js'
import { optionsFor, over, reach, TRANSPORTS, until, untouched } from './support.js'

const OUR_AUTOCOMMANDS = String.raw`count(execute('autocmd'), "\nvimbridge")`

describe.for(TRANSPORTS)('over %s', (transport) => {
  test("first contact does not make the user's next Insert command pause", async () => {
    const log = join(scratch(), 'log')
    const { name, press, drawn } = await untouched(undefined, ['--cmd', `call ch_logfile('${log}', 'w')`])
    press(':call setline(1, toupper("text"))\r')
    await expect.poll(drawn, { interval: 2 }).toContain('TEXT')
    press('l')
    await expect.poll(() => readFileSync(log, 'latin1'), { interval: 2 }).toContain('raw key input: "l"')
    const vim = await found({ serverName: name, ...optionsFor(transport) })
    await reach(vim, transport)
    await vim.subscribe('User', () => {})
    await (await vim.buffer()).getLines()
    press('A')
    await until(vim, 'mode() ==# "i"')
    // Vim logs each time that it sleeps to let a message be read.
    expect(readFileSync(log, 'latin1')).not.toMatch(/: ui_delay\(\d{4}\)/)
  })

  test('a script that Vim cannot load is named as the cause, and is sent again', async () => {
    const { vim } = await over(transport)
    await failure(callerOf(vim).callScript(new VimScript('earlier', 'nosuchcommand'), 'One', []))
    const script = new VimScript('broken', 'call g:Ready()\nfunction! s:One()\nreturn 1\nendfunction')
    const call = () => callerOf(vim).callScript(script, 'One', [])
    expect(await failure(call())).toMatchObject({
      code: 'ERR_VIM_UNSUPPORTED',
      message: expect.stringMatching(/E117.*Ready/),
    })
    await vim.command('function Ready()\nendfunction')
    expect(await call()).toBe(1)
  })

  test('what a killed Node had set up goes, with no further event', async () => {
    const { name, vim } = await over(transport)
    const daemon = spawnScript(`
      import { connect } from 'vimbridge'
      const vim = await connect({ serverName: '${name}', transport: '${optionsFor(transport).transport}' })
      await vim.subscribe('BufWritePost', () => {})
      await (await vim.buffer()).watch(() => {})
      await vim.define('Mine', () => 1)
      console.log(vim.transport)`)
    expect(await daemon.line()).toBe(transport)
    expect(await vim.eval(OUR_AUTOCOMMANDS)).toBeGreaterThan(1)
    daemon.child.kill('SIGKILL')
    await until(vim, `${OUR_AUTOCOMMANDS} == 0 && !exists('*Mine')`)
    await until(vim, 'empty(timer_info())')
    expect(await vim.eval('v:errmsg')).toBe('')
  })

  test('after a SIGINT to an idle Vim, calls work again once the user has typed', async () => {
    const { vim, child, press } = await over(transport)
    const kinds = [
      (options) => vim.eval('1', options),
      (options) => vim.command('echo 1', options).then(Number),
      (options) => vim.sendExpr('1', options).then(Number),
      (options) => vim.batch([['abs', [1]]], options).then(([one]) => one),
      (options) => vim.sendKeys2('', '1', options).then(Number),
    ]
    for (const kind of kinds) {
      child.kill('SIGINT')
      for (let call = 0; call < 12; call++) {
        const result = await kind({ timeoutMs: 20 }).catch((error) => error.message)
        expect(String(result)).toMatch(/^1$|Interrupt|Nothing came/)
      }
      press('\x1b')
      for (const other of kinds) await expect.poll(() => other({ timeoutMs: 2000 }), { interval: 2 }).toBe(1)
    }
  })

  test('once its Vim has ended, a client waits for that very name', async () => {
    const name = uniqueName()
    const { vim, kill } = await over(transport, name)
    const other = await over(transport, `${name}1`)
    await kill()
    await expect
      .poll(() => failure(vim.call('setline', [1, 'lost'])), { interval: 2 })
      .toBeInstanceOf(ServerNotFoundError)
    expect(await other.vim.call('getline', [1])).toBe('')
    const { child } = await untouched(name)
    await expect.poll(() => vim.eval('getpid()'), { interval: 2 }).toBe(child.pid)
  })

  test('the 700th subscription runs as many lines of Vim script as the second', async () => {
    const { vim } = await over(transport)
    const log = join(scratch(), 'log')
    const work = async () => {
      writeFileSync(log, '')
      await vim.command(`set verbosefile=${log} verbose=15`)
      await vim.subscribe('User', () => {})
      await vim.command('set verbose=0 verbosefile=')
      return readFileSync(log, 'latin1').length
    }
    // The log also has the timers that happen to fire, so take the least of several.
    const least = async () => Math.min(await work(), await work(), await work(), await work(), await work())
    await vim.subscribe('User', () => {})
    const second = await least()
    await Promise.all(Array.from({ length: 697 }, () => vim.subscribe('User', () => {})))
    expect(second).toBeGreaterThan(500)
    expect(await least()).toBeLessThan(second * 1.5)
  })

  test('two versions of vimbridge share a Vim', async () => {
    const { name, vim } = await over(transport)
    // The other version's scripts add 1000 to a Number.
    const other = scratch()
    for (const part of ['dist', 'build/Release', 'package.json']) {
      cpSync(join(root, part), join(other, part), { recursive: true })
    }
    let changed = 0
    for (const file of readdirSync(`${other}/dist`, { recursive: true, encoding: 'utf8' })) {
      if (!/\.c?js$/.test(file)) continue
      const text = readFileSync(`${other}/dist/${file}`, 'utf8')
      const theirs = text.replace(/(value > 0(?:\\n|\s)+return )value/, '$1value + 1000')
      changed += Number(theirs !== text)
      writeFileSync(`${other}/dist/${file}`, theirs)
    }
    expect(changed).toBeGreaterThan(0)
    const daemon = spawnScript(`
      import { connect } from '${other}/dist/index.js'
      const vim = await connect({ serverName: '${name}', transport: '${optionsFor(transport).transport}' })
      await vim.define('Theirs', () => 'theirs')
      await vim.subscribe('User', ({ match }) => console.log(match))
      console.log(await vim.eval('1'))`)
    expect(await daemon.line()).toBe('1001')
    expect([await vim.eval('1'), await vim.call('Theirs')]).toEqual([1, 'theirs'])
    await vim.command('doautocmd User Hello')
    expect(await daemon.line()).toBe('Hello')
  })
})

test('Vim sources our scripts as they are, and can compile each of their functions', async () => {
  const vim = await launched({ x11: false })
  const { attach } = await import('../../src/whitespaste/index.js')
  const { say } = await import('../../src/editor/index.js')
  await Promise.all([attach(vim), say(vim, 'x'), vim.type('x', { typed: true }), vim.define('F', () => 0)])
  await (await vim.buffer()).watch(() => {})
  const paths = (await vim.command('scriptnames')).match(/\S+-vimbridge-[\w-]+\.vim/g) as string[]
  const sources = readdirSync(`${root}/src`, { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.vim'))
    .map((file) => readFileSync(`${root}/src/${file}`, 'utf8').trimEnd())
  expect(paths.length).toBeGreaterThan(15)
  for (const path of paths) expect(sources, path).toContain(readFileSync(path, 'utf8').trimEnd())
  const compiled = (await vim.command('def')).match(/(?<=^def )<SNR>\w+/gm) as string[]
  expect(compiled.length).toBeGreaterThan(50)
  for (const name of compiled) await vim.command(`disassemble ${name}`)
})
