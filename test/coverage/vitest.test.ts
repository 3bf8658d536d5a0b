// A user's `vitest run --coverage`, from the build.
import { existsSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { vimCoverage } from '../../src/coverage/index.js'
import { tree } from '../support/files.js'
import { root, spawnNode } from '../support/node.js'
import { runProject } from '../vitest/support.js'

const built = (entry: string) => JSON.stringify(join(root, 'dist', entry, 'index.js'))

const testOf = (name: string) => `
  import { twice } from './lib.mjs'
  createTest({ x11: false, plugins: [new URL('.', import.meta.url)] })('a', async ({ vim }) => {
    console.log('profiling:', await vim.eval('v:profiling'))
    await vim.call('mine#${name}', [twice(1)])
  })`

/** Vite would bundle a plain import of a path into the config. */
const configOf = (options: object, config: object) => `
  const { vimCoverage } = await import(String(${built('coverage')}))
  export default { plugins: [vimCoverage(${JSON.stringify(options)})], test: ${JSON.stringify(config)} }`

/** Two test files, each of which calls one of the plugin's three functions. */
function run(options: object, config: object, args: string[], files = {}) {
  const functions = ['One', 'Two', 'Three'].map((name) => `function mine#${name}(n)\n  return a:n\nendfunction\n`)
  return runProject(
    testOf('One'),
    args,
    { VIMBRIDGE_COVERAGE: undefined },
    {
      'vitest.config.mjs': configOf(options, config),
      'b.test.mjs': `import { createTest } from ${built('vitest')}\n${testOf('Two')}`,
      'lib.mjs': 'export const twice = (n) => n * 2\n',
      'autoload/mine.vim': functions.join(''),
      'autoload/unused.vim': '" Never loaded.\nlet s:a = 1\n',
      'test/helper.vim': 'let s:a = 1\n',
      ...files,
    },
  )
}

const timeout = { testTimeout: 60_000 }

test('v8 lists the Vim scripts beside JavaScript in each report, from two workers, and thresholds apply', async () => {
  const coverage = {
    reporter: ['text', 'html', 'lcovonly'],
    thresholds: { lines: 90 },
    include: ['lib.mjs', 'autoload/**'],
  }
  const { code, stdout, stderr, project, leftovers } = await run({}, { ...timeout, coverage }, [
    '--coverage',
    '--maxWorkers=2',
  ])
  expect(stdout).toContain('2 passed')
  expect(stdout).toMatch(/lib\.mjs +\| +100 /)
  expect(stdout).toMatch(/mine\.vim +\| +83\.33 \| +100 \| +66\.66 \| +83\.33 \| 8 /)
  expect(stdout).toMatch(/unused\.vim +\| +0 .*\| 2 /)
  expect(stdout).not.toContain('helper')
  expect([code, stderr.trim(), leftovers]).toEqual([
    1,
    'ERROR: Coverage for lines (75%) does not meet global threshold (90%)',
    [],
  ])
  const report = (name: string) => readFileSync(join(project, 'coverage', name), 'utf8')
  expect(report('lcov.info')).toMatch(
    /SF:autoload\/mine\.vim\n[\s\S]*FNDA:1,mine#Two\nFNDA:0,mine#Three\n[\s\S]*DA:5,1\n/,
  )
  const page = /href="([^"]*autoload)\/index.html"/.exec(report('index.html'))?.[1]
  expect(report(`${page}/mine.vim.html`)).toMatch(/statement not covered" *> *return a:n/)
})

test('so does istanbul, with threads, projects and patterns', async () => {
  const projects = ['a', 'b'].map((name) => ({
    test: { ...timeout, name, include: [`${name}.test.mjs`], pool: 'threads' },
  }))
  const { code, stdout } = await run(
    { include: ['autoload', 'test/*.vim'], exclude: '**/unused.vim' },
    { projects, coverage: { provider: 'istanbul', reporter: 'text' } },
    ['--coverage', '--reporter=dot'],
  )
  expect(stdout).toMatch(/lib\.mjs +\| +100 /)
  expect(stdout).toMatch(/mine\.vim +\| +83\.33 /)
  expect(stdout).toMatch(/helper\.vim +\| +0 /)
  expect([code, stdout.includes('unused')]).toEqual([0, false])
})

test.for([[['--project', 'a']], [['--project', '!b']], [[]]])(
  'projects that are given as paths are covered with %j, and the run says what Vim cannot count',
  async ([filter]) => {
    const configs = ['a', 'b'].map((name) => [
      `${name}/vitest.config.mjs`,
      `export default ${JSON.stringify({ test: { ...timeout, name, include: [`${name}.test.mjs`] } })}`,
    ])
    const { code, stdout, stderr } = await run(
      {},
      { projects: ['a', 'b'], coverage: { reporter: 'text', thresholds: { lines: 90 } } },
      ['--coverage', ...filter],
      {
        ...Object.fromEntries(configs),
        'a/a.test.mjs': "import '../a.test.mjs'",
        'b/b.test.mjs': "import '../b.test.mjs'",
        'autoload/fail.vim': 'function fail#Now()\n  let g:failed = 1\n  throw "now"\nendfunction\n',
      },
    )
    expect(stdout).toContain(filter.length > 0 ? '1 passed' : '2 passed')
    expect(stdout).toMatch(filter.length > 0 ? /mine\.vim +\| +66\.66 / : /mine\.vim +\| +83\.33 /)
    expect(stdout).toContain('1 line that Vim cannot count is left out of the report:\n  autoload/fail.vim: 3\n')
    expect([code, stderr]).toEqual([1, expect.stringContaining('does not meet global threshold (90%)')])
  },
)

test('in watch mode, an edit of a Vim script reruns the tests', async () => {
  const project = tree({
    'vitest.config.mjs': configOf({}, timeout),
    'a.test.mjs': `
      import { createTest } from ${built('vitest')}
      createTest({ x11: false, plugins: [new URL('.', import.meta.url)] })('a', async ({ vim }) => {
        console.log('value:', await vim.eval('g:value'))
      })`,
    'plugin/a.vim': 'let g:value = 1\n',
  })
  symlinkSync(join(root, 'node_modules'), join(project, 'node_modules'))
  const args = ['node_modules/vitest/vitest.mjs', '--watch', '--root', project, '--no-cache', '--reporter=default']
  const { line, child, ended } = spawnNode(args, { NO_COLOR: '1', TMPDIR: tree(), VIMBRIDGE_COVERAGE: undefined })
  const next = async (pattern: RegExp) => {
    for (let text = await line(); ; text = await line()) if (pattern.test(text)) return text
  }
  for (const value of [1, 2]) {
    if (value > 1) writeFileSync(join(project, 'plugin/a.vim'), `let g:value = ${value}\n`)
    expect(await next(/^value:/)).toBe(`value: ${value}`)
    await next(/Waiting for file changes/)
  }
  child.kill()
  await ended
})

test('without --coverage, Vim does not profile', async () => {
  const { code, stdout, project } = await run({}, timeout, ['a.test', '--reporter=default'])
  expect(stdout).toContain('profiling: 0')
  expect([code, existsSync(join(project, 'coverage'))]).toEqual([0, false])
})

test.for([
  [{ include: 1 }, 'include must be an array'],
  [{ exclude: [/a/] }, 'Each pattern of exclude must be a string'],
  [{ includes: [] }, 'did you mean include?'],
  [null, 'options must be an object'],
])('vimCoverage(%j) is refused', ([options, message]) => {
  expect(() => vimCoverage(options as never)).toThrow(message as string)
})
