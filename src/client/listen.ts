import { VimError } from '../errors.js'
import { type CallOptions, checkOptions } from './call.js'
import type { Channel } from './channel.js'
import type { Session } from './session.js'

/** The session to read from. What a server said just before it ended can still be read. */
function speaker(channel: Channel): Session {
  const { last } = channel
  channel.display.connect()
  return last?.server.gone && last.inbox.peek() !== undefined ? last : channel.session()
}

export function peek(channel: Channel): string | undefined {
  return speaker(channel).inbox.peek()
}

export async function read(channel: Channel, options: CallOptions | undefined): Promise<string> {
  checkOptions(options)
  const session = speaker(channel)
  const { inbox, mourners } = session
  return (
    inbox.take() ??
    channel.start<string>(
      (_, done) => {
        const cancel = (): void => {
          inbox.readers.delete(finish)
          mourners.delete(finish)
        }
        const finish = (result: string | Error): void => {
          cancel()
          if (typeof result === 'string') done(undefined, result)
          else done(result)
        }
        inbox.readers.add(finish)
        mourners.add(finish)
        return { cancel }
      },
      options,
      session,
    )
  )
}

const endings = new WeakMap<Channel, { session: Session; promise: Promise<void> }>()

export function whenClosed(channel: Channel): Promise<void> {
  let session: Session
  try {
    session = channel.session()
  } catch (error) {
    if (error instanceof VimError && error.code !== 'ERR_VIM_NO_NAME') return Promise.resolve()
    return Promise.reject(error)
  }
  const known = endings.get(channel)
  if (known?.session === session) return known.promise

  const { display } = channel
  const promise = new Promise<void>((resolve) => {
    const end = (): void => {
      session.mourners.delete(end)
      channel.closers.delete(end)
      display.release()
      resolve()
    }
    session.mourners.add(end)
    channel.closers.add(end)
    display.hold()
  })
  endings.set(channel, { session, promise })
  return promise
}
