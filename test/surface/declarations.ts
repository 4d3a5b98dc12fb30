import { dirname, resolve } from 'node:path'
import ts from 'typescript'

const printer = ts.createPrinter({ removeComments: true })
const { factory, SyntaxKind } = ts
const UNPRINTED = [SyntaxKind.ExportKeyword, SyntaxKind.DeclareKeyword]

/**
 * A line for each export of a declaration file, and for each member of all that those lead to. A reference is
 * printed as the name of its declaration, so that neither files nor the ways of importing show.
 */
export function describeDeclarations(entry: string): string[] {
  const program = ts.createProgram([entry], { module: ts.ModuleKind.Node16, noLib: true, types: [] })
  const checker = program.getTypeChecker()
  const reached = new Set<ts.Symbol>()
  const lines: string[] = []

  /** Notes the package's own top-level declaration that a name leads to, if any, and gives its name. */
  function reach(found: ts.Symbol | undefined): string | undefined {
    const symbol = found && found.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(found) : found
    const declaration = symbol?.declarations?.[0]
    if (!declaration || !resolve(declaration.getSourceFile().fileName).startsWith(dirname(entry)))
      return undefined
    if (
      !ts.isVariableDeclaration(declaration) &&
      !(declaration.parent && ts.isSourceFile(declaration.parent))
    )
      return undefined
    reached.add(symbol)
    return symbol.name
  }

  function nameOf(name: ts.EntityName): ts.EntityName {
    const own = reach(checker.getSymbolAtLocation(name))
    if (own) return factory.createIdentifier(own)
    return ts.isQualifiedName(name) ? factory.createQualifiedName(nameOf(name.left), name.right) : name
  }

  function print(node: ts.Node, emptied: readonly ts.Node[] = []): string {
    const normalise = (context: ts.TransformationContext) => {
      const visit = (child: ts.Node): ts.Node | undefined => {
        if (emptied.includes(child) || UNPRINTED.includes(child.kind)) return undefined
        const types = (list?: ts.NodeArray<ts.TypeNode>) => list?.map((type) => visit(type) as ts.TypeNode)
        if (ts.isTypeReferenceNode(child))
          return factory.createTypeReferenceNode(nameOf(child.typeName), types(child.typeArguments))
        if (ts.isTypeQueryNode(child))
          return factory.createTypeQueryNode(nameOf(child.exprName), types(child.typeArguments))
        if (ts.isImportTypeNode(child) && child.qualifier) {
          const create = child.isTypeOf ? factory.createTypeQueryNode : factory.createTypeReferenceNode
          return create(nameOf(child.qualifier), types(child.typeArguments))
        }
        if (ts.isExpressionWithTypeArguments(child)) {
          const own = reach(checker.getSymbolAtLocation(child.expression))
          const parent = own ? factory.createIdentifier(own) : child.expression
          return factory.createExpressionWithTypeArguments(parent, types(child.typeArguments))
        }
        if (ts.isStringLiteral(child)) return factory.createStringLiteral(child.text, true)
        return ts.visitEachChild(child, visit, context)
      }
      return visit as ts.Transformer<ts.Node>
    }
    const [normal] = ts.transform(node, [normalise]).transformed
    const text = printer.printNode(ts.EmitHint.Unspecified, normal, node.getSourceFile())
    return text.replace(/\s+/g, ' ').replace(/\{ \}/g, '{}').replace(/;$/, '')
  }

  const module = checker.getSymbolAtLocation(program.getSourceFile(entry))
  for (const symbol of checker.getExportsOfModule(module))
    lines.push(`export ${symbol.name} = ${reach(symbol)}`)
  // The loop also visits what printing adds to the set.
  for (const symbol of reached) {
    for (const declaration of symbol.declarations) {
      const members = membersOf(declaration)
      lines.push(`declare ${symbol.name}: ${print(declaration, members)}`)
      const counts = new Map<string, number>()
      for (const member of members.filter((each) => !isPrivate(each))) {
        // The order of overloads decides which one a call gets.
        const key =
          ts.isFunctionLike(member) &&
          !ts.isAccessor(member) &&
          `${member.kind} ${ts.getCombinedModifierFlags(member)} ${member.name?.getText()}`
        const earlier = key ? (counts.get(key) ?? 0) : 0
        if (key) counts.set(key, earlier + 1)
        lines.push(`declare ${symbol.name}: | ${print(member)}${earlier ? ` (overload ${earlier + 1})` : ''}`)
      }
    }
  }
  return lines
}

/** Each gets a line of its own, so that a new member changes no line. */
function membersOf(node: ts.Node | undefined): ts.NamedDeclaration[] {
  if (!node) return []
  if (ts.isTypeAliasDeclaration(node) || ts.isVariableDeclaration(node)) return membersOf(node.type)
  if (ts.isIntersectionTypeNode(node)) return node.types.flatMap(membersOf)
  return ts.isMappedTypeNode(node) ? [] : [...((node as ts.InterfaceDeclaration).members ?? [])]
}

function isPrivate(member: ts.NamedDeclaration): boolean {
  if (member.name && ts.isPrivateIdentifier(member.name)) return true
  return (
    !ts.isConstructorDeclaration(member) &&
    (ts.getCombinedModifierFlags(member) & ts.ModifierFlags.Private) !== 0
  )
}
