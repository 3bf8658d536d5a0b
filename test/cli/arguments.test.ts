import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { readArguments } from '../../src/cli/arguments.js'
import { scratch, write } from '../support/files.js'
import { root } from '../support/node.js'
import { cli } from './support.js'

const named = (...names: string[]) => names.map((name) => ({ name, line: 0, column: 0 }))

it.for([
  [['a'], { files: named('a'), layout: 'current', wait: false, announce: false }],
  [['--remote', 'a'], { announce: true }],
  [['-s', '--remote', 'a'], { announce: false }],
  [['--REMOTE-wait-tab-silent', 'a'], { layout: 'tab', wait: true, announce: false }],
  [['--servername=a=b', 'a'], { serverName: 'a=b' }],
  [['--remote', '-dash', '-config'], { files: named('-dash', '-config') }],
  [['--', '-c', '+x', '--remote'], { files: named('-c', '+x', '--remote') }],
  [['+', '+3', './+a', '+b', '+/c'], { initial: ['$', '3', 'b', '0;/c'], files: named('./+a') }],
  [['a', '14', '3'], { files: [{ name: 'a', line: 14, column: 3 }] }],
  [['a', '14'], { files: [{ name: 'a', line: 14, column: 0 }] }],
  [['--', 'a', '14', '3'], { files: named('a', '14', '3') }],
  [['a', '14', 'b'], { files: named('a', '14', 'b') }],
  [['a', '1', '2', '3'], { files: named('a', '1', '2', '3') }],
  [['+20<Enter>', 'a'], { initial: ['20'], initialKeys: '' }],
  [['+/x<Space>y<cr>zz', 'a'], { initial: ['0;/x y'], initialKeys: 'zz' }],
  [['+20<CR>zz<CR>:call F()', 'a'], { initialKeys: 'zz<CR>:call F()<CR>' }],
  [['+/<div>', 'a'], { initial: ['0;/<div>'], initialKeys: '' }],
  [['-cc', '-c', '-c', '-cc', '-cc', '--', 'a'], { before: ['-c', '--'], after: ['-cc'] }],
  [['-sdo', 'a', 'b'], { layout: 'hdiff', wait: true, silent: true }],
  [['-d', '-O', 'a', 'b'], { layout: 'diff' }],
  [['--remote-expr', '-1'], { messages: [{ kind: 'expr', text: '-1' }] }],
  [['--timeout', '1.5', 'a'], { timeoutMs: 1500 }],
  [['--timeout=250ms', 'a'], { timeoutMs: 250 }],
  [['--timeout', '0', 'a'], { timeoutMs: Infinity }],
] as const)('reads %j', ([args, expected]) => {
  expect(readArguments(args)).toMatchObject(expected)
})

it('takes a position from a name only when no file has that name', () => {
  const dir = scratch()
  write(dir, 'at:12:30')
  write(dir, 'log:1')
  const read = (name: string) => Object.values(readArguments([join(dir, name)]).files[0])
  expect(read('a:3')).toEqual([join(dir, 'a'), 3, 0])
  expect(read('a:3:7:')).toEqual([join(dir, 'a'), 3, 7])
  expect(read('at:12:30')).toEqual([join(dir, 'at:12:30'), 0, 0])
  expect(read('log:1:20')).toEqual([join(dir, 'log:1'), 20, 0])
})

it.for([
  [[], 'Nothing to do'],
  [['--bogus'], 'Unknown option --bogus'],
  [['--remote', '--servrname', 'X', 'a'], 'Unknown option --servrname'],
  [['--remote'], '--remote needs a file'],
  [['--remote-expr'], '--remote-expr needs a value'],
  [['--json=1', '--serverlist'], 'takes no value'],
  [['+foo'], './+name'],
  [[''], 'cannot be empty'],
  [['-o', '-p', 'a'], 'Choose one'],
  [['-', '--whitespaste'], 'only once'],
  [['-c', '-', '--remote-expr', '-'], 'only once'],
  [['--timeout', 'soon', 'a'], '"soon"'],
  [['--json', 'a'], '--json is for'],
  [['-t', 'a\nb'], 'control character'],
  [['--encoding', 'klingon', '-'], 'Unknown encoding'],
] as const)('refuses %j with status 2 and one line', async ([args, text]) => {
  const { code, stdout, stderr } = await cli(args, { env: { DISPLAY: undefined } })
  expect([code, stdout, stderr]).toEqual([2, '', expect.stringMatching(/^vimbridge: .*\n$/)])
  expect(stderr).toContain(text)
})

it('prints its version, and help for every documented flag, with no display', async () => {
  const env = { DISPLAY: undefined }
  const { version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'))
  expect(await cli(['--version'], { env })).toEqual({ code: 0, stdout: `vimbridge ${version}\n`, stderr: '' })
  const { code, stdout } = await cli(['--help'], { env })
  expect([code, stdout]).toEqual([0, expect.stringContaining('Examples:')])
  const flags = readFileSync(join(root, 'docs/cli.md'), 'utf8').match(/(?<=^\| `)--?[a-z][\w-]*/gim) ?? []
  expect(flags.length).toBeGreaterThan(15)
  expect(flags.filter((flag) => !stdout.includes(flag))).toEqual([])
})
