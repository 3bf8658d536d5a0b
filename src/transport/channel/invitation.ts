import { closeSync, mkdtempSync, openSync, readSync, rmSync } from 'node:fs'
import { createServer, type Server } from 'node:net'
import { VimError } from '../../errors.js'
import { debug, reportFailure } from '../../util/debug.js'
import { addon } from '../addon.js'
import { HOST } from '../host.js'
import { type Endpoint, fdOf } from '../sockets.js'
import { addSource, removeSource, type Source } from '../sources.js'
import { Wire } from './wire.js'

/**
 * A socket's path has at most 103 bytes on macOS, and we add 25 to the directory. Only plain ASCII will do, because the
 * path goes into Vim script unquoted, and Vim may have any encoding.
 */
const USABLE_DIRECTORY = /^\/[\w./@+-]{0,70}$/
/** The greeting is the first line that Vim sends: the secret, its process id and its version. */
const LONGEST_GREETING = 100

/** Hexadecimal digits that nobody can guess. Loading `node:crypto` would take longer than opening a channel. */
export function randomWord(bytes: number): string {
  const random = Buffer.alloc(bytes)
  // Deno keeps /dev from a program that does not have every permission.
  if (HOST !== 'node') return crypto.getRandomValues(random).toString('hex')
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

const openInvitations = new Set<Invitation>()

function closeAll(): void {
  for (const invitation of openInvitations) invitation.close()
}

/** Takes the connection of the Vim that was invited, its process id, what it has sent since, its `v:versionlong`, and its id for the channel. */
export type OnConnect = (wire: Wire, pid: number, rest: Buffer, version: number, id: number) => void

/** A socket for one Vim to connect to. It accepts only a peer that knows the secret, and is then removed from the disk. */
export class Invitation implements Source {
  readonly fd: number
  readonly path: string
  readonly secret: string = randomWord(16)
  readonly #directory = makeDirectory()
  readonly #server: Server
  readonly #unverified = new Set<Wire>()
  readonly #onConnect: OnConnect

  constructor(onConnect: OnConnect) {
    this.#onConnect = onConnect
    this.path = `${this.#directory}/socket`
    this.#server = createServer({ pauseOnConnect: true }, (socket) => this.#verify(socket))
    this.#server.on('error', reportFailure('listen for Vim'))
    // Without `exclusive`, a worker of node:cluster would have its primary listen, and get no descriptor.
    this.fd = fdOf(this.#server.listen({ path: this.path, exclusive: true }).unref())
    if (openInvitations.size === 0) process.on('exit', closeAll)
    openInvitations.add(this)
    addSource(this)
    if (this.fd >= 0) return
    this.close()
    throw new VimError(`Cannot listen at ${this.path}`, 'ERR_VIM_CHANNEL')
  }

  /** Accepts a connection during a blocking call, when the server has no events. */
  read(): void {
    const fd = addon().accept(this.fd)
    if (fd >= 0) this.#verify(fd)
  }

  close(): void {
    if (!openInvitations.delete(this)) return
    if (openInvitations.size === 0) process.off('exit', closeAll)
    removeSource(this)
    for (const wire of this.#unverified) wire.close()
    this.#server.close()
    rmSync(this.#directory, { recursive: true, force: true })
  }

  #verify(endpoint: Endpoint): void {
    let received = Buffer.alloc(0)
    const onEnd = (): void => void this.#unverified.delete(wire)
    const onData = (chunk: Buffer): void => {
      received = Buffer.concat([received, chunk])
      const end = received.indexOf('\n')
      if (end < 0 && received.length < LONGEST_GREETING) return
      onEnd()
      const [secret, pid, version, id] = received.toString('latin1', 0, end).split(' ')
      if (secret === this.secret) {
        this.close()
        this.#onConnect(wire, Number(pid), received.subarray(end + 1), Number(version), Number(id))
      } else {
        debug('Turned away a connection that did not know the secret')
        wire.close()
      }
    }
    const wire = new Wire(endpoint, { onData, onEnd })
    this.#unverified.add(wire)
  }
}
