/** @typedef {import('./run.mjs').Results} Results */
/** @typedef {import('./measure.mjs').Summary} Summary */
/** @typedef {{ work: string, target: string, measured: string, met: boolean | null }} Verdict */

const MB = 1e6
/** What counts as no worse than on X11. Two runs of the same work differ by about so much. */
const LEVEL = 1.05

/** @param {number} value */
export const figure = (value) => value.toLocaleString('en-US', { maximumSignificantDigits: 3 })

/** @param {number} ms */
export const duration = (ms) => (ms < 1 ? `${figure(ms * 1000)} µs` : `${figure(ms)} ms`)

/** The contenders for one call at a time. */
export const LABELS = {
  neovim: 'Neovim, its npm client',
  floor: 'the X11 floor: C on libxcb',
  channel: 'the channel floor: bare Node',
  sendExpr: 'vimbridge sendExpr',
  sendExprSync: 'vimbridge sendExprSync',
  eval: 'vimbridge eval',
  call: 'vimbridge call',
  sendExprOverX11: 'vimbridge sendExpr, over X11',
  evalOverX11: 'vimbridge eval, over X11',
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
export function judge(results) {
  const { oneCall, keys, buffers, startUp, idle, memory, defined, launch, whitespaste } = results
  const { withoutX11, kit, coverage, editing } = results
  /** @type {(work: string, value: number, bound: number, unit: string) => Verdict} */
  const atMost = (work, value, bound, unit) => ({
    work,
    target: `≤ ${bound}${unit}`,
    measured: Number.isNaN(value) ? 'not measured' : `${figure(value)}${/^(×| \w+)/.exec(unit)?.[0] ?? ''}`,
    met: Number.isNaN(value) ? null : value <= bound,
  })
  /** @type {(a: Summary | undefined, b?: Summary) => number} */
  const ratio = (a, b) => (a?.median ?? Number.NaN) / (b ? b.median : 1)
  /** @type {<const T>(...names: T[]) => T[]} */
  const each = (...names) => names
  const resident = idle.subscribed.residentBytes

  return [
    ...results.calls.map(({ work, ours, neovim, target }) =>
      atMost(work, ratio(ours, neovim), target, "× Neovim's client"),
    ),
    atMost('`sendExpr` over X11', ratio(oneCall.sendExprOverX11, oneCall.floor), 1.15, '× the X11 floor'),
    atMost('`eval` over X11', ratio(oneCall.evalOverX11, oneCall.floor), 1.3, '× the X11 floor'),
    ...results.citizen.map((target) => atMost(...target)),
    ...results.typing.targets.map((target) => atMost(...target)),
    atMost('keys that fail, to the `KeysError`', ratio(keys.failing), 100, ' ms'),
    atMost('a call of a function from `define`', ratio(defined.call, defined.floor), 1, '× the X11 floor'),
    atMost('`p` after `attach`', ratio(whitespaste.typed), 1.5, ' ms'),
    atMost('`paste` into 1,000,000 lines', ratio(whitespaste.large, whitespaste.small), 1.5, '× into 100'),
    atMost('`getLines`, 5 MB', ratio(buffers.getLines, buffers.raw), 1.5, '× a raw read'),
    atMost('`getLines`, 5 MB', ratio(buffers.getLines, buffers.getLinesOverX11), LEVEL, '× over X11'),
    atMost('`setLines`, 5 MB', ratio(buffers.setLines, buffers.setLinesOverX11), LEVEL, '× over X11'),
    atMost('`setLines`, 50 MB', ratio(buffers.setLinesTenfold, buffers.setLines), 12, '× 5 MB'),
    ...editing.targets.map((target) => atMost(...target)),
    ...results.editor.targets.map((target) => atMost(...target)),
    ...results.commands.targets.map((target) => atMost(...target)),
    ...results.completion.targets.map((target) => atMost(...target)),
    ...each('getLines', 'setLines').flatMap((name) => [
      atMost(`\`${name}\`, 50 MB: peak memory`, memory[name] / (50 * MB), 6, '× its size'),
      atMost(`\`${name}\`, 50 MB: peak memory`, memory[name] / memory.overX11[name], LEVEL, '× over X11'),
    ]),
    atMost('import, connect, first call', startUp.library.median - startUp.node.median, 25, ' ms over `node -e 0`'),
    atMost('import, connect, first call', ratio(startUp.library, startUp.libraryOverX11), LEVEL, '× over X11'),
    atMost("the CLI's `--remote-expr`", startUp.cli.median - startUp.node.median, 40, ' ms over `node -e 0`'),
    atMost('idle with a subscription, 5 s', idle.subscribed.wakeUps, 0, ' wakeups'),
    atMost('idle with a subscription, 5 s', idle.subscribed.cpuMs, 0, ' ms of CPU'),
    atMost('idle with a subscription', (resident - idle.bare.residentBytes) / MB, 15, ' MB over bare Node'),
    atMost('idle with a subscription: memory', resident / idle.overX11.residentBytes, LEVEL, '× over X11'),
    atMost('`launch`', ratio(launch.launch, launch.gvim), 1.2, "× gvim's own start-up"),
    atMost('`launch({ x11: false })`', ratio(withoutX11.launch, withoutX11.own), 1.5, "× Vim's own start-up"),
    atMost("the plugin, on Vim's start-up", withoutX11.plugin.median - withoutX11.own.median, 5, ' ms'),
    atMost("the kit's reset between tests", ratio(launch.reset), 10, ' ms'),
    atMost('200 isolated tests without X11', kit.isolated / kit.bare, 1.5, '× 200 bare starts'),
    ...(results.neovimKit?.targets ?? []).map((target) => atMost(...target)),
    atMost('200 tests with coverage, in one Vim', coverage.reused.covered / coverage.reused.plain, 1.5, '× without'),
    atMost('200 tests with coverage, isolated', coverage.isolated.covered / coverage.isolated.plain, 1.5, '× without'),
  ]
}

/** @param {string[][]} rows The first is the header. */
export function table(rows) {
  const widths = (rows[0] ?? []).map((_, column) => Math.max(...rows.map((row) => row[column]?.length ?? 0)))
  const lines = rows.map((row) => `| ${row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join(' | ')} |`)
  return lines.toSpliced(1, 0, `|${widths.map((width) => '-'.repeat(width + 2)).join('|')}|`).join('\n')
}

/** @param {Results['calls']} calls */
export const callsTable = (calls) =>
  table([
    ['work', 'vimbridge', 'over X11', "Neovim's client", 'share', 'CPU: Node + Vim', 'CPU: Node + Neovim'],
    ...calls.map(({ work, ours, overX11, neovim, cpu }) => [
      work,
      ...[ours, overX11, neovim].map(({ median, samples }) => (samples ? duration(median) : '')),
      neovim.samples ? (ours.median / neovim.median).toFixed(2) : '',
      ...[cpu.ours, cpu.neovim].map(({ node, editor }) => (node ? `${duration(node)} + ${duration(editor)}` : '')),
    ]),
  ])

/** @param {Results} results */
export function formatReport(results) {
  const { oneCall, keys, firstCalls, defined, buffers, startUp, launch, withoutX11 } = results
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
    callsTable(results.calls),
    table([
      ['contender', 'median', 'p99', 'calls/s'],
      ...Object.entries(oneCall).flatMap(([name, summary]) => row(LABELS[/** @type {keyof LABELS} */ (name)], summary)),
      ...row('four keys: the X11 floor, with a callback', keys.confirmedKeys),
      ...row('four keys: the channel floor, with a callback', keys.channelKeys),
      ...row('four keys: `sendKeys2`', keys.sendKeys2),
      ...row('four keys: `type`', keys.type),
      ...row('four keys: `type`, over X11', keys.typeOverX11),
      ...row('a function from `define`', defined.call),
      ...row('a function from `define`, over X11', defined.callOverX11),
      ...row("a new process's first 1,000: `eval`", firstCalls.eval, 1000),
      ...row("a new process's first 1,000: `eval`, over X11", firstCalls.evalOverX11, 1000),
      ...row("a new process's first 1,000: Neovim's client", firstCalls.neovim, 1000),
      ...row('5 MB: raw `getline(1,"$")`', buffers.raw),
      ...row('5 MB: `getLines`', buffers.getLines),
      ...row('5 MB: `setLines`', buffers.setLines),
      ...row('50 MB: `setLines`', buffers.setLinesTenfold),
      ...row('one typed key', results.typing.typedHundred, 100).map(([label, , , rate]) => [
        label,
        duration(results.typing.typedHundred.median / 100),
        '',
        rate,
      ]),
      ...row('`setDiagnostics`, 5,000', results.editor.diagnostics),
      ...row('`node -e 0`', startUp.node),
      ...row("gvim's own start-up", launch.gvim),
      ...row("a plain Vim's own start-up", withoutX11.own),
      ...row('`launch({ x11: false })`', withoutX11.launch),
    ]),
  ].join('\n\n')
}
