using WeakStress.Base;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Reading.Parsing;

/// <summary>All before the initial state: the dialect, the name, and free text with <c>Key=Value</c> lines in it.</summary>
/// <param name="IsX64">The file says X86_64, and so has AT&amp;T syntax and 64-bit register names.</param>
/// <param name="End">Where the brace of the initial state is.</param>
internal sealed record Header(
    Dialect Dialect,
    bool IsX64,
    string Name,
    ImmutableDictionary<string, string> Metadata,
    int End
)
{
    private const string Dialects = "PTX, GPU_PTX, VULKAN, OPENCL, C, LISA, CPU_FPGA, X86 or X86_64";

    /// <summary>The file's first word, in capitals.</summary>
    public string Architecture { get; private init; } = "";

    /// <summary>For a format that has no header.</summary>
    public static Header Implied(SourceText source, Dialect dialect) =>
        new(
            dialect,
            IsX64: false,
            Path.GetFileNameWithoutExtension(source.Path),
            ImmutableDictionary<string, string>.Empty,
            0
        );

    /// <summary>Whether the text starts with a word that could name a dialect.</summary>
    public static bool IsAtStartOf(SourceText source)
    {
        var first = new Scanner(source, 0);
        return first.Current.IsWord
            && first.Peek().Text != "."
            && !first.Current.Text.StartsWith("NEW", StringComparison.Ordinal)
            && first.Current.Text is not ("SLOC" or "SSW");
    }

    public static Header Read(SourceText source)
    {
        var text = source.Text;
        var trivia = new Trivia(source);
        var start = trivia.Skip(0);
        var at = WordEnd(text, trivia, start);
        var architecture = text[start..at].ToUpperInvariant();
        var dialect = DialectOf(architecture, source, start);

        var nameStart = trivia.Skip(at);
        var name = Path.GetFileNameWithoutExtension(source.Path);
        if (
            IsOnSameLine(text, trivia, at, nameStart)
            && WordEnd(text, trivia, nameStart) is var nameEnd
            && nameEnd > nameStart
        )
        {
            name = text[nameStart..nameEnd];
            at = nameEnd;
        }

        if (name.AsSpan().ContainsAnyInRange('\0', '\u001F'))
        {
            throw source.ErrorAt(nameStart, "the test's name holds a control character");
        }

        var metadata = ImmutableDictionary<string, string>.Empty;
        while ((at = trivia.Skip(at)) < text.Length && text[at] != '{')
        {
            at = text[at] == '"' ? AfterQuotation(text, at) : AfterWordOrEntry(text, trivia, at, ref metadata);
        }

        return at < text.Length
            ? new Header(dialect, architecture == "X86_64", name, metadata, at) { Architecture = architecture }
            : throw source.ErrorAt(
                at,
                "expected the initial state in braces, such as '{ x=0; }', but found the end of the file"
            );
    }

    private static Dialect DialectOf(string architecture, SourceText source, int at) =>
        architecture switch
        {
            "PTX" or "GPU_PTX" or "LISA" or "BELL" => Dialect.Ptx,
            "VULKAN" => Dialect.Vulkan,
            "OPENCL" => Dialect.OpenCL,
            "C" or "C11" => Dialect.C11,
            "X86" or "X86_64" => Dialect.X86,
            "CPU_FPGA" or "CPU-FPGA" => Dialect.CpuFpga,
            "AARCH64" or "ARM" or "PPC" or "RISCV" or "MIPS" or "BPF" or "JAVA" or "ASL" or "CPP" =>
                throw new UnsupportedException(
                    $"the {source.Text.Substring(at, architecture.Length)} dialect (use {Dialects})",
                    source.SiteAt(at)
                ),
            "" when at == source.Text.Length => throw source.ErrorAt(
                at,
                $"the file holds no test: expected {Dialects}, then a name"
            ),
            _ => throw source.ErrorAt(
                at,
                $"a litmus test starts with {Dialects}, not {Token.Quote(source.Text.Substring(at, Math.Max(architecture.Length, 1)))}"
            ),
        };

    private static bool IsOnSameLine(string text, Trivia trivia, int from, int to)
    {
        while (from < to && text[from] != '\n')
        {
            from = Math.Max(trivia.SkipComment(from), from + 1);
        }

        return from >= to;
    }

    private static int WordEnd(string text, Trivia trivia, int at)
    {
        while (
            at < text.Length
            && !Trivia.IsSpace(text[at])
            && text[at] is not ('{' or '"')
            && !StartsComment(text, trivia, at)
        )
        {
            at++;
        }

        return at;
    }

    // "#" and "<<" may be part of a name, and "//" of an address on the web.
    private static bool StartsComment(string text, Trivia trivia, int at) =>
        text[at] is '(' or '/' && (at == 0 || text[at - 1] != ':') && trivia.SkipComment(at) > at;

    private static int AfterQuotation(string text, int start) =>
        text.IndexOf('"', start + 1) is >= 0 and var end ? end + 1 : start + 1;

    private static int AfterWordOrEntry(
        string text,
        Trivia trivia,
        int start,
        ref ImmutableDictionary<string, string> metadata
    )
    {
        var at = start;
        while (at < text.Length && Scanner.IsWordPart(text[at]))
        {
            at++;
        }

        if (at == start || text.AsSpan(at).TrimStart(" \t") is not ['=', ..])
        {
            return Math.Max(WordEnd(text, trivia, start), start + 1);
        }

        var valueStart = text.IndexOf('=', at) + 1;
        var end = valueStart;
        while (end < text.Length && text[end] != '\n' && !StartsComment(text, trivia, end))
        {
            end++;
        }

        metadata = metadata.SetItem(text[start..at], text[valueStart..end].Trim());
        return end;
    }
}
