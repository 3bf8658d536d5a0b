import { DEFAULT_TIMEOUT_MS } from '../client/internal.js'
import { TimeoutError, VimError } from '../errors.js'
import { debug } from '../util/debug.js'
import { type Plan, vimCommand } from './command.js'
import { Deadline } from './deadline.js'
import { findCandidates, findTool, noSuitableVim, whyUnsuitable } from './find.js'
import { Instance } from './instance.js'
import type { Settings } from './options.js'
import { behindDoor, onDisplay, type Place } from './place.js'
import { type Environment, KeptProcess } from './process.js'
import { Lookout } from './ready.js'

const SCRIPT_ADVICE = 'A terminal Vim gets its terminal from it. Install util-linux (Debian, Ubuntu: bsdutils)'

/** The errors of a machine that lacks something for X11. */
const LACKS_X11 = ['ERR_VIM_EXECUTABLE', 'ERR_VIM_TOOL_NOT_FOUND', 'ERR_VIM_ADDON']

/** It ends in a letter, so that it cannot be taken for another name with Vim's number after it. */
const uniqueName = (): string => `VIMBRIDGE-${process.pid}-${Math.random().toString(36).slice(2, 10)}X`.toUpperCase()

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

/** Starts one executable, on the display or else with a door. */
async function attempt(plan: Plan, display: Place | undefined, deadline: Deadline): Promise<Instance> {
  let place = display
  // Before gvim starts, for this finds out at once if the display cannot be opened.
  let lookout = display && new Lookout(display.clientOptions)
  let vim: KeptProcess | undefined
  try {
    const kept = new KeptProcess((directory) => {
      place ??= behindDoor(plan.settings, directory)
      return vimCommand({ ...plan, env: { ...plan.env, ...place.env } }, directory)
    })
    vim = kept
    lookout ??= new Lookout((place as Place).clientOptions)
    const started = await deadline.race(
      lookout.find(plan.serverName, kept.directory),
      kept.ended.then((how) => Promise.reject(earlyEnd(plan.executable, how, kept))),
    )
    return new Instance(kept, place as Place, started)
  } catch (error) {
    const said = vim && error instanceof TimeoutError ? whatItSaid(vim) : ''
    await vim?.stop()
    if (!display) await place?.stop()
    throw said ? new TimeoutError(`${(error as Error).message}${said}`) : error
  } finally {
    lookout?.close()
  }
}

async function start(settings: Settings, deadline: Deadline): Promise<Instance> {
  const { gui, x11, serverName = uniqueName() } = settings
  const env: Environment = { ...process.env, ...settings.env }
  const candidates = findCandidates(settings, env)
  const terminal = x11 && !gui ? findTool('script', env, SCRIPT_ADVICE) : undefined
  const display = x11 ? await onDisplay(settings, env, deadline) : undefined
  try {
    const rejected: string[] = []
    // Asking for --version takes a good part of a start-up, so it is left until a candidate has failed.
    for (const executable of candidates) {
      try {
        return await attempt({ settings, executable, serverName, env, terminal }, display, deadline)
      } catch (error) {
        if (!(error instanceof VimError && error.code === 'ERR_VIM_LAUNCH')) throw error
        const reason = await whyUnsuitable(executable, settings, env)
        if (!reason) throw error
        rejected.push(`${executable}: ${reason}`)
      }
    }
    throw noSuitableVim(rejected, settings)
  } catch (error) {
    await display?.stop()
    throw error
  }
}

/** Starts a Vim, and a display for it if need be. If that fails, nothing is left. */
export async function startVim(settings: Settings): Promise<Instance> {
  const deadline = new Deadline(settings.timeoutMs ?? DEFAULT_TIMEOUT_MS, settings.signal)
  try {
    return await start(settings, deadline).catch((error) => {
      if (!(settings.mayDropX11 && error instanceof VimError && LACKS_X11.includes(error.code))) throw error
      debug('Launching without X11: %s', error.message)
      return start({ ...settings, x11: false, gui: false }, deadline).catch((second) => {
        // With no usable Vim at all, the first error has the fuller advice.
        throw second.code === 'ERR_VIM_EXECUTABLE' ? error : second
      })
    })
  } finally {
    deadline.end()
  }
}
