// Runs one example in a process of its own: node harness.mjs FILE SETUP_FILE RESULT_LINES
//
// It gives the example a new Vim named GVIM, which shows notes.txt, and a client of it as the global `vim`.
import assert from 'node:assert/strict'
import { writeFileSync } from 'node:fs'
import { setTimeout } from 'node:timers/promises'
import { pathToFileURL } from 'node:url'
import { connect, launch } from 'vimbridge'

const [file, setupFile, resultLines] = process.argv.slice(2)
const unreached = new Set(JSON.parse(resultLines))
const POLL_MS = 20
const PATIENCE_MS = 30_000

/** @param {unknown} error */
function fail(error) {
  console.error(error)
  process.exit(1)
}

// What a handler throws becomes a warning.
process.on('warning', fail)
let waitingFor = 'its end'
setTimeout(PATIENCE_MS).then(() => fail(`The example still waits for ${waitingFor}`))

writeFileSync('notes.txt', 'one\ntwo\nthree\n')
const owner = await launch({ serverName: 'GVIM', gui: false, x11: true, args: ['notes.txt'] })
let userIsDone = Promise.resolve()

Object.assign(globalThis, {
  vim: await connect({ serverName: 'GVIM' }),

  /** The example may catch what is thrown here, so a wrong result ends the process. */
  expectResult(line, actual, expected) {
    try {
      assert.deepEqual(actual, expected)
    } catch (error) {
      fail(`Line ${line} has another result. ${error.message}`)
    }
    unreached.delete(line)
  },

  /** For a setup: after their earlier keys, the user presses `keys` once the screen shows `text`. */
  user(text, keys) {
    userIsDone = userIsDone.then(async () => {
      // No text stands for the end of the example's top level, when its handlers are in place.
      if (!text) await ended
      waitingFor = `"${text}" on the screen`
      while (text && !(await owner.screen()).some((row) => row.includes(text))) await setTimeout(POLL_MS)
      waitingFor = 'its end'
      await owner.type(keys, { typed: true }).catch((error) => {
        if (error.code !== 'ERR_VIM_SERVER_GONE') throw error
      })
    })
  },
})

const ended = import(pathToFileURL(setupFile).href).then(() => import(pathToFileURL(file).href))
await ended
await userIsDone
while (unreached.size > 0) {
  waitingFor = `the result in line ${[...unreached].join(', ')}`
  await setTimeout(POLL_MS)
}
await owner.close()
// An example may leave a daemon running. The Vims that it launched end with this process.
process.exit(0)
