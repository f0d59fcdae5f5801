// The grammar in VS Code's own engine, on every file of laws/ and encodings/.
const assert = require("node:assert");
const fs = require("node:fs");
const path = require("node:path");
const test = require("node:test");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");

const root = path.join(__dirname, "..", "..", "..");
const engine = oniguruma.loadWASM(fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm")).buffer);
const grammar = new textmate.Registry({
  onigLib: engine.then(() => oniguruma),
  loadGrammar: async () => require("../syntaxes/qlaw.tmLanguage.json"),
}).loadGrammar("source.qlaw");

async function scopes(line) {
  const { tokens } = (await grammar).tokenizeLine(line, textmate.INITIAL);
  const pairs = tokens.map((token) => [line.slice(token.startIndex, token.endIndex), token.scopes[1]]);
  return pairs.filter(([text]) => text.trim());
}

for (const folder of ["laws", "encodings"]) {
  test(`everything in ${folder}/ has a scope`, async () => {
    const files = fs.readdirSync(path.join(root, folder), { recursive: true }).filter((name) => name.endsWith(".qlaw"));
    assert.ok(files.length > 0);
    for (const file of files) {
      for (const line of fs.readFileSync(path.join(root, folder, file), "utf8").split("\n")) {
        const found = await scopes(line);
        assert.deepEqual(found.filter(([, scope]) => !scope), [], `${file}: ${line}`);
        if (/^(law|nonlaw|eval) /.test(line)) assert.equal(found[1][1], "entity.name.function.qlaw", line);
      }
    }
  });
}

test("a keyword inside a name is no keyword", async () => {
  assert.deepEqual(await scopes("φto lawful to' to"), [
    ["φto", "meta.name.qlaw"],
    ["lawful", "meta.name.qlaw"],
    ["to'", "meta.name.qlaw"],
    ["to", "keyword.control.qlaw"],
  ]);
});
