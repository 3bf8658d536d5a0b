// One Ex command that travels alone. command.vim runs it.
import type { Done, Outgoing, Payload } from '../transport/server.js'
import { after } from '../util/timers.js'
import type { VimValue } from '../values/decode.js'
import { type Call, finishValue } from './calls.js'
import commandVim from './command.vim?raw'
import { INTERRUPT_LASTS_MS, lostItsReply } from './envelope.js'
import { Request } from './request.js'
import { VimScript } from './script.js'
import type { Session } from './session.js'

export const commandScript: VimScript = new VimScript('command', commandVim)

/**
 * Sends a request that runs at Vim's top level: the script's `Prepare(client, token, ...args)`, and then its
 * `Collect(client, token)`, or `CollectAgain` if a CTRL-C hit that. `onMessage` gets the reply and any notifications, until
 * it calls `stop`.
 */
export function sendToTopLevel(
  session: Session,
  script: VimScript,
  args: string,
  onMessage: (message: Payload | Error, stop: () => boolean) => void,
): Outgoing {
  const handle = (message: Payload | Error): void => onMessage(message, listener.stop)
  const listener = session.listen(handle, handle)
  const key = `"${session.server.address}", ${listener.token}`
  const code = { script, name: 'Prepare', args: `${key}, ${args}`, collect: { name: 'Collect', args: key } }
  const onReply: Done<Payload> = (error, payload) => handle(payload ?? (error as Error))
  const request = new Request(session, code, (error, payload) => {
    if (!lostItsReply(error)) onReply(error, payload)
    else after(INTERRUPT_LASTS_MS, () => new Request(session, { script, name: 'CollectAgain', args: key }, onReply))
  })
  return {
    get sent() {
      return request.sent
    },
    cancel() {
      listener.stop()
      request.cancel()
    },
  }
}

export function sendCommand(session: Session, { args }: Call, done: Done<VimValue>): Outgoing {
  const finish = finishValue(done)
  return sendToTopLevel(session, commandScript, args, (message, stop) => {
    if (message instanceof Error) {
      if (stop()) finish(message)
      // An empty reply says that the command is still running.
    } else if (message.body.length > 0 && stop()) finish(undefined, message)
  })
}
