// A failure that is found later, after a wait, has no line of the test on its stack. So that is noted beforehand.

export interface CallSite {
  stack?: string
}

/** Where `callee` is being called from. */
export function callSite(callee: (...args: never[]) => unknown): CallSite {
  const site = {}
  Error.captureStackTrace(site, callee)
  return site
}

/** Gives an error the stack of `site`, whose first line a reporter then shows. */
export function pointAt<T extends Error>(error: T, site: CallSite): T {
  error.stack = `${error.name}: ${error.message}${site.stack?.replace(/^.*/, '') ?? ''}`
  return error
}
