// Vim's own socket server as a door. It has had two wire formats, and nothing tells which one a socket speaks. The newer
// goes first: a newer Vim would note an error for the older format, whereas an older Vim closes the connection.
import { lstatSync, readFileSync, type Stats } from 'node:fs'
import { endianness } from 'node:os'
import { basename } from 'node:path'
import { hasCode, reportFailure } from '../../util/debug.js'
import { after } from '../../util/timers.js'
import { connectNow, fdOf, readNow, writeNow } from '../sockets.js'
import { addSource, removeSource, type Source } from '../sources.js'
import { canMakeFilesIn, type Door, entriesOf, isUnusable, uid } from './door.js'

/** How long a connection stays open for a busy Vim, which would drop the request if it found the connection closed. */
const LINGER_MS = 10 * 60_000

/**
 * Where Vims put their sockets: in `$XDG_RUNTIME_DIR`, and in the temporary directory if they were started without that
 * or it is gone. Vim's own client looks in both.
 */
export function socketDirectories({ XDG_RUNTIME_DIR, TMPDIR } = process.env): string[] {
  const temporary = `${canMakeFilesIn(TMPDIR) ? TMPDIR : '/tmp'}/vim-${uid()}`
  return canMakeFilesIn(XDG_RUNTIME_DIR) ? [`${XDG_RUNTIME_DIR}/vim`, temporary] : [temporary]
}

/**
 * Goes before each JSON request. A Vim of the older format would crash on JSON, whose first bytes it takes for a count of
 * fields; this reads as a command with no fields, after which it stops. A newer Vim reads 4096 bytes at a time and
 * ignores what follows a NUL in them, so it sees only a space.
 */
const PREFIX = ' '.padEnd(4096, '\0')

/** From 9.2.0512. */
export const jsonRequest = (expr: string): Buffer =>
  Buffer.from(`${PREFIX}${JSON.stringify({ version: 1, type: 'expr', str: expr })}\n`)

function uint32(value: number): Buffer {
  const bytes = Buffer.alloc(4)
  bytes[`writeUInt32${endianness()}`](value)
  return bytes
}

/** From 9.1.1651 to 9.2.0511. Vim evaluates only for a sender, but does not mind that it cannot send the reply there. */
export function binaryRequest(expr: string): Buffer {
  const field = (letter: string, bytes: Buffer): Buffer[] => [Buffer.from(letter), uint32(bytes.length), bytes]
  const texts = Object.entries({ e: 'utf-8', c: expr, d: '/dev/null' })
  const fields = [...texts.map(([letter, text]) => field(letter, Buffer.from(`${text}\0`))), field('s', uint32(1))]
  const body = Buffer.concat(fields.flat())
  return Buffer.concat([Buffer.from('E'), uint32(fields.length), uint32(body.length), body])
}

/** What became of a request: Vim answered it or took too long, closed the connection without a word, or is not there. */
type PostResult = 'taken' | 'hungUp' | 'nobodyListens'

function resultOf(error: unknown): PostResult {
  if (hasCode(error, 'ECONNRESET')) return 'hungUp'
  return hasCode(error, 'ECONNREFUSED', 'ENOTCONN') ? 'nobodyListens' : 'taken'
}

/**
 * Sends a request on a connection of its own, at once. False if it could not. The answer that counts is Vim's connection
 * to us, so what comes back on this one is not read.
 */
function post(path: string, request: Buffer, onEnd?: (result: PostResult) => void): boolean {
  const socket = connectNow(path)
  socket.unref()
  const end = (result: PostResult): void => {
    if (!open) return
    open = false
    stopLingering()
    removeSource(source)
    socket.destroy()
    onEnd?.(result)
  }
  const source: Source = { fd: fdOf(socket), read: () => readAnswer(source.fd, end) }
  const stopLingering = after(LINGER_MS, () => end('taken'))
  let open = true
  socket.on('data', () => end('taken')).on('end', () => end('hungUp'))
  socket.on('error', (error) => end(resultOf(error)))
  try {
    const written = writeNow(source.fd, request)
    if (written < request.length) socket.write(request.subarray(written))
    addSource(source)
  } catch (error) {
    // Nobody listens, or a stopped Vim has too many connections waiting.
    reportFailure(`knock at ${path}`)(error)
    end('nobodyListens')
  }
  return open
}

/** For a blocking call, during which the socket has no events. */
function readAnswer(fd: number, end: (result: PostResult) => void): void {
  try {
    const answer = readNow(fd)
    if (answer) end(answer.length > 0 ? 'taken' : 'hungUp')
  } catch (error) {
    end(resultOf(error))
  }
}

/**
 * Tells at which paths something listens. Connecting to find out would fill the short queue of a stopped Vim. Undefined
 * on a system that keeps no table of them, as only Linux does.
 */
function listeningTest(): ((path: string) => boolean) | undefined {
  if (process.platform !== 'linux') return undefined
  try {
    const table = readFileSync('/proc/net/unix', 'utf8')
    const paths = new Set([...table.matchAll(/^\S+ \S+ \S+ 00010000 \S+ \S+ +\d+ (.+)$/gm)].map(([, path]) => path))
    return (path) => paths.has(path.replace(/\/+/g, '/')) || paths.has(path)
  } catch (error) {
    // Deno keeps /proc from a program that does not have every permission.
    if (!isUnusable(error) && (error as Error).name !== 'NotCapable') throw error
    return undefined
  }
}

function ourSocket(path: string): Stats | undefined {
  try {
    const stats = lstatSync(path)
    return stats.isSocket() && stats.uid === uid() ? stats : undefined
  } catch (error) {
    if (!isUnusable(error)) throw error
    return undefined
  }
}

const identify = (path: string, stats: Stats | undefined): string => `${path} ${stats?.ino} ${stats?.mtimeMs}`

function socketDoor(path: string, id: string): Door {
  // Without a table, the socket that a killed Vim has left is found out only by a knock.
  let nobodyListened = false
  const onEnd = (result: PostResult, expr: string): void => {
    nobodyListened = result === 'nobodyListens'
    if (result === 'hungUp') post(path, binaryRequest(expr))
  }
  return {
    name: basename(path),
    id,
    serverName: path,
    isAlive: () => identify(path, ourSocket(path)) === id && (listeningTest()?.(path) ?? !nobodyListened),
    knock: (expr) => post(path, jsonRequest(expr), (result) => onEnd(result, expr)),
  }
}

/** The live doors among these paths. */
export function socketDoorsAt(paths: string[]): Door[] {
  const sockets = paths.map((path) => ({ path, stats: ourSocket(path) })).filter(({ stats }) => stats)
  const listens = sockets.length > 0 ? listeningTest() : undefined
  return sockets
    .filter(({ path }) => listens?.(path) ?? true)
    .map(({ path, stats }) => socketDoor(path, identify(path, stats)))
}

/** The live doors of all socket servers. */
export const socketDoors = (): Door[] =>
  socketDoorsAt(socketDirectories().flatMap((directory) => entriesOf(directory).map((name) => `${directory}/${name}`)))
