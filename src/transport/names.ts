/** Finds a server as Vim does: in any letter case, and else a numbered one such as `GVIM1` for `GVIM`. */
export function matchName<T extends { name: string }>(servers: readonly T[], name: string): T | undefined {
  const wanted = name.toUpperCase()
  const exact = servers.find((server) => server.name.toUpperCase() === wanted)
  if (exact || /\d$/.test(name)) return exact
  return servers.find((server) => server.name.toUpperCase().replace(/\d+$/, '') === wanted)
}
