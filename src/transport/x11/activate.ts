// Asks an X server to bring a window to the front. It takes three requests of the core protocol, and so needs no addon:
// a terminal has a window even if its Vim knows nothing of X.
import { connect, type Socket } from 'node:net'
import { after } from '../../util/timers.js'
import { readCookie, SCHEME, usualAuthority } from './authority.js'

const TIMEOUT_MS = 1000
const TCP_PORT = 6000
const ACTIVE_WINDOW = '_NET_ACTIVE_WINDOW'

const Opcode = { configureWindow: 12, internAtom: 16, sendEvent: 25, getInputFocus: 43 } as const
const ReplyKind = { success: 1, reply: 1 } as const
const STACK_MODE = 0x40
const ABOVE = 0
const TO_WINDOW_MANAGER = 0x180000
const CLIENT_MESSAGE = 33
/** A window manager may turn down an application that asks for the focus, but not a pager, which acts for the user. */
const FROM_PAGER = 2

const padded = (bytes: Buffer): Buffer => Buffer.concat([bytes, Buffer.alloc(-bytes.length & 3)])

/** 32-bit numbers, in the byte order that the connection is set up with. */
function words(...values: number[]): Buffer {
  const bytes = Buffer.alloc(4 * values.length)
  for (const [index, value] of values.entries()) bytes.writeUInt32LE(value, 4 * index)
  return bytes
}

function request(opcode: number, ...parts: Buffer[]): Buffer {
  const body = padded(Buffer.concat(parts))
  return Buffer.concat([words(opcode + (1 + body.length / 4) * 0x10000), body])
}

function connectTo(host: string, number: string): Socket {
  // On macOS the name of a display is the path of its socket.
  if (host.startsWith('/')) return connect(`${host}:${number}`)
  return host && host !== 'unix' ? connect(TCP_PORT + Number(number), host) : connect(`/tmp/.X11-unix/X${number}`)
}

/** Raises a window, and asks the window manager, if there is one, to give it the focus. */
export async function activate(display: string, window: number): Promise<void> {
  const [, host = '', number] = /^(.*):(\d+)$/.exec(display) ?? []
  if (number === undefined) throw new Error(`"${display}" is no display`)
  const cookie = Buffer.from(readCookie(usualAuthority(), display) ?? [])
  const socket = connectTo(host, number)
  const stopTimer = after(TIMEOUT_MS, () => socket.destroy(new Error(`Display ${display} does not answer`)))
  const chunks = socket[Symbol.asyncIterator]()
  let unread = Buffer.alloc(0)
  const read = async (size: number): Promise<Buffer> => {
    while (unread.length < size) {
      const { done, value } = await chunks.next()
      if (done) throw new Error(`Display ${display} closed the connection`)
      unread = Buffer.concat([unread, value])
    }
    const bytes = unread.subarray(0, size)
    unread = unread.subarray(size)
    return bytes
  }
  const ask = async (...requests: Buffer[]): Promise<Buffer> => {
    socket.write(Buffer.concat(requests))
    const answer = await read(32)
    if (answer[0] !== ReplyKind.reply)
      throw new Error(`Display ${display} gave error ${answer[1]} for window ${window}`)
    return answer
  }

  try {
    const name = Buffer.from(cookie.length > 0 ? SCHEME : '')
    // `l` for little-endian, and version 11.0.
    const hello = words(0x6c + 11 * 0x10000, name.length * 0x10000, cookie.length)
    socket.write(Buffer.concat([hello, padded(name), padded(cookie)]))
    const head = await read(8)
    if (head[0] !== ReplyKind.success) throw new Error(`Display ${display} refused the connection`)
    const setup = await read(4 * head.readUInt16LE(6))
    // The first screen follows the vendor's name and the pixmap formats.
    const root = setup.readUInt32LE(32 + ((setup.readUInt16LE(16) + 3) & ~3) + 8 * setup.readUInt8(21))

    const interned = await ask(request(Opcode.internAtom, words(ACTIVE_WINDOW.length), Buffer.from(ACTIVE_WINDOW)))
    const message = words(CLIENT_MESSAGE + 32 * 0x100, window, interned.readUInt32LE(8), FROM_PAGER, 0, 0, 0, 0)
    await ask(
      request(Opcode.configureWindow, words(window, STACK_MODE, ABOVE)),
      request(Opcode.sendEvent, words(root, TO_WINDOW_MANAGER), message),
      // Those two have no reply. This one's shows that they are done.
      request(Opcode.getInputFocus),
    )
  } finally {
    stopTimer()
    socket.destroy()
  }
}
