using System.Runtime.InteropServices;
using ClangSharp.Interop;
using WeakStress.Base;
using static ClangSharp.Interop.CXTranslationUnit_Flags;

namespace WeakStress.Frontends.Clang.Syntax;

/// <summary>One parse of a source file by libclang. Its nodes are valid as long as it lives.</summary>
internal sealed unsafe class ParsedUnit : IDisposable
{
    private readonly Dictionary<nint, Node> nodes = [];
    private readonly CXIndex index;

    // libClangSharp asks the loader for libclang by a versioned name that no file has, which works only once libclang is loaded.
    static ParsedUnit() => NativeLibrary.TryLoad("libclang", typeof(clang).Assembly, null, out _);

    /// <param name="texts">Files to read from memory, by path.</param>
    public ParsedUnit(
        string path,
        SourceLanguage language,
        ReadOnlySpan<string> arguments,
        IEnumerable<KeyValuePair<string, string>> texts,
        Func<string, bool> isLibrary
    )
    {
        Language = language;
        index = CreateIndex(path);

        // libclang would take an empty text for a missing one.
        var files = texts
            .Select(file => CXUnsavedFile.Create(file.Key, file.Value.Length == 0 ? "\n" : file.Value))
            .ToArray();
        var error = CXTranslationUnit.TryParse(
            index,
            path,
            arguments,
            files,
            CXTranslationUnit_KeepGoing | CXTranslationUnit_DetailedPreprocessingRecord,
            out var handle
        );
        Array.ForEach(files, file => file.Dispose());
        if (error != CXErrorCode.CXError_Success)
        {
            index.Dispose();
            throw new InputException(new Site(path, 0), $"clang could not read the file ({error})");
        }

        Handle = handle;
        Types = new TypeTable(this);
        Map = new SourceMap(handle, isLibrary);
        Errors = new CompileErrors(this);
    }

    public SourceLanguage Language { get; }

    public CXTranslationUnit Handle { get; }

    public TypeTable Types { get; }

    public SourceMap Map { get; }

    public CompileErrors Errors { get; }

    /// <summary>The user's declarations outside functions, with those in namespaces and classes, and without the instances of templates.</summary>
    public List<Node> Declarations =>
        field ??= [.. DeclarationsIn(NodeOf(Handle.Cursor)!, file => Map.PathOf(file) is not null)];

    /// <summary>The device functions that are named other than to be called.</summary>
    public List<Node> AddressedFunctions =>
        field ??= [.. Declarations.SelectMany(CodeOf).SelectMany(FunctionsAddressedIn).Distinct()];

    /// <summary>The macros that the user's files define, by name.</summary>
    public ILookup<string, CXCursor> Macros =>
        field ??= Directives(CXCursorKind.CXCursor_MacroDefinition).ToLookup(macro => macro.Spelling.Take());

    /// <summary>Where the user's files use macros, with their arguments.</summary>
    public List<FileSpan> MacroUses =>
        field ??= [.. Directives(CXCursorKind.CXCursor_MacroExpansion).Select(SourceMap.SpanOf)];

    /// <summary>As <see cref="Declarations"/>, but in some of the libraries' headers.</summary>
    public IEnumerable<Node> LibraryDeclarations(Func<string, bool> isWanted) =>
        DeclarationsIn(NodeOf(Handle.Cursor)!, file => Map.LibraryPathOf(file) is { } path && isWanted(path));

    /// <summary>The user's variables, those inside functions too.</summary>
    public IEnumerable<Node> Variables() =>
        Declarations
            .SelectMany(CodeOf)
            .SelectMany(code => code.Descendants())
            .Where(node => node.Class == CX_StmtClass.CX_StmtClass_DeclStmt)
            .SelectMany(statement => statement.Declared)
            .Concat(Declarations)
            .Where(declaration => declaration.IsVariable);

