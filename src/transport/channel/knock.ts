// The one expression that a door has Vim evaluate. It relies on no script of ours, and reads the same while a Vim9
// script waits. What it leaves in Vim is a link, which transport.vim describes.
import { RECOVER } from '../server.js'

/** Vim can open a Unix socket itself from this patch. */
const UNIX_PATCH = 'has("patch-8.2.4684")'
/** An older Vim runs this in Node, as a job. */
const RELAY =
  'const socket = require("net").connect(process.argv[1]); process.stdin.pipe(socket).pipe(process.stdout);' +
  'socket.on("error", () => {}).on("close", () => process.stdout.write("", process.exit))'

const linkName = (address: string): string => `vimbridge_link_${address}`

const quote = (text: string): string => `'${text.replaceAll("'", "''")}'`

/** Under `:vim9cmd` a block is an error, unless another modifier replaces that. */
const run = (lines: string[]): string =>
  `[${RECOVER}, execute(${JSON.stringify(`legacy call execute([${lines.map(quote).join(', ')}])`)})]`

function options(name: string): string {
  const restore = `extend(g:, {"${name}": {"channel": channel, "sent": size, "read": size}}, "keep")`
  const remove = `get(g:, "${name}", {"channel": channel}).channel == channel ? "unlet! g:${name}" : "echon"`
  // Vim notes an error if it could not write a last reply.
  const forgive = `v:errmsg =~# "^E63[01]: expr()" ? 'legacy let v:errmsg = ""' : "echon"`
  const callbacks = `"callback": {channel, size -> ${restore}}, "close_cb": {channel -> execute([${remove}, ${forgive}])}`
  // Without noblock, a Node that does not read would freeze Vim.
  return `{"mode": "json", "noblock": 1, ${callbacks}}`
}

export interface Knock {
  /** Our address, which names the link. */
  address: string
  /** Our socket, alone in its directory. It has no character that needs quoting. */
  path: string
  secret: string
  /** Whether a Vim that cannot open the socket may run Node to do that. */
  relay: boolean
}

/** Has Vim connect to our socket, and say the secret and its process id. The value is 1 if it did. It never fails. */
export function knockExpr({ address, path, secret, relay }: Knock): string {
  const name = linkName(address)
  // An exiting Vim would stop the relay before that has passed on its last words, such as the end of a wait.
  const jobOptions = `extend({"stoponexit": ""}, g:${name})`
  const job = `job_getchannel(job_start(${JSON.stringify([process.execPath, '-e', RELAY, path])}, ${jobOptions}))`
  const link = (channel: string): string => `legacy let g:${name} = {"channel": ${channel}, "sent": 0, "read": 0}`
  const lines = [
    'try',
    // In an encoding that Vim cannot convert, such as macroman, it reads each JSON string as empty.
    `if json_decode('"a"') != "a" | throw "encoding" | endif`,
    `legacy let g:${name} = ${options(name)}`,
    `if ${UNIX_PATCH}`,
    link(`ch_open("unix:${path}", g:${name})`),
    'else',
    relay ? link(job) : 'throw "old"',
    'endif',
    `call ch_sendraw(g:${name}.channel, "${secret} " .. getpid() .. "\\n")`,
    // Whatever the cause, such as E902 for a socket that Vim cannot reach, the value tells us and the user sees nothing.
    'catch',
    `unlet! g:${name}`,
    'endtry',
    // We do that too, unless we are killed first. In restricted mode it is E145.
    `if ${UNIX_PATCH} | silent! call delete("${path}") | silent! call delete(fnamemodify("${path}", ":h"), "d") | endif`,
  ]
  return `[${run(lines)}, exists("g:${name}")][1]`
}

/** Has Vim close the channel, unless it is closed already (E716, E906). */
export function hangUpExpr(address: string): string {
  const name = linkName(address)
  return `len(${run(['try', `call ch_close(remove(g:, "${name}").channel)`, 'catch', 'endtry'])})`
}

/** Tells Vim how many bytes of notifications we have read. */
export const receiptExpr = (address: string, size: number): string =>
  `len(extend(get(g:, "${linkName(address)}", {}), {"read": ${size}}))`
