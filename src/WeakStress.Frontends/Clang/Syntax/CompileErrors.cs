using System.Text;
using System.Text.RegularExpressions;
using ClangSharp.Interop;
using WeakStress.Base;
using static ClangSharp.Interop.CX_DeclKind;

namespace WeakStress.Frontends.Clang.Syntax;

/// <summary>
/// Decides which of clang's errors matter. Host code cannot compile without its headers, so an error counts only once a kernel reaches it.
/// clang says nothing more about a declaration that it has refused, and may drop or retype the code that uses it. So such uses are found here, by name.
/// </summary>
internal sealed partial class CompileErrors
{
    private const int MostListed = 20;

    private readonly ParsedUnit unit;
    private readonly List<Error> errors = [];
    private readonly HashSet<Node> vetted = [];
    private Dictionary<string, Error>? spoiltNames;

    public CompileErrors(ParsedUnit unit)
    {
        this.unit = unit;
        var set = unit.Handle.DiagnosticSet;
        for (uint index = 0; index < set.NumDiagnostics; index++)
        {
            if (
                set.GetDiagnostic(index) is { Severity: >= CXDiagnosticSeverity.CXDiagnostic_Error } diagnostic
                && Read(diagnostic) is var error
                && !IsHarmless(error)
            )
            {
                errors.Add(error);
            }
        }
    }

    private ILookup<string, Node> RefusedOverloads =>
        field ??= (errors.Count == 0 ? [] : unit.Declarations)
            .Where(declaration =>
                declaration is { IsFunction: true, Cursor.IsInvalidDeclaration: true }
                && declaration.Has(CX_AttrKind.CX_AttrKind_CUDADevice)
            )
            .ToLookup(function => function.Name);

    public int Count => errors.Count(error => !error.IsMissingHeader);

    /// <summary>How many signs there are of functions whose declarations differ in __host__ and __device__.</summary>
    public int Redeclarations =>
        errors.Count(error =>
            error.Message.StartsWith("out-of-line definition of", StringComparison.Ordinal)
            || error.Message.Contains("cannot overload __", StringComparison.Ordinal)
        )
        + unit.Declarations.Select(declaration =>
                declaration.Kind == CX_DeclKind_FunctionTemplate
                    ? unit.NodeOf(declaration.Cursor.TemplatedDecl)!
                    : declaration
            )
            .Where(declaration => declaration.IsFunction)
            .GroupBy(function => function.QualifiedName)
            .Where(namesakes => namesakes.Count() > 1)
            .SelectMany(namesakes => namesakes.GroupBy(function => function.Type.Name))
            .Count(same =>
                same.DistinctBy(function => function.Has(CX_AttrKind.CX_AttrKind_CUDADevice)).Count() > 1
                && same.Count(function => function.Cursor.IsThisDeclarationADefinition) == 1
            );

    public IEnumerable<string> MissingHeaders =>
        errors.Where(error => error.IsMissingHeader).Select(error => error.Message.Split('\'')[1]).Distinct();

    /// <summary>The user's headers that clang could not decode.</summary>
    public IEnumerable<string> UndecodedFiles =>
        errors
            .Where(error => error.Message.Contains("byte order mark detected in '", StringComparison.Ordinal))
            .Select(error => error.Message.Split('\'')[1]);

    /// <summary>The files in which errors are reported to the user.</summary>
    public IEnumerable<string> BlamedFiles =>
        errors.Where(error => !error.IsMissingHeader).Select(error => error.Site!.File).Distinct();

    /// <summary>The libraries' headers that hold an error.</summary>
    public IEnumerable<string> FaultyLibraryFiles =>
        errors
            .Where(error => !error.IsMissingHeader)
            .Select(error => unit.Map.LibraryPathOf(error.Point.File))
            .OfType<string>()
            .Distinct();

    /// <summary>The first error that is not a missing header, which may be why a kernel is not found.</summary>
    public InputException? First => errors.Find(error => !error.IsMissingHeader) is { } first ? Explain(first) : null;

