using WeakStress.Base;
using WeakStress.Litmus.Reading.Alloy;
using WeakStress.Litmus.Reading.C;
using WeakStress.Litmus.Reading.Parsing;
using WeakStress.Litmus.Reading.Tables;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Reading;

/// <summary>Reads a .litmus or .test file of any dialect. docs/litmus-format.md gives the syntax and what it means.</summary>
internal static class LitmusReader
{
    /// <exception cref="InputException">The file is unreadable, malformed or past a limit.</exception>
    /// <exception cref="UnsupportedException">The file is sound, but a <see cref="LitmusTest"/> cannot hold what it says.</exception>
    public static LitmusTest Read(string path) => Parse(SourceText.Read(path, LitmusLimits.Bytes));

    /// <summary>The file's one program, with its first claim if it has any.</summary>
    /// <inheritdoc cref="Read"/>
    public static LitmusTest Parse(SourceText source)
    {
        var tests = ParseAll(source);
        var first = tests[0];
        if (tests.Any(test => test.Threads != first.Threads))
        {
            throw new UnsupportedException(
                "a table of several programs, which only 'check' takes",
                new Site(source.Path, 0)
            );
        }

        // The values that a Khronos test gives its reads are what a run looks for, and not all that it counts.
        return ReferenceEquals(first.Filter, first.Condition) ? first with { Filter = null } : first;
    }

    /// <summary>A test for each verdict that the file expects, or its one test if it expects none.</summary>
    /// <inheritdoc cref="Read"/>
    public static ImmutableArray<LitmusTest> ReadAll(string path) =>
        ParseAll(SourceText.Read(path, LitmusLimits.Bytes));

    /// <summary>Whether a file in a folder is meant for us. Other tools have .test files too.</summary>
    public static bool IsTestFile(string path)
    {
        try
        {
            return HasExtension(path, ".litmus")
                || (
                    HasExtension(path, ".test") && ReaderOfClaims(SourceText.Read(path, LitmusLimits.Bytes)) is not null
                );
        }
        catch (InputException)
        {
            return false;
        }
    }

    /// <inheritdoc cref="ReadAll"/>
    public static ImmutableArray<LitmusTest> ParseAll(SourceText source)
    {
        if (source.Text.Length > LitmusLimits.Bytes)
        {
            throw new InputException(
                new Site(source.Path, 0),
                $"the file is larger than the limit of {LitmusLimits.Bytes:N0} bytes"
            );
        }

        var tests = ReaderOfClaims(source) is { } read ? read(source) : [ParseLitmus(source)];
        return tests.Length <= LitmusLimits.TestsPerFile
            ? tests
            : throw new InputException(
                new Site(source.Path, 0),
                $"the file has more than the limit of {LitmusLimits.TestsPerFile} claims"
            );
    }

    private static bool HasExtension(string path, string extension) =>
        path.EndsWith(extension, StringComparison.OrdinalIgnoreCase);

    // These formats have no header, so their text tells them apart, whatever the file is called.
    private static Func<SourceText, ImmutableArray<LitmusTest>>? ReaderOfClaims(SourceText source)
    {
        if (Header.IsAtStartOf(source))
        {
            return null;
        }

        if (KhronosReader.Recognises(source.Text))
        {
            return KhronosReader.Read;
        }

        return MixedProxyTemplate.Recognises(source.Text) ? MixedProxyTemplate.Read : null;
    }

    private static LitmusTest ParseLitmus(SourceText source)
    {
        var header = Header.Read(source);
        var tokens = new Scanner(source, header.End);
        var test = new TestBuilder(tokens, header);
        new InitialStateReader(tokens, test).ReadBlock();
        switch (header.Dialect)
        {
            case Dialect.Ptx when test.IsGpuPtx:
                new GpuPtxReader(tokens, test).ReadThreads();
                break;
            case Dialect.Ptx when header.Architecture is "LISA" or "BELL":
                new LisaReader(tokens, test).ReadThreads();
                break;
            case Dialect.Ptx:
                new PtxReader(tokens, test).ReadThreads();
                break;
            case Dialect.Vulkan:
                new VulkanReader(tokens, test).ReadThreads();
                break;
            case Dialect.CpuFpga:
                new CpuFpgaReader(tokens, test).ReadThreads();
                break;
            case Dialect.X86:
                new X86Reader(tokens, test).ReadThreads();
                break;
            default:
                new CThreadReader(tokens, test).ReadThreads();
                break;
        }

        var built = new ConditionReader(tokens, test).Complete(test.Build());
        RequireCoarseLocations(built, source);
        return built;
    }

    private static void RequireCoarseLocations(LitmusTest test, SourceText source)
    {
        foreach (var name in CoarseGrain.Names(test.Metadata))
        {
            if (!test.Locations.Any(location => CoarseGrain.IsNamed(location, name)))
            {
                throw source.ErrorAt(
                    source.Text.IndexOf(CoarseGrain.Key, StringComparison.Ordinal),
                    $"the {CoarseGrain.Key} line names {Token.Quote(name)}, which is no location of the test"
                );
            }
        }
    }
}
