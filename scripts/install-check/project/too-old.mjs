// A Vim that is too old must be refused by its version, and not by a timeout. Arguments: that Vim, and its version.
import assert from 'node:assert/strict'
import { execFileSync, spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { connect, launch } from 'vimbridge'

const [executable, version] = process.argv.slice(2)
const message = new RegExp(`${version}.*8\\.2\\.2632`, 's')

await assert.rejects(launch({ x11: false, executable }), { code: 'ERR_VIM_EXECUTABLE', message })

writeFileSync('plugin.vim', execFileSync('node_modules/.bin/vimbridge', ['--print-plugin']))
const running = spawn(executable, ['--clean', '--not-a-term', '-n', '--cmd', 'source plugin.vim'], {
  env: { ...process.env, TERM: 'xterm' },
  stdio: ['pipe', 'ignore', 'ignore'],
})
try {
  const call = connect({ serverName: 'VIM', wait: true }).then((vim) => vim.eval('1'))
  await assert.rejects(call, { code: 'ERR_VIM_UNSUPPORTED', message })
  assert.match(String(spawnSync('node_modules/.bin/vimbridge', ['--remote-expr', '1']).stderr), message)
} finally {
  running.kill()
  await once(running, 'exit')
}
console.log('done')
