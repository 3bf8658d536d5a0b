import { homedir } from 'node:os'
import { join } from 'node:path'
import { TimeoutError, VimError } from '../errors.js'
import { DEFAULT_TIMEOUT_MS } from '../rpc/options.js'
import { type Plan, vimCommand } from './command.js'
import { Deadline } from './deadline.js'
import { findCandidates, findTool, noSuitableVim, whyUnsuitable } from './find.js'
import { Instance } from './instance.js'
import type { Settings } from './options.js'
import { type Environment, KeptProcess } from './process.js'
import { Lookout } from './ready.js'
import { ownAuthority, startXvfb, type XServer } from './xvfb.js'

const SCRIPT_ADVICE = 'A terminal Vim gets its terminal from it. Install util-linux (Debian, Ubuntu: bsdutils)'

/** It ends in a letter, so that it cannot be taken for another name with Vim's number after it. */
const uniqueName = (): string => `VIMBRIDGE-${process.pid}-${Math.random().toString(36).slice(2, 10)}X`.toUpperCase()

function existingServer(DISPLAY: string, env: Environment): XServer {
  // Spelled out, because another HOME would hide the default file.
  const XAUTHORITY = ownAuthority(DISPLAY) || env.XAUTHORITY || process.env.XAUTHORITY || join(homedir(), '.Xauthority')
  return { env: { DISPLAY, XAUTHORITY }, stop: async () => {} }
}

function whatItSaid(vim: KeptProcess): string {
  const said = vim.read('messages') || vim.read('stderr')
  return said && `:\n${said}`
}

function earlyEnd(executable: string, how: string, vim: KeptProcess): VimError {
  const errors = vim.read('errors')
  return errors
    ? new VimError(`${executable} failed while it started:\n${errors}`, 'ERR_VIM_STARTUP')
    : new VimError(`${executable} ${how} while it started${whatItSaid(vim)}`, 'ERR_VIM_LAUNCH')
}

async function attempt(plan: Plan, server: XServer, deadline: Deadline): Promise<Instance> {
  const lookout = new Lookout(server.env.DISPLAY)
  let vim: KeptProcess | undefined
  try {
    const kept = new KeptProcess((directory) => vimCommand(plan, directory))
    vim = kept
    const started = await deadline.race(
      lookout.find(plan.serverName, kept.directory),
      kept.ended.then((how) => Promise.reject(earlyEnd(plan.executable, how, kept))),
    )
    return new Instance(kept, server, started)
  } catch (error) {
    const said = vim && error instanceof TimeoutError ? whatItSaid(vim) : ''
    await vim?.stop()
    throw said ? new TimeoutError(`${(error as Error).message}${said}`) : error
  } finally {
    lookout.close()
  }
}

/** Starts a Vim, and a display for it if need be. If that fails, nothing is left. */
export async function startVim(settings: Settings): Promise<Instance> {
  const { gui, serverName = uniqueName(), timeoutMs = DEFAULT_TIMEOUT_MS } = settings
  const inherited: Environment = { ...process.env, ...settings.env }
  const candidates = findCandidates(settings, inherited)
  const terminal = gui ? undefined : findTool('script', inherited, SCRIPT_ADVICE)
  const display = settings.headless ? undefined : (settings.display ?? inherited.DISPLAY)
  const deadline = new Deadline(timeoutMs, settings.signal)
  let server: XServer | undefined
  try {
    server = display ? existingServer(display, inherited) : await startXvfb(inherited, deadline)
    const env = { ...inherited, ...server.env }
    const rejected: string[] = []
    // Asking for --version takes a good part of a start-up, so it is left until a candidate has failed.
    for (const executable of candidates) {
      try {
        return await attempt({ settings, executable, serverName, env, terminal }, server, deadline)
      } catch (error) {
        if (!(error instanceof VimError && error.code === 'ERR_VIM_LAUNCH')) throw error
        const reason = await whyUnsuitable(executable, gui, env)
        if (!reason) throw error
        rejected.push(`${executable}: ${reason}`)
      }
    }
    throw noSuitableVim(rejected, gui)
  } catch (error) {
    await server?.stop()
    throw error
  } finally {
    deadline.end()
  }
}
