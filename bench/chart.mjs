import { callsPerSecond, figure, LABELS } from './report.mjs'

const WIDTH = 760
const LEFT = 270
const ROW = 24
const PER_DECADE = 76

/**
 * Calls per second as an SVG bar chart, on a logarithmic scale.
 * @param {import('./run.mjs').Results} results
 */
export function drawChart({ oneCall, calls }) {
  const many = calls.find(({ group, work }) => group === 'many' && work.includes('eval'))
  const bars = [
    { label: 'vimbridge eval, 10,000 at once', rate: callsPerSecond(many.ours) },
    { label: `${LABELS.neovim}, 10,000 at once`, rate: callsPerSecond(many.neovim) },
    .../** @type {const} */ (['neovim', 'floor', 'channel', 'sendExpr', 'eval', 'evalOverX11', 'process']).map(
      (name) => ({
        label: LABELS[name],
        rate: 1000 / oneCall[name].median,
      }),
    ),
  ]
    .filter(({ rate }) => rate > 0)
    .sort((a, b) => b.rate - a.rate)

  const x = (/** @type {number} */ rate) => LEFT + Math.round(Math.log10(rate) * PER_DECADE)
  const bottom = 44 + bars.length * ROW
  const grid = [1, 10, 100, 1e3, 1e4, 1e5].map(
    (rate) =>
      `<path d="M${x(rate)} 40V${bottom}" stroke="#ddd"/>` +
      `<text x="${x(rate)}" y="${bottom + 16}" text-anchor="middle" fill="#666">${figure(rate)}</text>`,
  )
  const rows = bars.map(({ label, rate }, index) => {
    const y = 44 + index * ROW
    const colour = label.startsWith('vimbridge') ? '#1a7f37' : '#9aa4ad'
    return (
      `<text x="${LEFT - 8}" y="${y + 13}" text-anchor="end">${label}</text>` +
      `<rect x="${LEFT}" y="${y}" width="${Math.max(x(rate) - LEFT, 1)}" height="17" fill="${colour}"/>` +
      `<text x="${x(rate) + 6}" y="${y + 13}">${figure(rate)}</text>`
    )
  })
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${bottom + 28}" font-family="sans-serif" font-size="12">`,
    '<rect width="100%" height="100%" fill="#fff"/>',
    '<text x="12" y="24" font-size="14" font-weight="bold">Calls per second at the median (logarithmic; one at a time unless marked)</text>',
    ...grid,
    ...rows,
    '</svg>\n',
  ].join('\n')
}
