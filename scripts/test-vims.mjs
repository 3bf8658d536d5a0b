// Runs the whole suite on the oldest Vim that we promise, and on the newest, beside the newest Neovim.
//
//   npm run test:vims [-- vitest's arguments]
//
// They come from conda-forge, unless $TEST_OLDEST_VIM, $TEST_NEWEST_VIM and $VIMBRIDGE_TEST_NVIM give their paths.
import { execFileSync, spawnSync } from 'node:child_process'
import { resolve } from 'node:path'
import { condaProgram, OLDEST_VIM } from './conda.mjs'

/**
 * @param {string} variable
 * @param {string} spec
 */
async function find(variable, spec) {
  try {
    const path = resolve(process.env[variable] || (await condaProgram(spec)))
    const about = execFileSync(path, ['--version'], { encoding: 'utf8', env: { ...process.env, LC_ALL: 'C' } })
    return { path, version: about.match(/^(VIM - Vi IMproved \S+|Included patches: .*|NVIM \S+)/gm)?.join(', ') }
  } catch (error) {
    console.error(`${error.message}\nTo use a program that you have, set $${variable} to its path.`)
    process.exit(1)
  }
}

const oldest = await find('TEST_OLDEST_VIM', OLDEST_VIM)
const newest = await find('TEST_NEWEST_VIM', 'vim')
const neovim = await find('VIMBRIDGE_TEST_NVIM', 'nvim')

for (const vim of [oldest, newest]) {
  const title = `${vim.version}, beside ${neovim.version}`
  console.log(`\n== ${title}`)
  const env = { ...process.env, TEST_VIM: vim.path, VIMBRIDGE_TEST_NVIM: neovim.path }
  const { status } = spawnSync('vitest', ['run', ...process.argv.slice(2)], { env, stdio: 'inherit' })
  console.log(`${status === 0 ? 'passed' : 'FAILED'}: ${title}`)
  // What failed is then the end of the log.
  if (status !== 0) process.exit(1)
}
