import { once } from 'node:events'
import { closeSync, constants, openSync } from 'node:fs'
import { connect, createServer, type Socket } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { hasCode, reportFailure } from '../util/debug.js'

/** macOS and the BSDs lock a file as they open it with this flag, which Node passes on but does not name. */
const O_EXLOCK = 0x20
const HAS_O_EXLOCK = /^(?:darwin|\w+bsd)$/.test(process.platform)
const RETRY_MS = 50

/**
 * Takes a lock that this user's processes share, and gives its release. It also ends with its holder. Where the system
 * refuses, nothing is locked.
 */
export function lock(key: string, signal: AbortSignal | undefined): Promise<() => void> {
  return (HAS_O_EXLOCK ? lockFile : lockSocket)(`vimbridge ${process.getuid?.()} ${key}`, signal)
}

async function lockFile(name: string, signal: AbortSignal | undefined): Promise<() => void> {
  const path = join(tmpdir(), `${encodeURIComponent(name).slice(0, 200)}.lock`)
  const { O_CREAT, O_NOFOLLOW, O_NONBLOCK } = constants
  for (;;) {
    try {
      const fd = openSync(path, O_CREAT | O_NOFOLLOW | O_NONBLOCK | O_EXLOCK, 0o600)
      return () => closeSync(fd)
    } catch (error) {
      if (!hasCode(error, 'EAGAIN')) {
        reportFailure('take a lock')(error)
        return () => {}
      }
    }
    await setTimeout(RETRY_MS)
    signal?.throwIfAborted()
  }
}

/** A socket in Linux's abstract namespace leaves no file. */
async function lockSocket(name: string, signal: AbortSignal | undefined): Promise<() => void> {
  const path = `\0${name}`.slice(0, 100)
  for (;;) {
    const waiters: Socket[] = []
    const server = createServer((socket) => waiters.push(socket.on('error', reportFailure('hold a lock'))))
    try {
      await once(server.listen(path), 'listening')
      return () => {
        server.close()
        for (const waiter of waiters) waiter.destroy()
      }
    } catch (error) {
      if (!hasCode(error, 'EADDRINUSE')) {
        reportFailure('take a lock')(error)
        return () => {}
      }
    }
    await new Promise((resolve) =>
      connect({ path, signal })
        // The holder may have let go already. Either way, the lock is tried again.
        .on('error', reportFailure('wait for a lock'))
        .on('close', resolve)
        .resume(),
    )
    signal?.throwIfAborted()
  }
}
