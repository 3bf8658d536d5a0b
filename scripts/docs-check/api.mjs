// Reads the public API from the built declarations, which is where an editor finds what it shows in a hover.
import { readFileSync } from 'node:fs'
import { resolve } from 'node:path'
import ts from 'typescript'

/**
 * Something that the reference must have a heading for.
 * @typedef {object} Item
 * @property {string} name Its heading, such as `connect` or `VimClient.eval`.
 * @property {string | undefined} page Undefined for a type that is not exported, which may be on any page.
 * @property {'function' | 'class' | 'value' | 'type'} kind Methods are functions, and properties are values.
 * @property {string} signature
 * @property {string[]} comments The doc comment of each overload that has one.
 * @property {string} [owner] The name of the class or interface that it is a member of.
 * @property {{ name: string, type: string, comment: string }[]} [fields] Of a set of options, which has a table.
 */

/** Its members are Vim's built-in functions, which Vim's own help describes. */
const WITHOUT_MEMBERS = new Set(['VimFunctions'])

/** The declarations of each entry point, by the page that describes it. */
export function entryPoints() {
  const { name, exports } = JSON.parse(readFileSync('package.json', 'utf8'))
  return Object.entries(exports)
    .filter(([, target]) => typeof target === 'object')
    .map(([path, target]) => ({
      page: `docs/reference/${path.slice(2) || name}.md`,
      file: resolve((target.import ?? target).types),
    }))
}

/** @param {ts.Node} node */
const textOf = (node) =>
  node
    .getText()
    .replace(/\s+/g, ' ')
    .replace(/^(?:export |declare )+|;$|;(?= })/g, '')
    .replaceAll('"', "'")

/** The `| undefined` of an optional field says nothing that its `?` does not. */
const typeOfField = (/** @type {ts.PropertySignature} */ { type, questionToken }) => {
  const text = type ? textOf(type) : 'unknown'
  return questionToken ? text.replace(/ \| undefined$/, '').replace(/^\((\(.*=>.*)\)$/, '$1') : text
}

/** @param {ts.SignatureDeclaration} node */
function callSignature(node) {
  const name = ts.isConstructorDeclaration(node) ? `new ${node.parent.name?.text}` : node.name?.getText()
  const keyword = ts.isFunctionDeclaration(node) ? 'function ' : ''
  const head = keyword + name + (node.typeParameters ? `<${node.typeParameters.map(textOf).join(', ')}>` : '')
  return `${head}(${node.parameters.map(textOf).join(', ')})${node.type ? `: ${textOf(node.type)}` : ''}`
}

/** @param {ts.Declaration[]} declarations All overloads, or a getter and its setter. */
function signatureOf(declarations) {
  const [first] = declarations
  if (ts.isAccessor(first)) {
    const { name, type } = declarations.find(ts.isGetAccessor)
    return `${declarations.some(ts.isSetAccessor) ? '' : 'readonly '}${name.getText()}: ${textOf(type)}`
  }
  if (ts.isFunctionLike(first)) return declarations.map(callSignature).join('\n')
  if (ts.isClassDeclaration(first) || ts.isInterfaceDeclaration(first)) {
    const head = first.getSourceFile().text.slice(first.getStart(), first.members.pos - 1)
    const constructors = first.members.filter(ts.isConstructorDeclaration).map(callSignature)
    return [head.replace(/^(?:export |declare )+/, '').trim(), ...constructors].join('\n')
  }
  if (ts.isPropertySignature(first) && first.questionToken) return `${first.name.getText()}?: ${typeOfField(first)}`
  return (ts.isVariableDeclaration(first) ? 'const ' : '') + textOf(first)
}

/** @param {ts.Declaration} declaration */
function commentOf(declaration) {
  const doc = ts.getJSDocCommentsAndTags(declaration).findLast(ts.isJSDoc)
  return (ts.getTextOfJSDocComment(doc?.comment) ?? '').replace(/\s+/g, ' ')
}

/** @param {ts.Declaration} declaration */
function kindOf(declaration) {
  if (ts.isClassDeclaration(declaration)) return 'class'
  if (ts.isInterfaceDeclaration(declaration) || ts.isTypeAliasDeclaration(declaration)) return 'type'
  return ts.isFunctionLike(declaration) && !ts.isAccessor(declaration) ? 'function' : 'value'
}

/**
 * The public members that a class or interface declares itself, each with its overloads.
 * @param {ts.TypeChecker} checker
 * @param {ts.ClassDeclaration | ts.InterfaceDeclaration} owner
 */
function membersOf(checker, owner) {
  const bases = checker.getTypeAtLocation(owner).getBaseTypes() ?? []
  /** @type {Map<string, ts.Declaration[]>} */
  const members = new Map()
  for (const member of owner.members) {
    if (!member.name || ts.isPrivateIdentifier(member.name)) continue
    if (ts.getCombinedModifierFlags(member) & ts.ModifierFlags.NonPublicAccessibilityModifier) continue
    const name = member.name.getText()
    // An override with no comment of its own shows that of its base.
    if (!commentOf(member) && !members.has(name) && bases.some((base) => base.getProperty(name))) continue
    members.set(name, [...(members.get(name) ?? []), member])
  }
  return [...members]
}

/**
 * Lists all exports, the types that they lead to, and the members of both.
 * @param {ts.Program} program
 * @returns {Item[]}
 */
export function readApi(program) {
  const checker = program.getTypeChecker()
  const target = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol)
  const isOurs = (declaration) =>
    !ts.isTypeParameterDeclaration(declaration) &&
    declaration.getSourceFile().fileName.startsWith(`${resolve('dist')}/`)

  /** @type {Map<ts.Symbol, { name: string, page?: string }>} */
  const found = new Map()
  for (const { page, file } of entryPoints()) {
    const source = program.getSourceFile(file)
    if (!source) throw new Error(`${file} is missing: run npm run build:ts`)
    for (const symbol of checker.getExportsOfModule(checker.getSymbolAtLocation(source))) {
      if (!found.has(target(symbol))) found.set(target(symbol), { name: symbol.name, page })
    }
  }
  const addTypesIn = (node) => {
    const name = ts.isTypeReferenceNode(node)
      ? node.typeName
      : ts.isExpressionWithTypeArguments(node) && node.expression
    const symbol = name && target(checker.getSymbolAtLocation(name))
    if (symbol && !found.has(symbol) && symbol.declarations?.every(isOurs)) found.set(symbol, { name: symbol.name })
    ts.forEachChild(node, addTypesIn)
  }
  const itemOf = (name, page, declarations) => ({
    name,
    page,
    kind: kindOf(declarations[0]),
    signature: signatureOf(declarations),
    comments: declarations.map(commentOf).filter((comment, at) => comment || at === 0),
  })

  const items = []
  // The loop also reaches the types that it adds.
  for (const [{ declarations }, { name, page }] of found) {
    const item = itemOf(name, page, declarations)
    items.push(item)
    if (WITHOUT_MEMBERS.has(name)) continue
    declarations.forEach(addTypesIn)
    const members = declarations[0].members ? membersOf(checker, declarations[0]) : []
    if (members.length > 0 && members.every(([, [member]]) => member.questionToken)) {
      item.fields = members.map(([name, [field]]) => ({ name, type: typeOfField(field), comment: commentOf(field) }))
      continue
    }
    for (const [member, overloads] of members) {
      items.push({ ...itemOf(`${name}${member.startsWith('[') ? '' : '.'}${member}`, page, overloads), owner: name })
    }
  }
  return items
}
