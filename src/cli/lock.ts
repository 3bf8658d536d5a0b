import { once } from 'node:events'
import { connect, createServer, type Socket } from 'node:net'
import { hasCode, reportFailure } from '../util/debug.js'

/**
 * Takes a lock that this user's processes share, and gives its release. It is a socket in Linux's abstract namespace, so
 * it ends with its holder and leaves no file. Where there is no such thing, nothing is locked.
 */
export async function lock(key: string, signal: AbortSignal | undefined): Promise<() => void> {
  const path = `\0vimbridge ${process.getuid?.()} ${key}`.slice(0, 100)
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
