// The one expression that a door has Vim evaluate. It relies on no script of ours, and reads the same while a Vim9
// script waits. It leaves a channel whose callback evaluates what we send it, and no variable.
import { evalCommand } from '../host.js'
import { RECOVER } from '../server.js'

/** Vim can open a Unix socket itself from this patch. */
const UNIX_PATCH = 'has("patch-8.2.4684")'
/** Whether a Vim of this `v:versionlong` is from before that patch. */
export const usesRelay = (version: number): boolean => version < 8_02_4684
/**
 * An older Vim runs this JavaScript as a job, which copies between the job's channel and our socket. It gives Vim only whole
 * lines, for Vim drops a message whose end is late. It removes the socket in case we are ended before we can.
 * vitest/work.vim knows it by its text.
 */
const RELAY =
  'import("node:net").then(async ({ connect }) => { const fs = await import("node:fs"); const path = process.argv.at(-1);' +
  'const { Buffer } = await import("node:buffer");' +
  'const remove = () => { try { fs.rmSync(path, { force: true }); fs.rmdirSync(path.slice(0, path.lastIndexOf("/"))) } catch {} };' +
  'const socket = connect(path, remove); process.stdin.pipe(socket); let held = Buffer.alloc(0);' +
  'socket.on("data", (chunk) => { held = Buffer.concat([held, chunk]); const end = held.lastIndexOf(10) + 1;' +
  'process.stdout.write(held.subarray(0, end)); held = held.subarray(end) });' +
  'socket.on("error", remove).on("close", () => process.stdout.write("", () => process.exit())) })'

const quote = (text: string): string => `'${text.replaceAll("'", "''")}'`

/**
 * An expression that runs Ex commands. Under `:vim9cmd` a block such as `try` is an error, unless the modifier `:legacy`
 * replaces that one. It is taken out again for a Vim that does not know it.
 */
function run(lines: string[]): string {
  const command = JSON.stringify(`legacy call execute([${lines.map(quote).join(', ')}])`)
  const unknownModifier = String.raw`has("patch-8.2.2805") ? '^$' : '\Clegacy \ze\%(call\|let\) '`
  return `[${RECOVER}, execute(substitute(${command}, ${unknownModifier}, "", "g"))]`
}

// Without noblock, a Node that does not read would freeze Vim.
const OPTIONS = '{"mode": "json", "noblock": 1, "callback": {channel, code -> eval(code)}}'
/** Holds the channel while the knock runs. */
const CHANNEL = 'g:vimbridge_channel'

export interface Knock {
  /** The call that tells transport.vim of a channel, if Vim has that script. */
  link: (channel: string) => string | undefined
  /** Our socket, alone in its directory. It has no character that needs quoting. */
  path: string
  secret: string
  /** Whether a Vim that cannot open the socket may run Node to do that. */
  relay: boolean
}

/** Has Vim connect to our socket, and say the secret, its process id, its version and the channel's id. It gives 1 if Vim did, or 0. */
export function knockExpr({ link, path, secret, relay }: Knock): string {
  // An exiting Vim would stop the relay before that has passed on its last words, such as the end of a wait.
  const jobOptions = `extend({"stoponexit": ""}, ${CHANNEL})`
  const job = `job_getchannel(job_start(${JSON.stringify([...evalCommand(RELAY), path])}, ${jobOptions}))`
  const linkCall = link(CHANNEL)
  const lines = [
    'try',
    // In an encoding that Vim cannot convert, such as macroman, it reads each JSON string as empty.
    `if json_decode('"a"') != "a" | throw "encoding" | endif`,
    `legacy let ${CHANNEL} = ${OPTIONS}`,
    `if ${UNIX_PATCH}`,
    `legacy let ${CHANNEL} = ch_open("unix:${path}", ${CHANNEL})`,
    'else',
    relay ? `legacy let ${CHANNEL} = ${job}` : 'throw "old"',
    'endif',
    `call ch_sendraw(${CHANNEL}, "${secret} " .. getpid() .. " " .. v:versionlong .. " " .. ch_info(${CHANNEL}).id .. "\\n")`,
    // Whatever the cause, such as E902 for a socket that Vim cannot reach, the value tells us and the user sees nothing.
    'catch',
    `unlet! ${CHANNEL}`,
    'endtry',
    ...(linkCall ? [`if exists("${CHANNEL}")`, `eval ${linkCall}`, 'endif'] : []),
    // Vim removes the socket in case we are killed before we can. In restricted mode that fails with E145.
    `if ${UNIX_PATCH} | silent! call delete("${path}") | silent! call delete(fnamemodify("${path}", ":h"), "d") | endif`,
  ]
  return `[${run(lines)}, exists("${CHANNEL}"), execute("unlet! ${CHANNEL}")][1]`
}
