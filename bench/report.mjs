/** @typedef {import('./run.mjs').Results} Results */
/** @typedef {import('./measure.mjs').Summary} Summary */
/** @typedef {{ work: string, target: string, measured: string, met: boolean | null }} Verdict */

const MB = 1e6

/** @param {number} value */
export const figure = (value) => value.toLocaleString('en-US', { maximumSignificantDigits: 3 })

/** @param {number} ms */
export const duration = (ms) => (ms < 1 ? `${figure(ms * 1000)} µs` : `${figure(ms)} ms`)

/** The contenders for one call at a time. */
export const LABELS = {
  neovim: 'Neovim, its npm client',
  floor: 'the floor: C on libxcb',
  sendExpr: 'vimbridge sendExpr',
  sendExprSync: 'vimbridge sendExprSync',
  eval: 'vimbridge eval',
  call: 'vimbridge call',
  x11: 'the x11 npm package, raw',
  process: 'vim --remote-expr',
  remoteExpr: 'remote_expr() from a second Vim',
}

/** @param {Summary} summary Of 10,000 calls. */
export const callsPerSecond = (summary) => (10_000 / summary.median) * 1000

/**
 * @param {Results} results
 * @returns {Verdict[]}
 */
export function judge({ oneCall, keys, manyCalls, buffers, startUp, idle, memory, defined, launch, whitespaste }) {
  /** @type {(sign: '≤' | '≥') => (work: string, value: number, bound: number, unit: string) => Verdict} */
  const bounded = (sign) => (work, value, bound, unit) => ({
    work,
    target: `${sign} ${bound}${unit}`,
    measured: Number.isNaN(value) ? 'not measured' : `${figure(value)}${/^(×| \w+)/.exec(unit)?.[0] ?? ''}`,
    met: Number.isNaN(value) ? null : sign === '≤' ? value <= bound : value >= bound,
  })
  const [atMost, atLeast] = [bounded('≤'), bounded('≥')]
  /** @type {(a: Summary | undefined, b?: Summary) => number} */
  const ratio = (a, b) => (a?.median ?? Number.NaN) / (b ? b.median : 1)
  /** @type {<const T>(...names: T[]) => T[]} */
  const each = (...names) => names

  return [
    ...each('sendExpr', 'sendExprSync').flatMap((name) => [
      atMost(`\`${name}\`, median`, ratio(oneCall[name], oneCall.floor), 1.15, '× the floor'),
      atMost(`\`${name}\`, p99`, oneCall[name].p99 / oneCall.floor.p99, 1.5, "× the floor's"),
      atLeast(`\`${name}\`, speed`, ratio(oneCall.process, oneCall[name]), 150, '× a process per call'),
    ]),
    ...each('eval', 'call').map((name) =>
      atMost(`\`${name}\`, median`, ratio(oneCall[name], oneCall.floor), 1.3, '× the floor'),
    ),
    ...each('sendKeys2', 'type').map((name) =>
      atMost(`\`${name}\`, four keys`, ratio(keys[name], keys.floor), 3, '× the floor'),
    ),
    ...each('call', 'eval').flatMap((name) => [
      atLeast(
        `10,000 \`${name}\`s at once`,
        callsPerSecond(manyCalls[name]) / manyCalls.floor.perSecond,
        10,
        "× the floor's rate",
      ),
      atLeast(`10,000 \`${name}\`s at once`, ratio(manyCalls.neovim, manyCalls[name]), 2.5, "× Neovim's rate"),
    ]),
    atMost('`getLines`, 5 MB', ratio(buffers.getLines, buffers.raw), 1.5, '× a raw read'),
    atMost('`setLines`, 5 MB', ratio(buffers.setLines, buffers.raw), 3, '× a raw read'),
    atMost('`setLines`, 50 MB', ratio(buffers.setLinesTenfold, buffers.setLines), 12, '× 5 MB'),
    atMost('import, connect, first call', startUp.library.median - startUp.node.median, 30, ' ms over `node -e 0`'),
    atMost("the CLI's `--remote-expr`", startUp.cli.median - startUp.node.median, 40, ' ms over `node -e 0`'),
    atMost('idle with a subscription, 5 s', idle.subscribed.wakeUps, 0, ' wakeups'),
    atMost('idle with a subscription, 5 s', idle.subscribed.cpuMs, 0, ' ms of CPU'),
    atMost(
      'idle with a subscription',
      (idle.subscribed.residentBytes - idle.bare.residentBytes) / MB,
      15,
      ' MB over bare Node',
    ),
    ...each('getLines', 'setLines').map((name) =>
      atMost(`\`${name}\`, 50 MB: peak memory`, memory[name] / (50 * MB), 6, '× its size'),
    ),
    atMost('keys that fail, to the `KeysError`', ratio(keys.failing), 100, ' ms'),
    atMost('a call of a function from `define`', ratio(defined), 5, ' ms'),
    atMost('`p` after `attach`', ratio(whitespaste.typed), 10, ' ms'),
    atMost('`paste` into 1,000,000 lines', ratio(whitespaste.large, whitespaste.small), 1.5, '× into 100'),
    atMost("the kit's reset between tests", ratio(launch.reset), 10, ' ms'),
    atMost('`launch`', ratio(launch.launch, launch.gvim), 1.2, "× gvim's own start-up"),
  ]
}

/** @param {string[][]} rows The first is the header. */
export function table(rows) {
  const widths = (rows[0] ?? []).map((_, column) => Math.max(...rows.map((row) => row[column]?.length ?? 0)))
  const lines = rows.map((row) => `| ${row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join(' | ')} |`)
  return lines.toSpliced(1, 0, `|${widths.map((width) => '-'.repeat(width + 2)).join('|')}|`).join('\n')
}

/** @param {Results} results */
export function formatReport(results) {
  const { oneCall, keys, manyCalls, buffers, startUp, launch } = results
  /** @type {(label: string, summary: Summary | undefined, calls?: number) => string[][]} */
  const row = (label, summary, calls = 1) =>
    summary?.samples
      ? [[label, duration(summary.median), duration(summary.p99), figure(summary.perSecond * calls)]]
      : []
  return [
    results.machine,
    table([
      ['work', 'target', 'measured', ''],
      ...judge(results).map(({ work, target, measured, met }) => [
        work,
        target,
        measured,
        met === false ? 'missed' : met ? 'met' : '',
      ]),
    ]),
    table([
      ['contender', 'median', 'p99', 'calls/s'],
      ...Object.entries(oneCall).flatMap(([name, summary]) => row(LABELS[/** @type {keyof LABELS} */ (name)], summary)),
      ...row('four keys: C, unconfirmed', keys.rawKeys),
      ...row('four keys: C, with a bare callback', keys.confirmedKeys),
      ...row('four keys: `sendKeys2`', keys.sendKeys2),
      ...row('four keys: `type`', keys.type),
      ...row('10,000 at once: `call`', manyCalls.call, 10_000),
      ...row('10,000 at once: `eval`', manyCalls.eval, 10_000),
      ...row("10,000 at once: Neovim's client", manyCalls.neovim, 10_000),
      ...row('5 MB: raw `getline(1,"$")`', buffers.raw),
      ...row('5 MB: `getLines`', buffers.getLines),
      ...row('5 MB: `setLines`', buffers.setLines),
      ...row('50 MB: `setLines`', buffers.setLinesTenfold),
      ...row('`node -e 0`', startUp.node),
      ...row("gvim's own start-up", launch.gvim),
    ]),
  ].join('\n\n')
}
