import { closeSync, mkdtempSync, openSync, readSync, rmSync } from 'node:fs'
import { createServer, type Server } from 'node:net'
import { debug, reportFailure } from '../../debug.js'
import { VimError } from '../../errors.js'
import { addon } from '../addon.js'
import { addSource, removeSource, type Source } from '../block.js'
import { type Endpoint, fdOf } from '../sockets.js'
import { Wire } from './wire.js'

/** A socket's path holds about 100 bytes, of which ours adds 25. Vim must read it alike in any encoding. */
const USABLE_DIRECTORY = /^\/[\w./@+-]{0,70}$/
const LONGEST_GREETING = 100

/** Hexadecimal digits that nobody can guess. Loading `node:crypto` would take longer than opening a channel. */
export function randomWord(bytes: number): string {
  const random = Buffer.alloc(bytes)
  const fd = openSync('/dev/urandom', 'r')
  try {
    readSync(fd, random)
  } finally {
    closeSync(fd)
  }
  return random.toString('hex')
}

/** A new directory that only we can enter. */
function makeDirectory(): string {
  let failure: unknown
  for (const parent of [process.env.TMPDIR || '/tmp', process.env.XDG_RUNTIME_DIR ?? '', '/tmp']) {
    try {
      if (USABLE_DIRECTORY.test(parent)) return mkdtempSync(`${parent}/vimbridge-`)
    } catch (error) {
      failure = error
    }
  }
  throw new VimError(`Cannot make a directory for a socket: ${(failure as Error).message}`, 'ERR_VIM_CHANNEL')
}

const open = new Set<Invitation>()

function withdrawAll(): void {
  for (const invitation of open) invitation.close()
}

/** Takes the connection of the Vim that was invited, its process id, what it has sent since, and its `v:versionlong`. */
export type OnGuest = (wire: Wire, pid: number, rest: Buffer, version: number) => void

/** A socket for one Vim to connect to. It lets in only who says the secret, and is then gone from the disk. */
export class Invitation implements Source {
  readonly fd: number
  readonly path: string
  readonly secret: string = randomWord(16)
  readonly #directory = makeDirectory()
  readonly #server: Server
  readonly #strangers = new Set<Wire>()
  readonly #onGuest: OnGuest

  constructor(onGuest: OnGuest) {
    this.#onGuest = onGuest
    this.path = `${this.#directory}/socket`
    this.#server = createServer({ pauseOnConnect: true }, (socket) => this.#greet(socket))
    this.#server.on('error', reportFailure('listen for Vim'))
    // Exclusive, or a cluster's worker would leave the listening to its primary.
    this.fd = fdOf(this.#server.listen({ path: this.path, exclusive: true }).unref())
    if (open.size === 0) process.on('exit', withdrawAll)
    open.add(this)
    addSource(this)
    if (this.fd >= 0) return
    this.close()
    throw new VimError(`Cannot listen at ${this.path}`, 'ERR_VIM_CHANNEL')
  }

  read(): void {
    const fd = addon().accept(this.fd)
    if (fd >= 0) this.#greet(fd)
  }

  close(): void {
    if (!open.delete(this)) return
    if (open.size === 0) process.off('exit', withdrawAll)
    removeSource(this)
    for (const wire of this.#strangers) wire.close()
    this.#server.close()
    rmSync(this.#directory, { recursive: true, force: true })
  }

  #greet(endpoint: Endpoint): void {
    let said = Buffer.alloc(0)
    const onEnd = (): void => void this.#strangers.delete(wire)
    const onData = (chunk: Buffer): void => {
      said = Buffer.concat([said, chunk])
      const end = said.indexOf('\n')
      if (end < 0 && said.length < LONGEST_GREETING) return
      onEnd()
      const [secret, pid, version] = said.toString('latin1', 0, end).split(' ')
      if (secret === this.secret) {
        this.close()
        this.#onGuest(wire, Number(pid), said.subarray(end + 1), Number(version))
      } else {
        debug('Turned away a connection that did not know the secret')
        wire.close()
      }
    }
    const wire = new Wire(endpoint, { onData, onEnd })
    this.#strangers.add(wire)
  }
}