    /// <summary>Throws for any error, as a driver's compiler would. The cause goes on to list the others.</summary>
    public void RequireNone()
    {
        if (errors is [var first, .. var others])
        {
            var lines = others.Take(MostListed).Select(other => $"{other.Site}: {other.Message}");
            throw new InputException(first.Site, string.Join('\n', lines.Prepend(first.Message)));
        }
    }

    /// <summary>Throws for an error that spoils the whole file: in the options, in a directive, or in OpenCL anywhere outside functions.</summary>
    public void RequireSoundFile()
    {
        var fatal = errors.Find(error =>
            !error.IsMissingHeader
            && (
                error.Point.File.Handle == 0
                || error.IsDemanded
                || (
                    unit.Language == SourceLanguage.OpenCL
                    && !unit.Declarations.Exists(declaration =>
                        declaration.IsFunction && SourceMap.SpanOf(declaration.Cursor).Holds(error.Point)
                    )
                )
            )
        );
        Throw(fatal);
    }

    /// <summary>Throws if a function, variable or record holds an error, or uses a name whose declaration does.</summary>
    public void RequireSound(Node declaration)
    {
        if (errors.Count == 0 || vetted.Contains(declaration))
        {
            return;
        }

        if (!unit.Map.TextOf(SourceMap.PointOf(declaration.Cursor.Location).File).IsEmpty)
        {
            spoiltNames ??= FindSpoiltNames();
            Throw(SpoiltUseIn(declaration, spoiltNames));
        }

        Throw(ErrorIn(declaration));
        vetted.Add(declaration);
    }

    /// <summary>The error to report for a node that clang made up in order to go on.</summary>
    public InputException Nearest(Node node, Site? site) =>
        errors.FindLast(error =>
            !error.IsMissingHeader
            && error.Point.File == SourceMap.SpanOf(node.Cursor).File
            && error.Point.Start <= SourceMap.SpanOf(node.Cursor).End
        )
            is { } error
            ? Explain(error)
            : First ?? new InputException(site, "this does not compile");

    public IEnumerable<Site> SitesOf(string message) =>
        errors
            .Where(error => error.Message == message)
            .Select(error =>
                unit.Map.SiteOf(
                    unit.Handle.GetLocationForOffset(error.Point.File, error.Point.Start),
                    inLibraries: true
                )
            )
            .OfType<Site>();

    /// <summary>Why a call may have gone to another function than it would with every header there, if it may.</summary>
    public string? DoubtAbout(Node function) =>
        RefusedOverloads[function.Name].FirstOrDefault() is { } refused
            ? $"the {function.Name} at {unit.Map.SiteOf(refused.Cursor.Location)} does not compile, so calls went to another of that name"
            : null;

    private static IEnumerable<Node> WithTemplateMembers(Node declaration) =>
        declaration.Kind switch
        {
            CX_DeclKind_ClassTemplate => declaration
                .Unit.NodeOf(declaration.Cursor.TemplatedDecl)!
                .Members()
                .SelectMany(WithTemplateMembers)
                .Append(declaration),
            _ => [declaration],
        };

    private static bool IsMemberFunction(Node member) =>
        member.IsFunction || member.Kind is CX_DeclKind_FunctionTemplate or CX_DeclKind_Friend;

    /// <summary>Errors after which clang has dropped nothing that has a meaning.</summary>
    private bool IsHarmless(Error error) =>
        // clang wants a body for a function of a type that only this file has, and the translator's builtins have none.
        error.Message.StartsWith("function '__ws_", StringComparison.Ordinal)
        // nvcc only warns of a hint that it cannot use.
        || error.Message.StartsWith(
            "expected a for, while, or do-while loop to follow '#pragma",
            StringComparison.Ordinal
        )
        || UnrollHint().IsMatch(LineOf(error))
        // Libraries tell nvcc to pass over such calls. The call is kept, and refused if a kernel reaches it and it has no body.
        || (
            (
                error.Message.StartsWith("reference to __host__ function", StringComparison.Ordinal)
                || error.Message.StartsWith("cannot use 'throw'", StringComparison.Ordinal)
            )
            && error.Message.EndsWith("in __host__ __device__ function", StringComparison.Ordinal)
            && unit.Map.LibraryPathOf(error.Point.File) is not null
        )
        || (
            error.Message.EndsWith("are not allowed on non-static local variables", StringComparison.Ordinal)
            && LineOf(error).Contains("__shared__", StringComparison.Ordinal)
        );

