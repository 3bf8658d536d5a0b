// The door that plugin.vim opens. Users keep their copy of that file, so its format 1 must be read for good.
import { closeSync, constants, fstatSync, openSync, readSync, writeSync } from 'node:fs'
import { debug, hasCode } from '../../util/debug.js'
import { canMakeFilesIn, type Door, entriesOf, isRunning, isUnusable, uid } from './door.js'

const SUFFIX = '.door'
/** The format, the FIFO's name, Vim's process id, `v:servername` and `$DISPLAY`. A later format may add lines. */
const ENTRY = /^1\n([\w.-]+)\n([1-9]\d{0,8})\n(.*)\n(.*)\n/
const LONGEST_ENTRY = 4096
/**
 * Each knock is padded to a page. The plugin's `cat` passes on many at once, and a full pipe cuts that at the end of a
 * page. Vim would drop half a knock if the rest came late.
 */
const KNOCK_BYTES = 4096

/** Where the plugin puts its doors. After `su`, `$XDG_RUNTIME_DIR` may be another user's directory, or none at all. */
export function pluginDirectory({ VIMBRIDGE_DOORS, XDG_RUNTIME_DIR, TMPDIR } = process.env): string {
  return VIMBRIDGE_DOORS || `${[XDG_RUNTIME_DIR, TMPDIR].find(canMakeFilesIn) ?? '/tmp'}/vimbridge-${uid()}`
}

/** Runs `work` on a file of ours of the right kind. It never waits, as opening a FIFO would. */
function withOwnFile<T>(path: string, kind: 'isFile' | 'isFIFO', work: (fd: number) => T): T | undefined {
  let fd: number | undefined
  try {
    const access = kind === 'isFile' ? constants.O_RDONLY : constants.O_WRONLY
    fd = openSync(path, access | constants.O_NONBLOCK | constants.O_NOFOLLOW)
    const stats = fstatSync(fd)
    return stats[kind]() && stats.uid === uid() ? work(fd) : undefined
  } catch (error) {
    // A FIFO gives ENXIO or EPIPE when nobody reads it, and EAGAIN when it is full.
    if (!isUnusable(error) && !hasCode(error, 'EAGAIN', 'EPIPE')) throw error
    return undefined
  } finally {
    if (fd !== undefined) closeSync(fd)
  }
}

function readDoor(directory: string, file: string): Door | undefined {
  const bytes = Buffer.alloc(LONGEST_ENTRY)
  const text = withOwnFile(`${directory}/${file}`, 'isFile', (fd) => bytes.toString('utf8', 0, readSync(fd, bytes)))
  const [, fifo, pid, serverName = '', display = ''] = ENTRY.exec(text ?? '') ?? []
  if (!fifo) {
    debug('Passed over %s/%s, which is no door', directory, file)
    return undefined
  }
  const path = `${directory}/${fifo}`
  return {
    name: file.slice(0, -SUFFIX.length),
    id: path,
    serverName,
    display,
    pid: Number(pid),
    // What a killed Vim had started can keep the FIFO's reader alive.
    isAlive: () => withOwnFile(path, 'isFIFO', () => isRunning(Number(pid))) === true,
    knock: (expr) => {
      // On Linux a write this small goes into a FIFO whole, or not at all. macOS may take a part if the FIFO is nearly
      // full, which Vim then drops.
      const message = `${JSON.stringify(['expr', expr])}\n`
      const line = Buffer.from(' '.repeat(Math.max(KNOCK_BYTES - Buffer.byteLength(message), 0)) + message)
      return withOwnFile(path, 'isFIFO', (fd) => writeSync(fd, line)) === line.length
    },
  }
}

/** The live doors in a directory. */
export const pluginDoors = (directory: string): Door[] =>
  entriesOf(directory)
    .filter((file) => file.endsWith(SUFFIX))
    .flatMap((file) => readDoor(directory, file) ?? [])
    .filter((door) => door.isAlive())
