using System.Text.Json;
using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Serving;
using WeakStress.Programs.Calls;
using WeakStress.Programs.Serving;

namespace WeakStress.Programs.Tests;

/// <summary>Hunts a program in this process, which spares each test the start of the tool.</summary>
internal static class Hunting
{
    public static HuntDocument Hunt(int runs, params string[] command) => Hunt(runs, out _, command);

    /// <param name="output">Of the first run.</param>
    public static HuntDocument Hunt(int runs, out string output, params string[] command)
    {
        Skip.IfNot(OperatingSystem.IsLinux());
        using var folder = new TempFolder();
        using var server = new ProgramServer(new ProgramCommand([.. command], folder.Root), new ProgramSettings());
        using var program = new SimulatedProgram(server, HuntSettings.Native with { TimeoutSeconds = 240 }, jobs: 1);
        var hunt = new ProgramHunt(program, new Budget(runs, null), Provenance.Now("weakstress", 1))
        {
            DiagnosisTime = TimeSpan.FromSeconds(1),
        }.Run(default);
        output = program.History.First?.Output;
        return hunt;
    }

    public static void AssertClean(this HuntDocument hunt, string output = "") =>
        Assert.True(
            !hunt.HasFinding() && !hunt.LacksEvidence(),
            $"{output}\n{hunt.Told()}\n{string.Join('\n', hunt.Warnings)}"
        );

    /// <summary>All the lines of all its findings.</summary>
    public static string Told(this HuntDocument hunt) =>
        string.Join('\n', Defect.All(hunt).SelectMany(defect => defect.Stories).SelectMany(story => story.Text()));

    public static JsonElement Json(this ProcessResult result) => JsonSerializer.Deserialize<JsonElement>(result.Output);
}