    private string LineOf(Error error)
    {
        var text = unit.Map.TextOf(error.Point.File);
        var rest = text.IsEmpty ? [] : text[(text[..(int)error.Point.Start].LastIndexOf((byte)'\n') + 1)..];
        return Encoding.UTF8.GetString(rest.IndexOf((byte)'\n') is >= 0 and var end ? rest[..end] : rest);
    }

    [GeneratedRegex(@"^\s*#\s*pragma\s+unroll\b")]
    private static partial Regex UnrollHint();

    private void Throw(Error? error)
    {
        if (error is not null)
        {
            throw Explain(error);
        }
    }

    private InputException Explain(Error error)
    {
        var missing = MissingHeaders.ToList();
        var mayBeDeclaredThere =
            missing.Count > 0
            && (
                error.Message.Contains("undeclared", StringComparison.Ordinal)
                || error.Message.StartsWith("unknown type", StringComparison.Ordinal)
                || error.Message.StartsWith("no ", StringComparison.Ordinal)
            );
        return new InputException(
            error.Site,
            mayBeDeclaredThere ? $"{error.Message} (headers not found: {string.Join(", ", missing)})" : error.Message
        );
    }

    private Error Read(CXDiagnostic diagnostic)
    {
        var notes = diagnostic.ChildDiagnostics;
        var places = Enumerable
            .Range(0, (int)notes.NumDiagnostics)
            .Select(index => notes.GetDiagnostic((uint)index).Location)
            .Prepend(diagnostic.Location);
        var site = places.Select(place => unit.Map.SiteOf(place)).FirstOrDefault(found => found is not null)
            ?? unit.Map.SiteOf(diagnostic.Location, inLibraries: true);
        var (message, point) = (diagnostic.Spelling.Take(), SourceMap.PointOf(diagnostic.Location));
        var isMissingHeader =
            message.StartsWith('\'') && message.Contains("' file not found", StringComparison.Ordinal);
        var isDemanded =
            diagnostic.CategoryText.Take() == "User-Defined Issue"
            || message.StartsWith("static assertion failed", StringComparison.Ordinal)
            || (
                message.StartsWith("unterminated", StringComparison.Ordinal)
                && !message.Contains("macro", StringComparison.Ordinal)
            );
        return new Error(point, site ?? new Site(unit.Handle.Spelling.Take(), 0), message, isMissingHeader, isDemanded);
    }

    /// <summary>A record answers for its data alone, since its host methods may well not compile.</summary>
    private Error? ErrorIn(Node declaration)
    {
        var span = TextOf(declaration);
        var inside = errors.FindAll(error => span.Holds(error.Point));
        var found =
            declaration.IsRecord && !declaration.Cursor.IsInvalidDeclaration
                ? inside.Find(error =>
                    IsInHead(span, error)
                    || declaration
                        .Members()
                        .Any(member => member.Kind == CX_DeclKind_Field && TextOf(member).Holds(error.Point))
                )
                : inside.FirstOrDefault();
        return found
            ?? (
                declaration.Cursor.IsInvalidDeclaration && Nearest(declaration, null) is var cause
                    ? new Error(span, cause.Site, cause.Cause)
                    : null
            );
    }

    /// <summary>Whether an error lies before a record's brace, among its bases.</summary>
    private bool IsInHead(FileSpan record, Error error) =>
        unit.Map.TextOf(record.File) is { IsEmpty: false } text
        && !text[(int)record.Start..(int)error.Point.Start].Contains((byte)'{');

    /// <summary>clang ends a variable or field before an initialiser that it has dropped, so its text is taken up to the semicolon.</summary>
    private FileSpan TextOf(Node declaration)
    {
        var span = SourceMap.SpanOf(declaration.Cursor);
        var text = unit.Map.TextOf(span.File);
        return
            (declaration.IsVariable || declaration.Kind == CX_DeclKind_Field)
            && span.End < text.Length
            && text[(int)span.End..].IndexOf((byte)';') is >= 0 and var rest
            ? span with
            {
                End = span.End + (uint)rest,
            }
            : span;
    }

