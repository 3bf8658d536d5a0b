// Installs the last commit as users would, from a tarball and from a git URL, and uses it in an empty project.
import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { delimiter, join, resolve } from 'node:path'
import { examplesIn } from './doc-examples.mjs'

const checkout = process.cwd()
const { version, devDependencies } = JSON.parse(readFileSync('package.json', 'utf8'))
const scratch = mkdtempSync(join(tmpdir(), 'vimbridge-install-'))
// Nothing here may reach the user's display, or this checkout's tools by accident.
const { DISPLAY, WAYLAND_DISPLAY, VIM_SERVERNAME, ...inherited } = process.env
const PATH = (process.env.PATH ?? '')
  .split(delimiter)
  .filter((dir) => !dir.startsWith(checkout))
  .join(delimiter)

/**
 * @param {string} cwd
 * @param {string[]} command
 * @param {Record<string, string>} [env]
 */
function run(cwd, [program = '', ...args], env) {
  try {
    return execFileSync(program, args, {
      cwd,
      env: { ...inherited, PATH, ...env },
      encoding: 'utf8',
      stdio: 'pipe',
      timeout: 900_000,
    })
  } catch (error) {
    const { stdout, stderr } = /** @type {{ stdout: string, stderr: string }} */ (error)
    throw new Error(`${program} ${args.join(' ')} failed in ${cwd}:\n${stdout}${stderr}`)
  }
}

const FILES = {
  'package.json': '{ "private": true, "type": "module" }',
  // It has no types in it, so it runs as it is.
  'readme.mjs': examplesIn('README.md')[0]?.code ?? '',
  'bin.mjs': `
    import { execFileSync } from 'node:child_process'
    import { launch } from 'vimbridge'
    const vim = await launch()
    const args = ['--servername', vim.serverName, '--remote-expr', '6 * 7']
    process.stdout.write(execFileSync('node_modules/.bin/vimbridge', args, { env: { ...process.env, ...vim.env } }))
    await vim.close()`,
  'required.cjs': `console.log(typeof require('vimbridge').connect, typeof require('vimbridge/whitespaste').paste)`,
  'kit.test.js': `
    import { expect } from 'vitest'
    import { test } from 'vimbridge/vitest'
    import { paste } from 'vimbridge/whitespaste'
    test('pastes', async ({ vim }) => {
      await vim.type('ione<Esc>')
      await paste(vim, { text: ['', '', 'two'] })
      expect(await vim.eval('getline(1, "$")')).toEqual(['one', '', 'two'])
    })`,
  'types.ts': `
    import { connect, ExprError, launch } from 'vimbridge'
    import { defaultRules, paste } from 'vimbridge/whitespaste'
    const text: string = await (await connect()).sendExpr('1')
    await paste(await launch(), { text, rules: defaultRules })
    export const code: string | undefined = new ExprError('').vimCode`,
}

/**
 * @param {string} name
 * @param {string[]} install The arguments for npm install.
 */
function tryInProject(name, install) {
  console.log(`installing from the ${name}`)
  const project = join(scratch, name)
  mkdirSync(project)
  for (const [file, text] of Object.entries(FILES)) writeFileSync(join(project, file), text)
  run(project, ['npm', 'install', ...install])

  // Before vitest can bring any @types along.
  const tsc = [
    resolve('node_modules/.bin/tsc'),
    '--strict',
    '--noEmit',
    '--target',
    'es2022',
    '--lib',
    'es2022,dom',
    'types.ts',
  ]
  run(project, [...tsc, '--module', 'nodenext'])
  run(project, [...tsc, '--module', 'esnext', '--moduleResolution', 'bundler'])

  run(project, ['npm', 'install', '--ignore-scripts', `vitest@${devDependencies.vitest}`])
  assert.match(run(project, ['node', 'readme.mjs']), /\S/)
  assert.equal(run(project, ['node_modules/.bin/vimbridge', '--version']).trim().split(' ').at(-1), version)
  assert.equal(run(project, ['node', 'bin.mjs']), '42\n')
  assert.match(run(project, ['npx', 'vitest', 'run'], { NO_COLOR: '1' }), /Tests +1 passed/)
  return project
}

function pack() {
  console.log('packing')
  const clone = join(scratch, 'clone')
  run(scratch, ['git', 'clone', '--quiet', checkout, clone])
  symlinkSync(resolve('node_modules'), join(clone, 'node_modules'))
  run(clone, ['npm', 'pack', '--pack-destination', scratch], { JOBS: 'max' })
  const tarball = join(scratch, `vimbridge-${version}.tgz`)

  const files = run(scratch, ['tar', '-tzf', tarball]).trim().split('\n')
  const expected =
    /^package\/(dist\/.+\.(js|d\.ts)|src\/.+\.(vim|sh)|prebuilds\/.+\.node|native\/.+|docs\/.+|binding\.gyp|package\.json|README\.md|LICENSE)$/
  assert.deepEqual(
    files.filter((file) => !expected.test(file)),
    [],
  )
  run(checkout, ['npx', 'publint', 'run', tarball, '--strict'])
  run(checkout, ['npx', 'attw', tarball, '--profile', 'esm-only'])
  return tarball
}

try {
  const project = tryInProject('tarball', ['--ignore-scripts', pack()])
  const installed = join(project, 'node_modules/vimbridge')
  assert(!readdirSync(installed).includes('build'), 'the tarball was compiled')

  for (const major of [20, 22, 24]) {
    console.log(`running the same binary on Node ${major}`)
    const home = join(scratch, `node-${major}`)
    run(scratch, [
      'npm',
      'install',
      '--prefix',
      home,
      '--ignore-scripts',
      `node-${process.platform}-${process.arch}@${major}`,
    ])
    const node = join(home, `node_modules/node-${process.platform}-${process.arch}/bin/node`)
    assert.match(run(project, [node, '--version']), new RegExp(`^v${major}\\.`))
    assert.match(run(project, [node, 'readme.mjs']), /\S/)
    assert.equal(run(project, [node, 'required.cjs']), 'function function\n')
  }

  console.log('without a matching binary')
  rmSync(join(installed, 'prebuilds'), { recursive: true })
  assert.throws(() => run(project, ['node', 'readme.mjs']), /Cannot load the native addon.*npm rebuild vimbridge/)
  run(project, ['npm', 'rebuild', 'vimbridge'], { JOBS: 'max' })
  assert.match(run(project, ['node', 'readme.mjs']), /\S/)

  tryInProject('git URL', [`git+file://${checkout}`])
  console.log('install: all ways work')
} finally {
  rmSync(scratch, { recursive: true, force: true })
}
