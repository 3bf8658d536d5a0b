import { promisify } from 'node:util'
import { onTestFinished } from 'vitest'
import x11 from 'x11'
import { collector } from './vim.js'

const STRING = 31
const REPLACE = 0
const APPEND = 2

/** An X client that shares no code with ours. It reads our bytes, and plays servers that misbehave. */
export async function x11Peer(display = process.env.DISPLAY) {
  const connection = await promisify(x11.createClient)({ display })
  const X = connection.client
  X.on('error', () => {})
  onTestFinished(() => X.terminate())
  const root = connection.screen[0].root
  const call = (name, ...args) => promisify(X[name]).call(X, ...args)
  // The package remembers atoms for the whole process, and they differ from one display to the next.
  X.atoms = {}
  const atoms = {}
  for (const name of ['Comm', 'Vim', 'VimRegistry']) atoms[name] = await call('InternAtom', false, name)

  const sync = () => call('GetInputFocus')
  const write = (mode, window, name, bytes) => {
    X.ChangeProperty(mode, window, atoms[name], STRING, 8, Buffer.from(bytes, 'latin1'))
    return sync()
  }
  const read = async (window, name, remove = false) =>
    (await call('GetProperty', remove ? 1 : 0, window, atoms[name], 0, 0, 1 << 24)).data.toString('latin1')

  return {
    sync,
    read,
    append: (window: number, bytes: string) => write(APPEND, window, 'Comm', bytes),
    registry: () => read(root, 'VimRegistry'),
    appendToRegistry: (bytes: string) => write(APPEND, root, 'VimRegistry', bytes),
    async windowOf(name: string) {
      const entries = (await this.registry()).split('\0')
      return Number.parseInt(
        entries.findLast((entry) => entry.endsWith(` ${name}`)),
        16,
      )
    },

    /** Registers a server that does nothing by itself. `reads` has what it found in `Comm` at each wake-up. */
    async fakeServer(name: string, { asleep = false } = {}) {
      const window = X.AllocID()
      X.CreateWindow(window, root, 0, 0, 1, 1, 0, 0, 0, 0, { eventMask: x11.eventMask.PropertyChange })
      await write(REPLACE, window, 'Vim', '9.0\0')
      await this.appendToRegistry(`${window.toString(16)} ${name}\0`)
      const reads = collector<string>()
      const requests = collector<{ script: string; window: number; serial: number }>()
      let sleeping = asleep
      X.on('event', async (event) => {
        if (event.wid !== window || event.atom !== atoms.Comm || event.state !== 0) return
        if (sleeping) {
          sleeping = false
          return
        }
        const bytes = await read(window, 'Comm', true)
        if (bytes) reads.add(bytes)
        for (const [, script, from, serial] of bytes.matchAll(/\0-s ([^\0]*)\0-r (\w+) (\d+)\0/g)) {
          requests.add({ script, window: Number.parseInt(from, 16), serial: Number(serial) })
        }
      })
      return { window, reads, requests }
    },
  }
}

export const replyBytes = (serial: number, result: string) => `\0r\0-E utf-8\0-s ${serial}\0-r ${result}\0`
