// Judges JavaScript with acorn, and TypeScript with its own compiler. main.rs describes what it reads and writes.

import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import process from "node:process";

import { parse as parseTypeScript } from "@typescript-eslint/typescript-estree";
import { Parser } from "acorn";
import jsx from "acorn-jsx";

const swaps = process.argv.includes("--swap");
const JavaScript = Parser.extend(jsx());

const COMPARED = `ArrayExpression ArrowFunctionExpression AssignmentExpression AwaitExpression BinaryExpression CallExpression
  ChainExpression ClassExpression ConditionalExpression FunctionExpression ImportExpression Literal LogicalExpression
  MemberExpression MetaProperty NewExpression ObjectExpression SequenceExpression Super TaggedTemplateExpression
  TemplateLiteral ThisExpression UnaryExpression UpdateExpression YieldExpression SpreadElement ArrayPattern ObjectPattern
  BlockStatement BreakStatement ContinueStatement DebuggerStatement DoWhileStatement EmptyStatement ExpressionStatement
  ForInStatement ForOfStatement ForStatement IfStatement LabeledStatement ReturnStatement SwitchStatement ThrowStatement
  TryStatement WhileStatement WithStatement ClassDeclaration FunctionDeclaration VariableDeclaration ImportDeclaration
  ExportAllDeclaration ExportDefaultDeclaration ExportNamedDeclaration JSXElement JSXFragment JSXExpressionContainer
  TSAsExpression TSSatisfiesExpression TSNonNullExpression TSTypeAssertion TSInstantiationExpression TSDeclareFunction
  TSEnumDeclaration TSInterfaceDeclaration TSModuleDeclaration TSTypeAliasDeclaration TSImportEqualsDeclaration
  TSExportAssignment TSArrayType TSConditionalType TSFunctionType TSIndexedAccessType TSMappedType TSTupleType
  TSTypeLiteral TSTypeOperator TSTypeQuery TSTypeReference`.split(/\s+/);

function parse(path, text) {
  if (/\.[cm]?tsx?$/.test(path)) {
    return parseTypeScript(text, { filePath: path, range: true, jsx: path.endsWith("x") });
  }
  const options = { ecmaVersion: 2025, ranges: true, allowReturnOutsideFunction: true };
  try {
    return JavaScript.parse(text, { ...options, sourceType: "module" });
  } catch {
    return JavaScript.parse(text, { ...options, sourceType: "script" });
  }
}

/** The offset in UTF-8 of each offset in UTF-16. */
function offsets(text) {
  const bytes = [0];
  for (const character of text) {
    const end = bytes.at(-1) + Buffer.byteLength(character);
    bytes.push(...Array(character.length).fill(end));
  }
  return bytes;
}

/** The span that the node has in Sac's tree, where the grammar's header says that it has one. */
function span(node, parent, text) {
  const isKey = (parent.key === node || (parent.type === "TSEnumMember" && parent.id === node)) && !parent.computed;
  if (isKey || (node.type === "TemplateLiteral" && parent.type === "TSLiteralType")) {
    return null;
  }
  if (node.type.endsWith("Pattern") && (node.typeAnnotation || node.optional)) {
    const end = node.typeAnnotation?.range[0] ?? node.range[1];
    const closer = Math.max(text.lastIndexOf("}", end - 1), text.lastIndexOf("]", end - 1));
    return [node.range[0], closer + 1];
  }
  return node.range;
}

function judge(path) {
  const text = readFileSync(path, "utf8");
  let tree;
  try {
    tree = parse(path, text);
  } catch {
    return "-";
  }
  const bytes = offsets(text);
  const nodes = new Set();
  const shape = createHash("sha1");
  const visit = (node, parent) => {
    if (node === null || typeof node !== "object" || node instanceof RegExp) {
      shape.update(`${node},`);
      return;
    }
    if (swaps && node.type === "BinaryExpression" && node.operator === "===") {
      [node.left, node.right] = [node.right, node.left];
    }
    const place = COMPARED.includes(node.type) && span(node, parent, text);
    if (place) {
      nodes.add(`${node.type} ${bytes[place[0]]} ${bytes[place[1]]}`);
    }
    for (const key of Object.keys(node).filter((key) => !["start", "end", "range", "loc", "sourceType"].includes(key))) {
      shape.update(`${key}(`);
      visit(node[key], node);
      shape.update(")");
    }
  };
  visit(tree, null);
  return [shape.digest("hex"), ...nodes].join(" ");
}

const paths = readFileSync(0, "utf8").split("\n").filter(Boolean);
process.stdout.write([COMPARED.join(" "), ...paths.map(judge), ""].join("\n"));
