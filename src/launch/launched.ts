import { VimClient } from '../client/client.js'
import { type CallOptions, callerOf } from '../client/internal.js'
import type { Instance } from './instance.js'
import { readFrame, readScreen, type Screen, type ScreenOptions } from './screen.js'
import { saveScreenshot } from './screenshot.js'
import type { Frame } from './terminal/frame.js'

/** A client that owns its Vim, which ends at `close()`, or with Node at the latest. */
export class LaunchedVim extends VimClient {
  /** Vim's process id. */
  readonly pid: number
  /** The X display that Vim is on, or `''` without X11. */
  readonly display: string
  /** The environment variables that another process needs to reach this Vim. */
  readonly env: { readonly DISPLAY: string; readonly XAUTHORITY: string; readonly VIMBRIDGE_DOORS?: string }
  readonly #instance: Instance

  /** @internal */
  constructor(instance: Instance) {
    super(instance.clientOptions)
    this.pid = instance.pid
    this.display = instance.env.DISPLAY
    this.env = instance.env
    this.#instance = instance
  }

  /** Reads what Vim's screen shows. It gives a string for each row, without trailing blanks. */
  screen(options?: CallOptions & { attributes?: false | undefined }): Promise<string[]>
  /** Reads what Vim's screen shows. It gives the text, and how each cell looks. */
  screen(options: CallOptions & { attributes: true }): Promise<Screen>
  /** Reads what Vim's screen shows. With `attributes` it also gives the look of each cell. */
  screen(options?: ScreenOptions): Promise<string[] | Screen>
  async screen(options?: ScreenOptions): Promise<string[] | Screen> {
    return readScreen(callerOf(this), this.#instance.terminal, options)
  }

  /** Saves a picture of the screen, with its colours and cursor, as an SVG file. Resolves with the file's full path. */
  async screenshot(file: string | URL, options?: CallOptions): Promise<string> {
    return saveScreenshot(file, () => this.frame(options))
  }

  /** @internal */
  async frame(options?: CallOptions): Promise<Frame> {
    return readFrame(callerOf(this), this.#instance.terminal, options)
  }

  /** Ends Vim without saving, and its Xvfb if it has one. Resolves when nothing of them is left. */
  override async close(): Promise<void> {
    super.close()
    await this.#instance.stop()
  }
}
