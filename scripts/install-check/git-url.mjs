// From git there is no prebuilt addon.
import assert from 'node:assert/strict'
import { join } from 'node:path'
import { checkout, newProject, output, README_OUTPUT, run } from './support.mjs'

export async function checkGitUrl() {
  const project = newProject('git')
  // As where the headers of libxcb are missing: the compiler starts, and fails.
  const install = ['npm', 'install', '--foreground-scripts', `git+file://${checkout}`]
  const { stderr } = await run(project, install, { CXXFLAGS: '-nostdinc' })
  assert.match(stderr, /installed without its native addon.*libxcb1-dev.*npm rebuild vimbridge/s)
  assert.match(await output(project, ['node', 'readme.mjs']), README_OUTPUT)
  assert.match(await output(project, ['node', 'sync.mjs']), /^ERR_VIM_ADDON .*npm rebuild vimbridge/)

  const asMacOS = 'data:text/javascript,Object.defineProperty(process, "platform", { value: "darwin" })'
  const onMacOS = await run(join(project, 'node_modules/vimbridge'), [
    'node',
    '--import',
    asMacOS,
    'scripts/install.mjs',
  ])
  assert.match(onMacOS.stderr, /^vimbridge is installed without its native addon.*\nIt cannot be built on this system/)

  // Unoptimized, which is quicker. The tarball's addon is the optimized one.
  await run(project, ['npm', 'rebuild', 'vimbridge'], { CXXFLAGS: '-O0' })
  assert.equal(await output(project, ['node', 'sync.mjs']), '42\n')
  assert.match(await output(project, ['node', 'readme.mjs']), README_OUTPUT)
}
