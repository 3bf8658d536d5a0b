import { VimClient } from '../client/client.js'
import { serverList } from '../client/connect.js'
import { callerOf } from '../client/internal.js'
import { ServerGoneError, ServerNotFoundError, TimeoutError } from '../errors.js'
import { asBuffer, decodeText, utf8 } from '../values/charset.js'
import { print, toJson } from './output.js'

/** A server that has not answered by then is stuck. */
const PATIENCE_MS = 2000

/** A server from `serve()` and a stuck one have only a name. */
interface Description {
  name: string
  pid: number | null
  cwd: string | null
  file: string | null
  stuck: boolean
}

/** Nothing, if the server has ended meanwhile. */
async function describe(name: string, timeoutMs: number): Promise<Description[]> {
  const vim = new VimClient({ serverName: name, timeoutMs })
  const bare = { name, pid: null, cwd: null, file: null, stuck: false }
  // A name on disk is bytes, whatever Vim's 'encoding' makes of them.
  const ask = async (expr: string) => decodeText(asBuffer((await vim.sendExpr(expr, { raw: true })).bytes), utf8)
  try {
    if (!callerOf(vim).session().server.isVim) return [bare]
    const [pid, cwd, file] = await Promise.all([ask('getpid()'), ask('getcwd()'), ask('getbufinfo("%")[0].name')])
    return [{ ...bare, pid: Number(pid), cwd, file: file || null }]
  } catch (error) {
    if (error instanceof TimeoutError) return [{ ...bare, stuck: true }]
    if (error instanceof ServerGoneError || error instanceof ServerNotFoundError) return []
    throw error
  } finally {
    vim.close()
  }
}

/** Prints the servers' names, or with `json` what each says about itself. */
export async function listServers(json: boolean, timeoutMs = PATIENCE_MS): Promise<void> {
  const names = await serverList()
  if (json) print(toJson((await Promise.all(names.map((name) => describe(name, timeoutMs)))).flat()))
  else print(names.join('\n'))
}
