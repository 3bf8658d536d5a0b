// Runs the examples against real Vims, on displays and in directories of their own, where no user's Vim can be found.
import { execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import { cpSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { availableParallelism, tmpdir } from 'node:os'
import { basename, dirname, join, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { toJavaScript } from './compile.mjs'

/** @typedef {import('./compile.mjs').Example} Example */
/** @typedef {(env: NodeJS.ProcessEnv, scratch: string) => Promise<string[]>} Task Gives its problems. */

const HARNESS = fileURLToPath(new URL('harness.mjs', import.meta.url))
const VITEST = resolve('node_modules/vitest/vitest.mjs')
const MAX_WORKERS = 4

/** Runs Node, and gives what it printed only if it failed. */
const node = (name, args, options) =>
  new Promise((done) => {
    execFile(process.execPath, args, options, (error, stdout, stderr) =>
      done(error ? [`${name} failed:\n${(stdout + stderr).trim().replace(/^/gm, '    ')}`] : []),
    )
  })

/** @type {(example: Example) => Task} */
const runScript = (example) => (env, scratch) => {
  const { name, file, setup } = example
  const { javascript, resultLines } = toJavaScript(example)
  writeFileSync(`${file}.mjs`, javascript)
  writeFileSync(`${file}.setup.mjs`, setup)
  const args = ['--enable-source-maps', HARNESS, `${file}.mjs`, `${file}.setup.mjs`, JSON.stringify(resultLines)]
  return node(name, args, { env, cwd: scratch })
}

/** Makes a project beside an example's file, with the plugin of examples/plugin. */
function pluginProject(/** @type {string} */ dir, withTests = false) {
  cpSync('examples/plugin', dir, { recursive: true, filter: (path) => withTests || !path.endsWith('.ts') })
  return dir
}

/** @type {(examples: Example[]) => Task} */
const runTests = (examples) => (env) => {
  const cwd = pluginProject(join(dirname(examples[0].file), 'tests'))
  writeFileSync(join(cwd, 'vitest.config.ts'), 'export default { test: { testTimeout: 30_000, isolate: false } }')
  for (const { file, code } of examples) writeFileSync(join(cwd, `${basename(file)}.test.ts`), code)
  return node('The examples that are tests', [VITEST, 'run', '--maxWorkers=1'], { env, cwd })
}

/** @type {(example: Example) => Task} */
const runConfig =
  ({ name, file, code }) =>
  (env) => {
    const cwd = pluginProject(file, true)
    writeFileSync(join(cwd, 'vitest.config.ts'), code)
    return node(name, [VITEST, 'run', '--coverage'], { env, cwd })
  }

/** Takes tasks from the list until it is empty. */
async function work(/** @type {Task[]} */ tasks) {
  const home = mkdtempSync(join(tmpdir(), 'vimbridge-docs-'))
  const xvfb = spawn('Xvfb', ['-displayfd', '1', '-nolisten', 'tcp', '-noreset'], {
    stdio: ['ignore', 'pipe', 'ignore'],
  })
  const exited = once(xvfb, 'exit')
  try {
    const failed = exited.then(() => Promise.reject(new Error('Xvfb ended before it was ready')))
    const [number] = await Promise.race([once(xvfb.stdout, 'data'), failed])
    const { PATH, LANG = 'C.UTF-8' } = process.env
    const env = {
      PATH,
      LANG,
      HOME: home,
      XDG_RUNTIME_DIR: home,
      TMPDIR: home,
      DISPLAY: `:${String(number).trim()}`,
      NO_COLOR: '1',
    }
    const problems = []
    for (let task = tasks.shift(); task; task = tasks.shift()) {
      problems.push(...(await task(env, mkdtempSync(join(home, 'example-')))))
    }
    return problems
  } finally {
    xvfb.kill()
    await exited
    rmSync(home, { recursive: true, force: true })
  }
}

/**
 * An example is a vitest config, a test file or a script, according to what it imports.
 * @param {Example[]} examples
 * @returns {Promise<string[]>} The problems.
 */
export async function runExamples(examples) {
  const configs = examples.filter(({ code }) => code.includes("from 'vitest/config'"))
  const tests = examples.filter(({ code }) => /from '(?:vimbridge\/)?vitest'/.test(code))
  const scripts = examples.filter((example) => !configs.includes(example) && !tests.includes(example))
  const tasks = [...(tests.length > 0 ? [runTests(tests)] : []), ...configs.map(runConfig), ...scripts.map(runScript)]
  const count = Math.min(availableParallelism(), MAX_WORKERS, tasks.length)
  return (await Promise.all(Array.from({ length: count }, () => work(tasks)))).flat()
}