    public Node? NodeOf(CXCursor cursor)
    {
        if (cursor.IsInvalid)
        {
            return null;
        }

        // libclang numbers this expression among the statements, and then gives it no type.
        if (cursor.kind == CXCursorKind.CXCursor_BuiltinBitCastExpr)
        {
            cursor.kind = CXCursorKind.CXCursor_UnexposedExpr;
        }

        var key = KeyOf(cursor);
        return key == 0 ? null
            : nodes.TryGetValue(key, out var node) ? node
            : nodes[key] = new Node(this, cursor);
    }

    public void Forget(Node node) => nodes.Remove(KeyOf(node.Cursor));

    /// <summary>The spelling of each token in a range.</summary>
    public List<string> Tokens(CXSourceRange range)
    {
        var tokens = Handle.Tokenize(range);
        var spellings = new List<string>(tokens.Length);
        foreach (var token in tokens)
        {
            spellings.Add(token.GetSpelling(Handle).Take());
        }

        Handle.DisposeTokens(tokens);
        return spellings;
    }

    public void Dispose()
    {
        Handle.Dispose();
        index.Dispose();
    }

    private static CXIndex CreateIndex(string path)
    {
        try
        {
            var created = CXIndex.Create();

            // libclang's crash recovery takes over the signals that .NET turns into exceptions.
            clang.toggleCrashRecovery(0);
            return created;
        }
        catch (DllNotFoundException)
        {
            throw new InputException(
                new Site(path, 0),
                $"libclang, which reads such files, is missing from {AppContext.BaseDirectory} or cannot be loaded; install WeakStress again"
            );
        }
    }

    /// <summary>The bodies and initialisers of a declaration, or of a template's instances.</summary>
    private static IEnumerable<Node> CodeOf(Node declaration) =>
        declaration.Kind switch
        {
            CX_DeclKind.CX_DeclKind_FunctionTemplate => declaration
                .List(declaration.Cursor.NumSpecializations, declaration.Cursor.GetSpecialization)
                .SelectMany(CodeOf),
            CX_DeclKind.CX_DeclKind_ClassTemplate => declaration
                .List(declaration.Cursor.NumSpecializations, declaration.Cursor.GetSpecialization)
                .SelectMany(instance => instance.Members())
                .SelectMany(CodeOf),
            _ => (declaration.IsFunction ? declaration.Body : declaration.Initialiser) is { } code ? [code] : [],
        };

    private static nint KeyOf(CXCursor cursor) =>
        (nint)cursor.data[Node.IsDeclaration(cursor) || cursor.Kind == CXCursorKind.CXCursor_CXXBaseSpecifier ? 0 : 1];

    private static IEnumerable<Node> FunctionsAddressedIn(Node code)
    {
        var nodes = code.Descendants().ToList();
        var callees = nodes
            .Where(node =>
                node.Class == CX_StmtClass.CX_StmtClass_CallExpr && node[0].Bare == node[0].Children.FirstOrDefault()
            )
            .Select(call => call[0].Bare);
        return nodes
            .Except(callees)
            .Where(node =>
                node
                    is {
                        Class: CX_StmtClass.CX_StmtClass_DeclRefExpr,
                        Referenced: { IsFunction: true, IsMethod: false }
                    }
            )
            .Select(reference => reference.Referenced!.Definition)
            .OfType<Node>()
            .Where(function => function.Has(CX_AttrKind.CX_AttrKind_CUDADevice));
    }

    private IEnumerable<CXCursor> Directives(CXCursorKind kind) =>
        NodeOf(Handle.Cursor)!.WrittenParts().Where(part => part.Kind == kind && Map.IsUsers(part.Location));

    private static IEnumerable<Node> DeclarationsIn(Node context, Func<CXFile, bool> isWanted) =>
        context
            .Members()
            .Where(member => isWanted(SourceMap.PointOf(member.Cursor.Location).File))
            .SelectMany(member =>
                member.IsRecord
                || member.Kind is CX_DeclKind.CX_DeclKind_Namespace or CX_DeclKind.CX_DeclKind_LinkageSpec
                    ? DeclarationsIn(member, isWanted).Prepend(member)
                    : [member]
            );
}
