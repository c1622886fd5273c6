using System.Collections.Concurrent;
using WeakStress.Base;
using WeakStress.Litmus.Cat;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Oracle;

/// <summary>A compiled cat file. It never changes, so threads can share it.</summary>
internal sealed class MemoryModel
{
    private static readonly ConcurrentDictionary<string, MemoryModel> BuiltIn = new();

    private readonly Dialect[]? dialects;
    private readonly ModelCoverage coverage;

    private MemoryModel(string name, SourceText source, SourceText? bell = null)
    {
        (Name, Compiled) = (name, CatCompiler.Compile(source, Vocabulary.SetNames, Vocabulary.RelationNames, bell));

        // A model that builds on one of ours knows no more instructions than that one.
        dialects = Names
            .Where(ours => Compiled.Files.Contains($"<{ours}.cat>"))
            .Select(DialectsOf)
            .FirstOrDefault(known => known is not null);
        coverage = new ModelCoverage(name, Compiled);
    }

    public static ImmutableArray<string> Names { get; } =
    ["sc", "tso", "rc11", "opencl", "ptx", "vulkan", "hrf-direct", "hrf-indirect", "rsp", "drfrlx", "cpu-fpga"];

    /// <summary>A built-in model's name, or the path of a user's file.</summary>
    public string Name { get; }

    public CompiledModel Compiled { get; }

    public bool RacesAreUndefined => Compiled.Flags.Any(flag => flag.IsUndefined);

    /// <summary>The dialect's own, unless the test says what only another model has a meaning for.</summary>
    public static MemoryModel DefaultFor(LitmusTest test) =>
        test switch
        {
            _ when test.FirstTagged(Tag.Remote) is not null => Load("rsp"),
            _ when test.FirstTagged(AtomicLabel.All) is not null => Load("drfrlx"),
            _ when test.Locations.Any(test.IsCoarse) => Load("hrf-indirect"),
            _ => DefaultFor(test.Dialect),
        };

    public static MemoryModel DefaultFor(Dialect dialect) =>
        Load(
            dialect switch
            {
                Dialect.Ptx => "ptx",
                Dialect.Vulkan => "vulkan",
                Dialect.OpenCL => "opencl",
                Dialect.C11 => "rc11",
                Dialect.CpuFpga => "cpu-fpga",
                _ => "tso",
            }
        );

    /// <exception cref="InputException">There is no such model, or its file is faulty.</exception>
    public static MemoryModel Load(string nameOrPath)
    {
        if (Names.FirstOrDefault(name => name.Equals(nameOrPath, StringComparison.OrdinalIgnoreCase)) is { } known)
        {
            return BuiltIn.GetOrAdd(known, name => new MemoryModel(name, CatLibrary.BuiltIn($"{name}.cat")!));
        }

        return Path.Exists(nameOrPath) || Path.HasExtension(nameOrPath)
            ? Parse(SourceText.Read(nameOrPath, CatLimits.Bytes))
            : throw new InputException(
                $"there is no model '{nameOrPath}': give one of {string.Join(", ", Names)}, or a .cat file"
            );
    }

    /// <summary>A cat file, with the bell file that declares its annotations and scopes.</summary>
    /// <exception cref="InputException">A file is missing or faulty.</exception>
    public static MemoryModel Load(string path, string bell) =>
        Parse(SourceText.Read(path, CatLimits.Bytes), SourceText.Read(bell, CatLimits.Bytes));

    /// <exception cref="InputException">The text is faulty.</exception>
    public static MemoryModel Parse(SourceText source, SourceText? bell = null) => new(source.Path, source, bell);

    /// <exception cref="UnsupportedException">The model gives the dialect's instructions no meaning.</exception>
    public void RequireJudges(Dialect dialect)
    {
        if (dialects?.Contains(dialect) == false || (dialect == Dialect.CpuFpga && !coverage.Consults("reqrsp")))
        {
            throw new UnsupportedException($"the {Name} model gives no meaning to the instructions of {dialect} tests");
        }
    }

    /// <exception cref="UnsupportedException">The model would misread the test.</exception>
    public void RequireJudges(LitmusTest test)
    {
        RequireJudges(test.Dialect);
        coverage.Require(test);
        Conventions.RequireFit(Compiled, Name, test);
    }

    private static Dialect[]? DialectsOf(string name) =>
        name switch
        {
            "ptx" => [Dialect.Ptx],
            "vulkan" => [Dialect.Vulkan],
            "opencl" => [Dialect.OpenCL, Dialect.C11],
            "rsp" or "hrf-direct" or "hrf-indirect" => [Dialect.OpenCL, Dialect.C11, Dialect.Ptx],
            "drfrlx" => [Dialect.C11, Dialect.OpenCL],
            "cpu-fpga" => [Dialect.CpuFpga, Dialect.X86],
            _ => null,
        };
}
