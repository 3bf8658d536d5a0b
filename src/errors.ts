/** The base class of every failure other than a wrong argument type. */
export class VimError extends Error {
  /** The name of the error's class, such as `'TimeoutError'`. */
  override name = 'VimError'
  /** The kind of failure, such as `'ERR_VIM_TIMEOUT'`. It is stable, whereas `message` is for people. */
  readonly code: string

  constructor(message: string, code = 'ERR_VIM', options?: ErrorOptions) {
    super(message, options)
    this.code = code
  }
}

const errorNumber = (text: string): string | undefined => /\bE\d+(?=:)/.exec(text)?.[0]

/** Vim reported an error. `message` is Vim's own text. */
export class ExprError extends VimError {
  override name = 'ExprError'
  /** Vim's error number, such as `'E117'`. A value from `:throw` may have none. */
  readonly vimCode: string | undefined
  /** Where Vim's code failed, such as `'function Tidy, line 3'`. It is `''` outside any function or script. */
  readonly throwpoint: string
  /** The results of the calls in a `batch` before the one that failed. */
  declare results?: unknown[]

  constructor(message: string, throwpoint = '') {
    super(message, 'ERR_VIM_EXPR')
    this.throwpoint = throwpoint
    this.vimCode = errorNumber(message)
  }
}

/** Keys failed, and Vim dropped those that followed. */
export class KeysError extends VimError {
  override name = 'KeysError'
  /** Vim's error number, such as `'E486'`. Keys that only beep have none. */
  readonly vimCode: string | undefined

  constructor(message: string) {
    super(message, 'ERR_VIM_KEYS')
    this.vimCode = errorNumber(message)
  }
}

/** No answer came in time. A request that had been sent may still run. */
export class TimeoutError extends VimError {
  override name = 'TimeoutError'

  constructor(message: string) {
    super(message, 'ERR_VIM_TIMEOUT')
  }
}

/** There is no running Vim that fits. */
export class ServerNotFoundError extends VimError {
  override name = 'ServerNotFoundError'
  /** The names of the servers that do exist. */
  readonly servers: string[]

  constructor(
    problem: string,
    servers: string[] = [],
    advice = 'No server is running; start one with: gvim --servername NAME',
  ) {
    const others = servers.length ? `The servers are: ${servers.join(', ')}` : advice
    super(`${problem}. ${others}`, 'ERR_VIM_SERVER_NOT_FOUND')
    this.servers = servers
  }
}

/** Vim ended before the call had its answer. */
export class ServerGoneError extends VimError {
  override name = 'ServerGoneError'

  constructor(message: string) {
    super(message, 'ERR_VIM_SERVER_GONE')
  }
}

/** The X display cannot be opened, or the connection to it broke. */
export class XIOError extends VimError {
  override name = 'XIOError'

  constructor(message: string) {
    super(message, 'ERR_VIM_X_IO')
  }
}

/** A value is past a limit of size or nesting, which the message names. */
export class TooLargeError extends VimError {
  override name = 'TooLargeError'

  constructor(message: string) {
    super(message, 'ERR_VIM_TOO_LARGE')
  }
}

/** An allocation failed, in this process or in the X server. */
export class NoMemoryError extends VimError {
  override name = 'NoMemoryError'

  constructor(message: string) {
    super(message, 'ERR_VIM_NO_MEMORY')
  }
}
