/** Vim cuts a longer name when it looks for a server, and a number may follow. */
export const MAX_NAME_BYTES = 90

/** Vim changes and ignores the case of ASCII letters only. */
export const upperCase = (name: string): string => name.replace(/[a-z]+/g, (letters) => letters.toUpperCase())

/** Finds a server as Vim does: in any letter case, and else a numbered one that starts so, such as `GVIM1` for `GV`. */
export function matchName<T extends { name: string }>(servers: readonly T[], name: string): T | undefined {
  const wanted = upperCase(name)
  const exact = servers.find((server) => upperCase(server.name) === wanted)
  if (exact || /\d$/.test(name)) return exact
  const numbered = servers.filter((server) => /\d$/.test(server.name) && upperCase(server.name).startsWith(wanted))
  // Where Vim takes the first, `GVIM1` is still a better match for `GVIM` than `GVIMDIFF1` is.
  return numbered.find((server) => /^\d+$/.test(server.name.slice(wanted.length))) ?? numbered[0]
}

/** Screens share their display's registry, so `:0` and `:0.1` are one. */
export const withoutScreen = (display: string): string => display.replace(/(:\d+)\.\d+$/, '$1')