    private Error? SpoiltUseIn(Node declaration, Dictionary<string, Error> spoilt)
    {
        if (spoilt.Count == 0)
        {
            return null;
        }

        var parts = declaration.IsRecord
            ? declaration.Members().Where(member => member.Kind == CX_DeclKind_Field)
            : [declaration];
        foreach (var part in parts)
        {
            var suspects = WordsOf(part).Where(word => word != part.Name && spoilt.ContainsKey(word)).ToList();
            if (suspects.Count > 0)
            {
                // A name that clang has resolved to something sound is another thing of the same name.
                var sound = part.WrittenParts(isDeep: true)
                    .Select(clang.getCursorReferenced)
                    .Where(target =>
                        target.IsDeclaration && !target.IsInvalidDeclaration && !spoilt.ContainsKey(KeyOf(target))
                    )
                    .Select(target => target.Spelling.Take());
                if (suspects.Except(sound).FirstOrDefault() is { } name)
                {
                    return spoilt[name];
                }
            }
        }

        return null;
    }

    /// <summary>A key that no word can equal, for the very declaration.</summary>
    private static string KeyOf(CXCursor declaration) => $" {declaration.Hash}";

    /// <summary>The words of a declaration's text, and of the macros that it uses.</summary>
    private HashSet<string> WordsOf(Node declaration)
    {
        var span = TextOf(declaration);
        var range = clang.getRange(
            unit.Handle.GetLocationForOffset(span.File, span.Start),
            unit.Handle.GetLocationForOffset(span.File, span.End)
        );
        var (words, pending) = (
            new HashSet<string>(),
            new Queue<string>(span.File.Handle == 0 ? [] : unit.Tokens(range))
        );
        while (pending.TryDequeue(out var word))
        {
            if (words.Add(word))
            {
                unit.Macros[word].SelectMany(macro => unit.Tokens(macro.Extent)).ToList().ForEach(pending.Enqueue);
            }
        }

        return words;
    }

    /// <summary>Names whose meaning is in doubt. Functions and records that are merely faulty inside are vetted when they are reached.</summary>
    private Dictionary<string, Error> FindSpoiltNames()
    {
        var spoilt = new Dictionary<string, Error>();
        var faulty = FaultyLibraryFiles.ToHashSet();
        var inLibraries = faulty.Count == 0 ? [] : unit.LibraryDeclarations(faulty.Contains);
        foreach (var declaration in inLibraries.Concat(unit.Declarations).SelectMany(WithTemplateMembers))
        {
            var named =
                declaration.Kind == CX_DeclKind_Enum ? declaration.Members().Prepend(declaration) : [declaration];
            var isValueOrAlias =
                declaration.IsVariable
                || declaration.Kind
                    is CX_DeclKind_Typedef
                        or CX_DeclKind_TypeAlias
                        or CX_DeclKind_TypeAliasTemplate
                        or CX_DeclKind_VarTemplate
                        or CX_DeclKind_Enum;
            var isRefused =
                declaration.Cursor.IsInvalidDeclaration
                || (IsMemberFunction(declaration) && declaration.Cursor.TemplatedDecl.IsInvalidDeclaration)
                || (
                    declaration.Kind is CX_DeclKind_ClassTemplate or CX_DeclKind_FunctionTemplate
                    && declaration
                        .List(declaration.Cursor.NumSpecializations, declaration.Cursor.GetSpecialization)
                        .Any(instance => instance.Cursor.IsInvalidDeclaration)
                );
            var error = isRefused || isValueOrAlias ? ErrorIn(declaration) ?? SpoiltUseIn(declaration, spoilt) : null;
            foreach (var name in error is null || declaration.Kind is CX_DeclKind_CXXConstructor ? [] : named)
            {
                spoilt.TryAdd(name.Name, error!);
                spoilt[KeyOf(name.Cursor)] = error!;
            }
        }

        return spoilt;
    }

    /// <param name="IsDemanded">An #error, a failed static_assert, or a comment or #if that is never closed.</param>
    private sealed record Error(
        FileSpan Point,
        Site? Site,
        string Message,
        bool IsMissingHeader = false,
        bool IsDemanded = false
    );
}
