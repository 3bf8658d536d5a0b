// Makes first contact in a blocking call, on the main thread and in workers, which are then ended in mid-call.
import assert from 'node:assert/strict'
import { once } from 'node:events'
import process from 'node:process'
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads'
import { VimClient } from 'vimbridge'

const serverName = isMainThread ? process.argv[2] : workerData
const vim = new VimClient({ serverName })
for (let count = 0; count < 50; count++) assert.equal(vim.sendExprSync('6 * 7'), '42')
assert.equal(await vim.eval('6 * 7'), 42)

if (isMainThread) {
  // Bun 1.3 can crash when it ends any worker, with or without vimbridge.
  for (let count = 0; count < (process.versions.bun ? 0 : 2); count++) {
    const worker = new Worker(new URL(import.meta.url), { workerData: serverName })
    await once(worker, 'message')
    await worker.terminate()
  }
  assert.equal(await vim.eval('1'), 1)
} else {
  parentPort.postMessage('ready')
  for (;;) await vim.eval('1')
}
