import { execFileSync } from 'node:child_process'
import { launch } from 'vimbridge'

const vim = await launch()
const args = ['--servername', vim.serverName, '--remote-expr', '6 * 7']
process.stdout.write(execFileSync('node_modules/.bin/vimbridge', args, { env: { ...process.env, ...vim.env } }))
await vim.close()
