// The language server: it keeps the open texts, and passes each request to the module that answers it.
import * as lsp from "vscode-languageserver";
import { TextDocument } from "vscode-languageserver-textdocument";
import { InputError } from "../lang/diagnostic.js";
import { check } from "./check.js";
import { complete } from "./completion.js";
import { LEGEND, semanticTokens } from "./highlight.js";
import { hover } from "./hover.js";
import { definitions, references } from "./navigation.js";
import { SourceText } from "./source-text.js";

/** A burst of keystrokes is checked once. */
const PAUSE_MS = 120;
/** The machine file, subroutines, tables and lenses. */
const WATCHED = "**/*.{toml,mprog,ngc,json,csv,txt,dat,zmx,seq,NGC,CSV,TXT,DAT,ZMX,SEQ}";
/** These get diagnostics, and nothing else. */
const MACHINE_FILES = { documentSelector: [{ scheme: "file", pattern: "**/mprog.toml" }] };
const INCREMENTAL = lsp.TextDocumentSyncKind.Incremental;

const CAPABILITIES: lsp.ServerCapabilities = {
  textDocumentSync: { openClose: true, change: INCREMENTAL, save: true },
  hoverProvider: true,
  completionProvider: { triggerCharacters: ["#", "<", "="] },
  definitionProvider: true,
  referencesProvider: true,
  documentFormattingProvider: true,
  semanticTokensProvider: { legend: LEGEND, full: true },
};

/** A text with a syntax error gets no edit: its diagnostic says why. */
async function formattingEdits({ text, file, lines }: SourceText): Promise<lsp.TextEdit[]> {
  const { formatText, layoutFor } = await import("./format-text.js");
  try {
    // Line ends are the editor's own business.
    const formatted = await formatText(text, file, { ...(await layoutFor(file)), endOfLine: "auto" });
    const whole = lsp.Range.create(0, 0, lines.length - 1, lines[lines.length - 1].length);
    return formatted === text ? [] : [lsp.TextEdit.replace(whole, formatted)];
  } catch (error) {
    if (error instanceof InputError && error.diagnostics.length > 0) return [];
    throw error;
  }
}

/** `machineFile` replaces the one nearest to each program. */
export function serve(connection: lsp.Connection, machineFile?: string): void {
  const documents = new lsp.TextDocuments(TextDocument);
  const timers = new Map<string, NodeJS.Timeout>();

  async function publish(document: TextDocument): Promise<void> {
    const { uri, version } = document;
    const diagnostics = await check(new SourceText(uri, document.getText(), machineFile));
    if (documents.get(uri)?.version === version) await connection.sendDiagnostics({ uri, version, diagnostics });
  }

  function schedule(document: TextDocument): void {
    const logged = (error: Error): void => connection.console.error(error.stack ?? error.message);
    clearTimeout(timers.get(document.uri));
    timers.set(
      document.uri,
      setTimeout(() => void publish(document).catch(logged), PAUSE_MS),
    );
  }

  /** A handler for requests about an open text. */
  function about<Params extends { textDocument: { uri: string } }, Answer>(
    answer: (source: SourceText, params: Params) => Answer,
  ): (params: Params) => Answer {
    return (params) => {
      const { uri } = params.textDocument;
      return answer(new SourceText(uri, documents.get(uri)?.getText() ?? "", machineFile), params);
    };
  }

  let editor: lsp.ClientCapabilities;
  connection.onInitialize(({ capabilities }) => {
    editor = capabilities;
    return { capabilities: CAPABILITIES, serverInfo: { name: "mprog" } };
  });
  connection.onInitialized(() => {
    const wanted = lsp.BulkRegistration.create();
    if (editor.workspace?.didChangeWatchedFiles?.dynamicRegistration)
      wanted.add(lsp.DidChangeWatchedFilesNotification.type, { watchers: [{ globPattern: WATCHED }] });
    if (editor.textDocument?.synchronization?.dynamicRegistration) {
      wanted.add(lsp.DidOpenTextDocumentNotification.type, MACHINE_FILES);
      wanted.add(lsp.DidChangeTextDocumentNotification.type, { ...MACHINE_FILES, syncKind: INCREMENTAL });
      wanted.add(lsp.DidCloseTextDocumentNotification.type, MACHINE_FILES);
    }
    connection.client
      .register(wanted)
      .catch(() => connection.console.warn("A change to the machine file shows at the next edit or save."));
  });

  const checkAll = (): void => documents.all().forEach(schedule);
  connection.onDidChangeWatchedFiles(checkAll);
  documents.onDidSave(checkAll);
  documents.onDidChangeContent(({ document }) => schedule(document));
  documents.onDidClose(({ document: { uri } }) => {
    clearTimeout(timers.get(uri));
    timers.delete(uri);
    void connection.sendDiagnostics({ uri, diagnostics: [] });
  });

  connection.onHover(about((source, { position }) => hover(source, position)));
  connection.onCompletion(about((source, { position }) => complete(source, position)));
  connection.onDefinition(about((source, { position }) => definitions(source, position)));
  connection.onReferences(
    about((source, { position, context }) => references(source, position, context.includeDeclaration)),
  );
  connection.onDocumentFormatting(about(formattingEdits));
  connection.languages.semanticTokens.on(about(semanticTokens));

  documents.listen(connection);
  connection.listen();
}
