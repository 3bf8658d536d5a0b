// Runs the command line on whichever host runs this. The argument, if there is one, is the Vim to run.
import assert from 'node:assert/strict'
import { execFile } from 'node:child_process'
import { mkdtempSync, readFileSync, writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import process from 'node:process'
import { promisify } from 'node:util'
import { launch } from 'vimbridge'

const vim = await launch({ x11: false, executable: process.argv[2] })
const host = process.versions.deno ? ['run', '--allow-all'] : []

async function vimbridge(...args) {
  const command = [...host, 'node_modules/vimbridge/dist/cli/main.js', '--servername', vim.serverName, ...args]
  return (await promisify(execFile)(process.execPath, command, { env: { ...process.env, ...vim.env } })).stdout
}

const directory = resolve(mkdtempSync('files-'))
const [text, errors, message] = ['a b.txt', 'errors', 'message'].map((name) => join(directory, name))
writeFileSync(text, 'one\ntwo\nthree\n')
writeFileSync(errors, `${text}:3:1: wrong\n`)
const position = () => vim.eval('[expand("%:p"), line("."), col(".")]')

assert.equal(await vimbridge('--remote-expr', '6 * 7'), '42\n')
await vimbridge(`${text}:2:3`)
assert.deepEqual(await position(), [text, 2, 3])
await vimbridge('-q', errors)
assert.deepEqual(await position(), [text, 3, 1])

let onOpen
const opened = new Promise((resolve) => {
  onOpen = resolve
})
const subscription = await vim.subscribe('BufEnter', onOpen, { pattern: 'message' })
const typed = opened.then(() => vim.type('iwritten<Esc>:wq<CR>'))
await Promise.all([vimbridge('--remote-tab-wait', message), typed])
assert.equal(readFileSync(message, 'utf8'), 'written\n')

await subscription.close()
await vim.close()
console.log('done')
