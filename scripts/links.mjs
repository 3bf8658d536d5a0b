import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, join, relative } from 'node:path'

/** @param {string} path */
const proseOf = (path) => readFileSync(path, 'utf8').replace(/^ *```.*?^ *```$/gms, '')

/**
 * The pages of the manual, relative to the directory of a checkout or of an installed package.
 * @param {string} root
 */
export const pagesIn = (root) => [
  'README.md',
  ...readdirSync(join(root, 'docs'), { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
]

/**
 * The anchors that GitHub and npm give to the headings of a page.
 * @param {string} path
 */
function anchorsOf(path) {
  const anchors = new Set()
  for (const [, heading = ''] of proseOf(path).matchAll(/^#+ +(.*)/gm)) {
    const slug = heading
      .toLowerCase()
      .replace(/\]\(.*?\)|[^\p{Letter}\p{Number} _-]/gu, '')
      .replaceAll(' ', '-')
    let anchor = slug
    for (let count = 1; anchors.has(anchor); count++) anchor = `${slug}-${count}`
    anchors.add(anchor)
  }
  return anchors
}

/**
 * Checks each link of the manual that is not to the web.
 * @param {string} root
 * @returns {{ count: number, dead: string[] }}
 */
export function checkLinks(root) {
  const links = pagesIn(root).flatMap((page) => {
    const prose = proseOf(join(root, page)).replace(/(`+).+?\1/g, '')
    return [...prose.matchAll(/(?:\]\(|^\[.+\]: +|\b(?:href|src)=")([^\s)"]+)/gm)]
      .map(([, target = '']) => ({ page, target }))
      .filter(({ target }) => !/^[a-z]+:/.test(target))
  })
  const dead = links.filter(({ page, target }) => {
    const [file, anchor] = target.split('#').map(decodeURIComponent)
    const path = file ? join(root, dirname(page), file) : join(root, page)
    if (!existsSync(path) || relative(root, path).startsWith('..')) return true
    return anchor !== undefined && path.endsWith('.md') && !anchorsOf(path).has(anchor)
  })
  return { count: links.length, dead: dead.map(({ page, target }) => `${page} has a dead link to ${target}`) }
}
