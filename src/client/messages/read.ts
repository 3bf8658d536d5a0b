import type { Caller } from '../../rpc/caller.js'
import { type CallOptions, checkOptions } from '../../rpc/options.js'
import type { Session } from '../../rpc/session.js'

/** The session to read from. What a server said just before it ended can still be read. */
function sessionToRead(caller: Caller): Session {
  const last = caller.lastFound
  caller.finder.collectMessages(last?.server)
  return last?.server.gone && last.inbox.peek() !== undefined ? last : caller.session()
}

export function peek(caller: Caller): string | undefined {
  return sessionToRead(caller).inbox.peek()
}

export async function read(caller: Caller, options: CallOptions | undefined): Promise<string> {
  checkOptions(options)
  const session = sessionToRead(caller)
  const { inbox } = session
  return (
    inbox.take() ??
    caller.start<string>(
      (_, done) => {
        const cancel = (): void => {
          inbox.readers.delete(finish)
          listener.stop()
        }
        const finish = (result: string | Error): void => {
          cancel()
          if (typeof result === 'string') done(undefined, result)
          else done(result)
        }
        inbox.readers.add(finish)
        const listener = session.whenGone(finish)
        return { cancel }
      },
      options,
      session,
    )
  )
}
