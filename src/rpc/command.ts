// What runs at Vim's top level: an Ex command, call('execute') and batch(). command.vim runs them.
import type { Done, Outgoing, Payload } from '../transport/server.js'
import { after } from '../util/timers.js'
import type { VimValue } from '../values/decode.js'
import type { Literal } from '../values/encode.js'
import { type Call, finishValue } from './calls.js'
import commandVim from './command.vim?raw'
import { batchScript, callsLiteral } from './crowd.js'
import { INTERRUPT_LASTS_MS, lostItsReply } from './envelope.js'
import { Request } from './request.js'
import { VimScript } from './script.js'
import type { Session } from './session.js'

const script = new VimScript('command', commandVim, { batch: batchScript })

/** Sends `Prepare()`, and then `Collect()`, or `CollectAgain()` if a CTRL-C hit that. */
export function sendToTopLevel(session: Session, { text, isJson }: Literal, done: Done<Payload>): Outgoing {
  const finish = (message: Payload | Error): void => {
    // An empty reply says that the work is still running. Its result then comes as a notification.
    const isRunning = !(message instanceof Error) && message.body.length === 0
    if (isRunning || !listener.stop()) return
    if (message instanceof Error) done(message)
    else done(undefined, message)
  }
  const listener = session.listen(finish, finish)
  const key = `"${session.server.address}", ${listener.token}`
  const onReply: Done<Payload> = (error, payload) => finish(payload ?? (error as Error))
  const code = {
    script,
    name: 'Prepare',
    args: `${key}, ${text}`,
    isJson,
    collect: key,
    onCancel: listener.stop,
  }
  return new Request(session, code, (error, payload) => {
    if (!lostItsReply(error)) onReply(error, payload)
    else after(INTERRUPT_LASTS_MS, () => new Request(session, { script, name: 'CollectAgain', args: key }, onReply))
  })
}

/** Sends a command or a call of execute(). */
export function sendCommand(session: Session, call: Call, done: Done<VimValue>): Outgoing {
  const work = call.kind === 'command' ? { text: call.args, isJson: call.isJson } : batchLiteral([call])
  return sendToTopLevel(session, work, finishValue(done))
}

export function batchLiteral(calls: readonly Call[]): Literal {
  const { text, isJson } = callsLiteral(calls)
  return { text: `{"calls": ${text}}`, isJson }
}
