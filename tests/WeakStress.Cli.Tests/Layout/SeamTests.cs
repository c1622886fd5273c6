using Mono.Cecil;
using Mono.Cecil.Cil;

namespace WeakStress.Cli.Tests.Layout;

/// <summary>The promises about users' files and closed outputs hold only for what goes through the types that keep them.</summary>
public sealed class SeamTests
{
    private static readonly string[] FileChanges =
    [
        "Write",
        "Append",
        "Create",
        "Copy",
        "Move",
        "Replace",
        "Delete",
        "OpenWrite",
        "OpenHandle",
        "GetTempFileName",
    ];

    [Fact]
    public void Only_the_writers_change_files() =>
        Assert.Equal(
            [
                "AtomicFile",
                // Its own work folders, whose names are hashes.
                "CellRunner",
                "FileLock",
                "Journal",
                "ResultsFolder",
                "ScratchFolder",
                // Pipes to and from a worker.
                "WorkerIsolation",
                "WorkerProcess",
                "WrittenFiles",
            ],
            CallersOf(ChangesFiles)
        );

    [Fact]
    public void Only_records_of_our_own_are_replaced_unchecked() =>
        Assert.Equal(
            [
                "AtomicFile",
                "BaselineFile",
                "Campaign",
                "CellRunner",
                "InitCommand",
                "PassedChecks",
                "ResultsFolder",
                "SlurmCampaign",
                "StockFiles",
                "Tuner",
                "WrittenFiles",
            ],
            CallersOf(method => method is { DeclaringType.Name: "AtomicFile", Name: "Replace" })
        );

    [Fact]
    public void Only_the_guards_open_the_standard_outputs() =>
        Assert.Equal(
            ["StandardStreams"],
            CallersOf(method =>
                method is { DeclaringType.Name: "Console", Name: "OpenStandardOutput" or "OpenStandardError" }
            )
        );

    private static bool ChangesFiles(MethodReference method) =>
        method.DeclaringType.FullName switch
        {
            "System.IO.FileStream" => method.Name == ".ctor",
            "System.IO.StreamWriter" => method is { Name: ".ctor", Parameters: [{ ParameterType.Name: "String" }, ..] },
            "System.IO.File" or "System.IO.FileInfo" when method.Name == "Open" => true,
            { } type when type.StartsWith("ScottPlot.", StringComparison.Ordinal) => method.Name.StartsWith(
                "Save",
                StringComparison.Ordinal
            ),
            "System.IO.File"
            or "System.IO.FileInfo"
            or "System.IO.FileSystemInfo"
            or "System.IO.Directory"
            or "System.IO.DirectoryInfo"
            or "System.IO.Path" => FileChanges.Any(verb => method.Name.StartsWith(verb, StringComparison.Ordinal)),
            _ => false,
        };

    private static string[] CallersOf(Func<MethodReference, bool> isSought) =>
        [
            .. CompiledTypes
                .All.Values.Where(type =>
                    Code(type.Definition).Any(step => step.Operand is MethodReference called && isSought(called))
                )
                .Select(type => type.Definition.Name)
                .Order(StringComparer.Ordinal),
        ];

    private static IEnumerable<Instruction> Code(TypeDefinition type) =>
        type
            .Methods.Where(method => method.HasBody)
            .SelectMany(method => method.Body.Instructions)
            .Concat(type.NestedTypes.SelectMany(Code));
}
