// A daemon that checks JavaScript and JSON files as you save them, and puts what it finds in the quickfix list.
// It waits for Vim, and comes back when Vim restarts.
//
// Usage: node check-on-save.mjs [SERVERNAME]
import { execFile } from 'node:child_process'
import { readFile } from 'node:fs/promises'
import { promisify } from 'node:util'
import { connect, ServerGoneError, ServerNotFoundError } from 'vimbridge'

/** @typedef {{ filename: string, lnum: number, text: string }} Problem */

const TITLE = 'check-on-save'

/**
 * @param {string} filename
 * @returns {Promise<Problem[]>}
 */
async function checkJson(filename) {
  const source = (await readFile(filename, 'utf8')).replace(/^\ufeff/, '')
  try {
    JSON.parse(source)
    return []
  } catch (error) {
    const text = String(error)
    const position = Number(/at position (\d+)/.exec(text)?.[1] ?? 0)
    return [{ filename, lnum: source.slice(0, position).split('\n').length, text }]
  }
}

/**
 * @param {string} filename
 * @returns {Promise<Problem[]>}
 */
function checkJavaScript(filename) {
  return promisify(execFile)(process.execPath, ['--check', filename]).then(
    () => [],
    ({ stderr }) => [
      { filename, lnum: Number(/:(\d+)$/m.exec(stderr)?.[1] ?? 1), text: /^\w*Error: .*/m.exec(stderr)?.[0] ?? stderr },
    ],
  )
}

/** @param {import('vimbridge').VimClient} vim */
async function watch(vim) {
  /** @type {Map<string, Problem[]>} */
  const problems = new Map()

  /** @param {string} file */
  async function check(file) {
    problems.set(file, await (file.endsWith('.json') ? checkJson(file) : checkJavaScript(file)))
    // Replace our own list, but push one that the user made onto the stack.
    const { title } = /** @type {{ title: string }} */ (await vim.call('getqflist', [{ title: 1 }]))
    await vim.call('setqflist', [
      [],
      title === TITLE ? 'r' : ' ',
      { title: TITLE, items: [...problems.values()].flat() },
    ])
    console.log(`${file}: ${problems.get(file)?.[0]?.text ?? 'fine'}`)
  }

  // One check at a time, so that a slow one cannot overwrite the result of a later save.
  let checks = Promise.resolve()
  /** @param {import('vimbridge').VimEvent} event */
  const onSave = ({ file }) => {
    checks = checks.then(() => check(file)).catch((error) => console.error(`${file}: ${error.message}`))
  }
  const { closed } = vim
  await vim.subscribe('BufWritePost', onSave, { pattern: '*.js,*.mjs,*.cjs,*.json' })
  console.log(`Watching ${vim.serverName}`)
  await closed
}

const serverName = process.argv[2] ?? 'GVIM'
for (;;) {
  console.log(`Waiting for ${serverName}`)
  const vim = await connect({ serverName, wait: true, timeoutMs: Infinity })
  try {
    await watch(vim)
  } catch (error) {
    if (!(error instanceof ServerGoneError || error instanceof ServerNotFoundError)) throw error
  } finally {
    vim.close()
  }
}
