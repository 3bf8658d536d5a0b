import { once } from 'node:events'
import { connect, createServer, type Socket } from 'node:net'

/**
 * Takes a lock that this user's processes share, and gives its release. It is a socket in Linux's abstract namespace, so
 * it ends with its holder and leaves no file. Where there is no such thing, nothing is locked.
 */
export async function lock(key: string, signal: AbortSignal | undefined): Promise<() => void> {
  const path = `\0vimbridge ${process.getuid?.()} ${key}`.slice(0, 100)
  for (;;) {
    const waiters: Socket[] = []
    const server = createServer((socket) => waiters.push(socket.on('error', () => {})))
    try {
      await once(server.listen(path), 'listening')
      return () => {
        server.close()
        for (const waiter of waiters) waiter.destroy()
      }
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EADDRINUSE') return () => {}
    }
    await new Promise((resolve) =>
      connect({ path, signal })
        .on('error', () => {})
        .on('close', resolve)
        .resume(),
    )
    signal?.throwIfAborted()
  }
}
