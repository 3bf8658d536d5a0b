// Stands in for Vim's socket server where the Vim under test has none. It reads and answers as the real ones were
// recorded to, and hands each expression to a real Vim.
import { once } from 'node:events'
import { mkdirSync } from 'node:fs'
import { createServer } from 'node:net'
import { dirname } from 'node:path'
import { expect, onTestFinished } from 'vitest'
import { pluginDoors } from '../../../src/transport/doors/plugin.js'
import { scratch } from '../../support/files.js'
import { userVim, withPlugin } from '../../support/plain.js'

/** What passed for `vim --remote-expr 1+1`. The binary format's reply goes on another connection. */
export const RECORDED = {
  /** Vim 9.2.0995. */
  json: {
    request: Buffer.from('{"str":"1+1","version":1,"type":"expr"}\n'),
    reply: Buffer.from('{"str":"2","version":1,"code":0,"type":"reply"}\n'),
  },
  /** Vim 9.1.2141, on x86-64. */
  binary: {
    request: Buffer.from(
      '45040000003400000065050000007574662d386304000000312b310064130000002f746d702f7265632f76696d2f50524f585931730400000001000000',
      'hex',
    ),
  },
}

export type Format = keyof typeof RECORDED

/** The expression in a request, if it has one. They throw where the real Vim crashes or notes an error. */
export const readers = {
  json(bytes: Buffer): string | undefined {
    const reads = bytes.toString().match(/.{1,4096}/gs)
    const { version, type, str } = JSON.parse(reads.map((read) => read.split('\0')[0]).join(''))
    return version === 1 && type === 'expr' ? str : undefined
  },
  binary(bytes: Buffer): string | undefined {
    const count = bytes.readUInt32LE(1)
    if (count > 6) throw new Error(`Vim frees ${count} fields, and crashes`)
    const fields: Record<string, string> = {}
    let at = 9
    for (let field = 0; field < count; field++) {
      const end = at + 5 + bytes.readUInt32LE(at + 1)
      fields[String.fromCharCode(bytes[at])] = bytes.toString('utf8', at + 5, end).split('\0')[0]
      at = end
    }
    expect(bytes.readUInt32LE(5)).toBe(at - 9)
    return bytes[0] === 0x45 && fields.e && fields.d ? fields.c : undefined
  },
}

/** A Vim whose socket server listens at `path`. */
export async function replayedVim(format: Format, path: string) {
  const doors = scratch()
  const user = userVim(['-X', '--cmd', `let $VIMBRIDGE_DOORS = '${doors}'`, ...withPlugin()])
  await expect.poll(() => pluginDoors(doors), { interval: 5 }).toHaveLength(1)
  const [door] = pluginDoors(doors)
  const server = createServer((socket) => {
    socket.on('error', () => {})
    socket.once('data', (bytes) => {
      const expr = readers[format](bytes)
      if (expr) door.knock(expr)
      if (format === 'binary') socket.destroy()
      else socket.write(RECORDED.json.reply)
    })
  })
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 })
  await once(server.listen(path), 'listening')
  onTestFinished(() => void server.close())
  const kill = async () => {
    server.close()
    await user.kill()
  }
  return { ...user, kill }
}
